//! Wander's register and fullness: reshape the spectrum that Harmony pulls the loop toward.
//!
//! They only move power by whole octaves, or between the partials that are there, and keep each
//! moment's level. So the loop stays in its key, and each chord in its place.

use fearless_simd::prelude::*;

use super::bands;
use crate::control::SlowValues;
use crate::dsp::Frame;
use crate::dsp::math::lanes::{rewrite, with_simd};
use crate::dsp::math::portable;
use crate::dsp::math::quick_log::{exp2_lanes, log2, log2_lanes};
use crate::dsp::spectral::stft::Bins;

/// An added octave's power over the take's own: at full register, and then at full fullness.
const REGISTER_SHARE: f32 = 2.5;
const FULLNESS_SHARE: f32 = 0.6;
/// At the thinnest, each bin's power is raised to the exponent `1 + THINNING`. A larger exponent
/// would lose the quieter notes of a chord.
const THINNING: f32 = 0.45;
/// At full register, power is proportional to frequency raised to this exponent.
const TILT: f32 = 1.5;
/// The tilt levels off this many octaves from its centre.
const TILT_OCTAVES: f32 = 2.0;
/// Nothing is moved down past this frequency, where it would be rumble.
const LOWEST_HZ: f64 = 50.0;
/// Nothing above this frequency is moved.
const HIGHEST_HZ: f64 = 4000.0;

pub(super) fn is_needed(slow: SlowValues) -> bool {
    slow.register != 0.0 || slow.fullness != 0.0
}

/// Fills `shaped` from `powers`, which has as many bins.
pub(super) fn shape(slow: SlowValues, powers: &Bins, bin_hz: f64, shaped: &mut Bins) {
    let (register, fullness) = (slow.register as f32, slow.fullness as f32);
    let sums = bands::sums(powers);
    let total = bands::sum(&sums);
    let added = FULLNESS_SHARE * fullness.max(0.0);
    let [up, down] =
        [register, -register].map(|toward| added + REGISTER_SHARE * toward.max(0.0).powi(2));
    let bin_at = |hz: f64| ((hz / bin_hz) as usize).clamp(1, powers.len() / 2 - 1);

    shaped.copy_from_slice(powers);
    if up > 0.0 {
        add_octave_up(up, &powers[..bin_at(HIGHEST_HZ) + 1], shaped);
    }
    if down > 0.0 {
        add_octave_down(down, powers, bin_at(LOWEST_HZ)..bin_at(HIGHEST_HZ), shaped);
    }
    if fullness < 0.0 {
        let (exponent, scale) = (1.0 - THINNING * fullness, 1.0 / (total[0] + total[1]).max(1e-30));
        rewrite!(shaped, [], |_| exp2_lanes(
            (exponent * log2_lanes(shaped * scale + 1e-20)).max(-60.0)
        ));
    }
    tilt(TILT * register, centre_bin(&sums, powers.len()), bin_at(LOWEST_HZ), shaped);
    let found = bands::sum(shaped);
    let gain = [0, 1].map(|side| total[side] / found[side].max(1e-30));
    rewrite!(shaped, [], |group| shaped * group.splat(gain));
}

/// An octave up, each bin covers two bins, and its power is shared between them.
fn add_octave_up(share: f32, powers: &Bins, shaped: &mut Bins) {
    let pairs = shaped.as_chunks_mut::<2>().0.iter_mut().zip(powers.iter().zip(&powers[1..]));
    with_simd!(|_| {
        for (pair, (own, next)) in pairs {
            let sums = [own[0] + own[0], own[1] + own[1], own[0] + next[0], own[1] + next[1]];
            for (power, sum) in pair.as_flattened_mut().iter_mut().zip(sums) {
                *power += 0.25 * share * sum;
            }
        }
    });
}

fn add_octave_down(share: f32, powers: &Bins, bins: std::ops::Range<usize>, shaped: &mut Bins) {
    let [rising, falling] =
        [2 * bins.start - 1, 2 * bins.start].map(|start| powers[start..].as_chunks::<2>().0);
    with_simd!(|_| {
        for (bin, ([below, _], [own, next])) in
            shaped[bins].iter_mut().zip(rising.iter().zip(falling))
        {
            *bin = [0, 1]
                .map(|side| bin[side] + share * (own[side] + 0.5 * (below[side] + next[side])));
        }
    });
}

fn centre_bin(sums: &[Frame], bins: usize) -> f32 {
    let (mut octaves, mut weights) = (0.0, f64::MIN_POSITIVE);
    for (band, [left, right]) in bands::ranges(bins).zip(sums) {
        let weight = f64::from(left + right);
        octaves += weight * ((band.start + band.end) as f64 / 2.0).log2();
        weights += weight;
    }
    (octaves / weights).exp2() as f32
}

/// The power goes as frequency to the power of `slope`. Far from the centre the tilt levels off, or
/// it would raise hiss and rumble out of nothing. It runs straight between the edges of each band.
fn tilt(slope: f32, centre_bin: f32, lowest_bin: usize, shaped: &mut Bins) {
    let most_boost = (TILT * TILT_OCTAVES).exp2();
    let gain_at = |bin: usize| {
        let octaves =
            log2(bin.max(lowest_bin) as f32 / centre_bin).clamp(-TILT_OCTAVES, TILT_OCTAVES);
        let above_rumble = (bin as f32 / lowest_bin as f32).min(1.0);
        portable::powf(2.0, slope * octaves).min(above_rumble * above_rumble * most_boost + 1.0)
    };
    let mut low = gain_at(0);
    for band in bands::ranges(shaped.len()) {
        let (high, powers) = (gain_at(band.end), &mut shaped[band]);
        let step = (high - low) / powers.len() as f32;
        rewrite!(powers, [], |group| powers * (group.indices * step + low));
        low = high;
    }
}
