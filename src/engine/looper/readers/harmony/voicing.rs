//! Spreads a chord over the take's own register and colour.

use super::bands::{self, BandPowers};
use crate::dsp::math::portable;
use crate::dsp::spectral::pitch::hz_of;
use crate::dsp::spectral::stft::Bins;
use crate::dsp::{Frame, SILENCE};
use crate::engine::chord::Chord;

/// Each note sounds in every octave from C1.
const LOWEST_KEY: u8 = 24;
const OCTAVES: usize = 8;
/// A partial keeps this share of its power for each octave that it lies under the lowest note.
const UNDERTONE_SHARE: f32 = 0.05;
/// The twelfth above each partial gets this share. Without it the chord would be a flute stop.
const TWELFTH_SHARE: f32 = 0.02;
/// The take's colour is evened out, so that no note depends on one partial that the network may
/// cancel.
const CONTRAST: f32 = 0.7;
/// A partial reaches five cents to either side, and never less far than the window's main lobe.
const SPREAD: f64 = 0.003;
const NARROWEST_BINS: f64 = 1.2;

/// Fills `powers` with the chord. Each note gets its weight's share of `total`, on each side.
pub(super) fn voice(
    chord: &Chord,
    colour: &BandPowers,
    total: Frame,
    bin_hz: f64,
    powers: &mut Bins,
) {
    powers.fill(SILENCE);
    let all_weights: f32 = chord.weights.iter().sum();
    for (class, weight) in (0..).zip(chord.weights).filter(|(_, weight)| *weight > 0.0) {
        let partials: [(f64, f32); OCTAVES] = std::array::from_fn(|octave| {
            let key = LOWEST_KEY + class + 12 * octave as u8;
            let bin = hz_of(key.into()) / bin_hz;
            let octaves_under = chord.lowest_key.saturating_sub(key).div_ceil(12);
            (
                bin,
                power_near(bin, colour, powers.len()) * UNDERTONE_SHARE.powi(octaves_under.into()),
            )
        });
        let sum = partials.iter().map(|(_, power)| power).sum::<f32>().max(f32::MIN_POSITIVE);
        for (bin, power) in partials {
            let power = total.map(|total| total * (weight / all_weights) * (power / sum));
            add_partial(bin, power.map(|power| (1.0 - TWELFTH_SHARE) * power), powers);
            add_partial(3.0 * bin, power.map(|power| TWELFTH_SHARE * power), powers);
        }
    }
}

/// Returns the colour's weighted power in the octave and a half around `bin`, or zero outside the
/// spectrum.
fn power_near(bin: f64, colour: &BandPowers, bins: usize) -> f32 {
    bands::ranges(bins).position(|band| band.contains(&(bin as usize))).map_or(0.0, |band| {
        let near = &colour[band.saturating_sub(1)..colour.len().min(band + 2)];
        portable::powf(near.as_flattened().iter().sum::<f32>() + 1e-20, CONTRAST)
    })
}

fn add_partial(centre_bin: f64, power: Frame, powers: &mut Bins) {
    let reach = (SPREAD * centre_bin).max(NARROWEST_BINS);
    let first = ((centre_bin - reach).ceil() as usize).max(1);
    for (bin, sum) in
        powers.iter_mut().enumerate().take((centre_bin + reach) as usize + 1).skip(first)
    {
        let share = ((1.0 - (bin as f64 - centre_bin).abs() / reach) / reach).max(0.0) as f32;
        *sum = [sum[0] + share * power[0], sum[1] + share * power[1]];
    }
}
