//! Wander's three features: how well the loop's envelope correlates with the take's, the spectral
//! centroid, and the spectral breadth.
//!
//! Each answers to one slow value. If two values moved the same feature, they could cancel out,
//! and the generator would satisfy the judge without changing the sound.

use super::FeatureSet;
use crate::control::measurement::{Comparison, HalfOctaves};
use crate::control::settings::USUAL_DISCRIMINATOR_RATE;
use crate::control::{CYCLES_PER_SECOND, Features};

/// A phrase has to go by before its rhythm or its colour can be told.
const SMOOTHING_SECONDS: f64 = 4.0;
/// Below −100 dBFS there is nothing to judge.
const SILENT_POWER: f64 = 1e-10;
/// An envelope whose variance is under this share of the power counts as steady. Two steady
/// envelopes are alike, whatever their noise does.
const STEADY_SHARE: f64 = 1e-3;
/// Bands count by their power to this exponent, which is roughly by their loudness.
const LOUDNESS_EXPONENT: f64 = 0.6;
const LEARNING_RATE: f64 = 0.02;
/// The score of a loop that has the take's spectrum and none of its rhythm.
const SCORE_WITHOUT_RHYTHM: f64 = 0.15;
const BANDS_PER_OCTAVE: usize = 2;

/// Running means of the last few seconds' comparisons, each with the loop first and the take second.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct LikenessFeatures {
    pub powers: [f64; 2],
    pub variances: [f64; 2],
    pub covariance: f64,
    pub bands: [HalfOctaves; 2],
}

impl FeatureSet for LikenessFeatures {
    const COUNT: usize = 3;
    /// Heavy decay keeps the perceptron near its linear range, so that its weights go on growing
    /// with the distance from the take.
    const WEIGHT_DECAY: f64 = 2.0;

    fn learning_rate(discriminator_rate: f64) -> f64 {
        LEARNING_RATE * discriminator_rate / USUAL_DISCRIMINATOR_RATE
    }
}

impl LikenessFeatures {
    /// Returns false, and changes nothing, if the loop has long been silent.
    pub fn observe(&mut self, comparison: &Comparison) -> bool {
        let share = 1.0 / (SMOOTHING_SECONDS * CYCLES_PER_SECOND);
        let blend = |old: &mut f64, new: f64| *old += share * (new - *old);
        if comparison.powers[0].max(self.powers[0]) < SILENT_POWER {
            return false;
        }
        blend(&mut self.covariance, comparison.common_swing);
        for side in 0..2 {
            blend(&mut self.powers[side], comparison.powers[side]);
            blend(&mut self.variances[side], comparison.swings[side]);
            for (old, new) in self.bands[side].iter_mut().zip(comparison.bands[side]) {
                *old += share as f32 * (new.max(SILENT_POWER.powi(2) as f32) - *old);
            }
        }
        true
    }

    /// Returns the features of the loop, and of the take at the same place.
    pub fn features(&self) -> [Features; 2] {
        let [looped, take] = &self.bands;
        [(self.envelope_correlation(), looped), (1.0, take)].map(|(correlation, bands)| {
            let [centroid, breadth] = centroid_and_breadth(bands);
            [correlation, centroid, breadth, 0.0, 0.0]
        })
    }

    /// Returns how much of the take is left, from 0 to 1: mostly its rhythm, times the share of its
    /// spectrum that the loop has, at its own pitch or up to an octave away.
    pub fn take_left(&self) -> f64 {
        let rhythm = self.envelope_correlation();
        let [looped, take] = self.bands.each_ref().map(loudness_shares);
        // The Bhattacharyya coefficient, which is 1 for equal shares and 0 for no band in common.
        let overlap = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a * b).sqrt()).sum();
        let spectrum = (0..=BANDS_PER_OCTAVE)
            .flat_map(|shift| [overlap(&looped[shift..], &take), overlap(&looped, &take[shift..])])
            .fold(0.0, f64::max);
        spectrum.min(1.0) * (SCORE_WITHOUT_RHYTHM + (1.0 - SCORE_WITHOUT_RHYTHM) * rhythm)
    }

    fn envelope_correlation(&self) -> f64 {
        let steady = self.powers.map(|power| STEADY_SHARE * power.max(SILENT_POWER));
        let [looped, take] = [0, 1].map(|side| self.variances[side].abs() + steady[side]);
        let covariance = self.covariance + (steady[0] * steady[1]).sqrt();
        (covariance / (looped * take).sqrt()).clamp(0.0, 1.0)
    }
}

fn loudness_shares(bands: &HalfOctaves) -> [f64; 16] {
    let weights = bands.map(|power| f64::from(power).max(1e-30).powf(LOUDNESS_EXPONENT));
    let total: f64 = weights.iter().sum();
    weights.map(|weight| weight / total)
}

/// Both are in octaves. The breadth is the mean of the spectrum's spread and its entropy.
fn centroid_and_breadth(bands: &HalfOctaves) -> [f64; 2] {
    let shares = loudness_shares(bands);
    let mean = |of: &dyn Fn(f64, f64) -> f64| -> f64 {
        let octave = |band: usize| band as f64 / BANDS_PER_OCTAVE as f64;
        shares.iter().enumerate().map(|(band, share)| share * of(octave(band), *share)).sum()
    };
    let centroid = mean(&|octave, _| octave);
    let spread = mean(&|octave, _| (octave - centroid).powi(2)).sqrt();
    [centroid, (spread + mean(&|_, share| -share.log2())) / 2.0]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Scores a loop whose envelope correlates so with the take's, and whose spectrum lies `shift`
    /// half octaves above it.
    fn score(correlation: f64, shift: usize) -> f64 {
        let mut take = HalfOctaves::default();
        take[2..7].copy_from_slice(&[1.0, 0.2, 0.5, 0.1, 0.02]);
        let mut looped = take;
        looped.rotate_right(shift);
        let comparison = Comparison {
            powers: [1.0; 2],
            swings: [0.2; 2],
            common_swing: 0.2 * correlation,
            bands: [looped, take],
            pace: 1.0,
        };
        let mut features = LikenessFeatures::default();
        assert!(features.observe(&comparison));
        features.take_left()
    }

    #[test]
    fn the_score_falls_with_the_rhythm_and_hardly_with_an_octave() {
        let scores = [1.0, 0.6, 0.3, 0.0].map(|correlation| score(correlation, 0));
        assert!(scores.is_sorted_by(|a, b| a > b) && scores[3] < 0.2, "{scores:?}");
        assert!(score(1.0, 2) > 0.9 * scores[0]);
    }

    #[test]
    fn another_sound_in_the_same_rhythm_is_not_the_take() {
        assert!(score(1.0, 8) < 0.1);
    }
}
