//! Plays a window of audio as steady sinusoids, one for each clear peak of its spectrum, and noise.
//!
//! Random phases would make a held tone waver, and the window's own phases would repeat its attack
//! in every frame. Sinusoids do neither. They are written into one spectrum with the noise, so a
//! single transform makes both. The frames then get a sine window, and overlap by half.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex32;
use rand::Rng;

use super::stft::Bins;
use crate::dsp::Frame;

/// A sinusoid is written into only this many bins. The window hides the error.
const TAPS: usize = 8;
const KERNEL_ROWS: usize = 256;
const CIRCLE_POINTS: usize = 2048;
/// Peaks with less of the strongest bin's power than this are left out.
const WEAKEST_SHARE: f32 = 1e-9;
/// A peak counts as noise if a sinusoid explains less than the first share of its power, and as a
/// pure sinusoid above the second.
const TONAL_SHARES: [f32; 2] = [0.7, 0.92];
/// The left side sets the phase, unless it has less than this share of the right side's power.
const WEAKEST_LEFT: f32 = 0.01;

pub(crate) struct Partial {
    /// The frequency, in bins.
    pub bin: f32,
    /// Each side's amplitude, and its phase relative to the other side.
    pub sides: [Complex32; 2],
    /// A partial that the next window finds in these bins continues this one's phase.
    pub reach: Range<usize>,
}

/// Finds the partials in the transform of left + i·right under a Hann window. `powers` must be
/// scaled so that a sinusoid's bins add up to the square of its amplitude. `noise` is filled with
/// the share of each bin's power that no partial explains.
pub(crate) fn find(
    spectrum: &[Complex32],
    powers: &Bins,
    noise: &mut [f32],
    mut found: impl FnMut(Partial),
) {
    let both = |bin: usize| powers[bin][0] + powers[bin][1];
    let weakest = WEAKEST_SHARE * (0..powers.len()).map(both).fold(1e-12, f32::max);
    let (mut start, last) = (TAPS / 2, powers.len().saturating_sub(TAPS));
    noise.fill(1.0);
    while start < last {
        let peak = (start..last).find(|bin| both(bin + 1) <= both(*bin)).unwrap_or(last);
        let end = (peak..last).find(|bin| both(bin + 1) > both(*bin)).unwrap_or(last) + 1;
        if both(peak) > weakest {
            fit(spectrum, powers, peak, start..end, noise).into_iter().for_each(&mut found);
        }
        start = end;
    }
}

/// Fits a sinusoid to the peak, and takes what it explains out of `noise`.
fn fit(
    spectrum: &[Complex32],
    powers: &Bins,
    peak: usize,
    reach: Range<usize>,
    noise: &mut [f32],
) -> Option<Partial> {
    let both = |bin: usize| powers[bin][0] + powers[bin][1];
    // Under a Hann window the offset is exact for a steady sinusoid.
    let [below, own, above] = [peak - 1, peak, peak + 1].map(|bin| both(bin).sqrt());
    let offset = 2.0 * (above - below) / (below + 2.0 * own + above);
    let offset = offset.abs().clamp(1e-3, 0.5).copysign(offset);
    // At a distance of `bins` from the sinusoid, the window's spectrum falls as `1 / fall`.
    let fall = |bins: f32| bins * (1.0 - bins * bins);
    let (mut total, mut explained) = (0.0, 0.0);
    for bin in reach.clone() {
        let fitted =
            (own * fall(offset) / fall(bin as f32 - peak as f32 - offset)).powi(2).min(both(bin));
        (total, explained) = (total + both(bin), explained + fitted);
        noise[bin] = fitted / both(bin);
    }
    let [least, most] = TONAL_SHARES;
    let tonal = ((explained / total - least) / (most - least)).clamp(0.0, 1.0);
    noise[reach.clone()].iter_mut().for_each(|share| *share = 1.0 - tonal * *share);
    if tonal == 0.0 {
        return None;
    }
    let (rising, falling) = (spectrum[peak], spectrum[spectrum.len() - peak].conj());
    let apart = (rising - falling) * -Complex32::I * (rising + falling).conj();
    let apart =
        if apart.norm_sqr() > 1e-30 { apart / apart.norm_sqr().sqrt() } else { Complex32::ONE };
    let [left, right] = powers[peak].map(|side| (tonal * explained * side / both(peak)).sqrt());
    let is_left_weak = powers[peak][0] < WEAKEST_LEFT * powers[peak][1];
    let sides = if is_left_weak {
        [left * apart.conj(), right.into()]
    } else {
        [left.into(), right * apart]
    };
    Some(Partial { bin: peak as f32 + offset, sides, reach })
}

