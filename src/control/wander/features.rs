//! What the judge hears: one feature for each slow value, so that no two values can cancel out and
//! fool it.
//!
//! They are the envelope's likeness to the take's, the centre of the spectrum in octaves, and its
//! breadth.

use serde::{Deserialize, Serialize};

use crate::control::measurement::{Comparison, HalfOctaves};
use crate::control::{CYCLES_PER_SECOND, Features};

/// A phrase has to go by before its rhythm or its colour can be told.
const MEMORY_SECONDS: f64 = 4.0;
/// Below −100 dBFS there is nothing to judge.
const SILENT_POWER: f64 = 1e-10;
/// An envelope that moves by less than this share of the power is steady, and so like a steady one.
const STEADY_SHARE: f64 = 1e-3;
/// Bands count by their power to this exponent, which is roughly by their loudness.
const LOUDNESS_EXPONENT: f64 = 0.6;

/// The last few seconds' comparisons.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Impression {
    powers: [f64; 2],
    swings: [f64; 2],
    common_swing: f64,
    bands: [HalfOctaves; 2],
}

impl Impression {
    /// Returns false, and learns nothing, if the loop has long been silent.
    pub fn absorb(&mut self, heard: &Comparison) -> bool {
        let share = 1.0 / (MEMORY_SECONDS * CYCLES_PER_SECOND);
        let blend = |old: &mut f64, new: f64| *old += share * (new - *old);
        if heard.powers[0].max(self.powers[0]) < SILENT_POWER {
            return false;
        }
        blend(&mut self.common_swing, heard.common_swing);
        for side in 0..2 {
            blend(&mut self.powers[side], heard.powers[side]);
            blend(&mut self.swings[side], heard.swings[side]);
            for (old, new) in self.bands[side].iter_mut().zip(heard.bands[side]) {
                *old += share as f32 * (new.max(SILENT_POWER.powi(2) as f32) - *old);
            }
        }
        true
    }

    /// Returns the features of the loop, and of the take at the same place.
    pub fn features(&self) -> [Features; 2] {
        let steady = self.powers.map(|power| STEADY_SHARE * power.max(SILENT_POWER));
        let [looped, take] = [0, 1].map(|side| self.swings[side].abs() + steady[side]);
        let common = self.common_swing + (steady[0] * steady[1]).sqrt();
        let likeness = (common / (looped * take).sqrt()).clamp(0.0, 1.0);
        [(likeness, &self.bands[0]), (1.0, &self.bands[1])].map(|(likeness, bands)| {
            let [centre, breadth] = centre_and_breadth(bands);
            [likeness, centre, breadth, 0.0, 0.0]
        })
    }
}

/// Both are in octaves. The breadth is the spread about the centre, plus the entropy.
fn centre_and_breadth(bands: &HalfOctaves) -> [f64; 2] {
    let weights = bands.map(|power| f64::from(power).max(1e-30).powf(LOUDNESS_EXPONENT));
    let total: f64 = weights.iter().sum();
    let mean = |of: &dyn Fn(f64, f64) -> f64| -> f64 {
        let shares = weights.iter().map(|weight| weight / total);
        shares.zip(0u8..).map(|(share, band)| share * of(f64::from(band) / 2.0, share)).sum()
    };
    let centre = mean(&|octave, _| octave);
    let spread = mean(&|octave, _| (octave - centre).powi(2)).sqrt();
    [centre, (spread + mean(&|_, share| -share.log2())) / 2.0]
}