/// The tables that sinusoids are written with.
pub(crate) struct Oscillators {
    /// Each row is the sine window's spectrum at one offset, centred on the middle of the frame.
    kernels: Box<[[f32; TAPS]]>,
    circle: Box<[Complex32]>,
}

impl Oscillators {
    pub fn new() -> Self {
        let sine = |row: usize, tap: usize| {
            let bins = tap as f64 - (TAPS / 2 - 1) as f64 - (row as f64 + 0.5) / KERNEL_ROWS as f64;
            let sign = if tap.is_multiple_of(2) { 1.0 } else { -1.0 };
            (sign * (PI * bins).cos() / (1.0 - 4.0 * bins * bins) / PI) as f32
        };
        let point = |index: usize| {
            let (sine, cosine) = (TAU * index as f64 / CIRCLE_POINTS as f64).sin_cos();
            Complex32::new(cosine as f32, sine as f32)
        };
        Self {
            kernels: (0..KERNEL_ROWS)
                .map(|row| std::array::from_fn(|tap| sine(row, tap)))
                .collect(),
            circle: (0..CIRCLE_POINTS).map(point).collect(),
        }
    }

    /// Adds each bin's `shares` of `heard` at a random phase, which is the same on both sides.
    pub fn add_noise(
        &self,
        heard: &[Complex32],
        shares: &[f32],
        gain: f32,
        random: &mut impl Rng,
        spectrum: &mut [Complex32],
    ) {
        // The Hann window left 3/8 of the power.
        let (frames, gain) = (spectrum.len(), gain / (spectrum.len() as f32 * 0.375f32.sqrt()));
        for (bin, share) in shares.iter().enumerate().skip(TAPS / 2) {
            let turn = self.circle[random.next_u32() as usize % CIRCLE_POINTS]
                * (gain * share.max(0.0).sqrt());
            spectrum[frames - bin] += heard[bin] * turn;
            spectrum[bin] += heard[frames - bin] * turn.conj();
        }
    }

    /// Adds `partial` to a spectrum whose forward transform is the next frame of left + i·right.
    ///
    /// `phases` holds each bin's phase, in turns, at the middle of the overlap with the last frame.
    /// The partial continues from that phase, and stores the phase that it will have a hop later.
    pub fn add(&self, partial: &Partial, phases: &mut [f32], spectrum: &mut [Complex32]) {
        let (whole, frames) = (partial.bin as usize, spectrum.len());
        let Some(first) =
            whole.checked_sub(TAPS / 2 - 1).filter(|bin| *bin > 0 && bin + TAPS <= frames / 2)
        else {
            return;
        };
        let fraction = partial.bin - whole as f32;
        // Half a hop is a quarter of the frame, in which each bin makes a quarter of a turn.
        let half_hop_turns = ((whole % 4) as f32 + fraction) / 4.0;
        let turns = phases[(partial.bin + 0.5) as usize] + half_hop_turns;
        let next_turns = turns + half_hop_turns;
        phases[partial.reach.clone()].fill(next_turns - next_turns as u32 as f32);

        let turn = self.circle[(turns * CIRCLE_POINTS as f32) as usize % CIRCLE_POINTS];
        let turn = if first.is_multiple_of(2) { turn } else { -turn };
        let [left, right] = partial.sides.map(|side| side * turn);
        let (rising, falling) =
            (left + Complex32::I * right, left.conj() + Complex32::I * right.conj());
        let kernel = &self.kernels[(fraction * KERNEL_ROWS as f32) as usize % KERNEL_ROWS];
        for (value, weight) in spectrum[first..][..TAPS].iter_mut().zip(kernel) {
            *value += falling * weight;
        }
        for (value, weight) in
            spectrum[frames - first + 1 - TAPS..][..TAPS].iter_mut().rev().zip(kernel)
        {
            *value += rising * weight;
        }
    }
}

/// Returns a partial at `bin` with `powers`, for a peak that was synthesised and not measured.
pub(crate) fn drawn(bin: f32, powers: Frame, bins: usize) -> Partial {
    let nearest = (bin + 0.5) as usize;
    let reach = nearest.saturating_sub(1)..bins.min(nearest + 2);
    Partial { bin, sides: powers.map(|power| power.sqrt().into()), reach }
}
