//! What the engine tells the controller about one cycle.

use crate::dsp::filters::stability::Matrix;

/// Mean squares over a cycle, of one network.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Energies {
    /// The taps are y1, d1 and d2, in that order.
    pub taps: [f64; 3],
    pub wet: f64,
    /// The wet signal's first difference, scaled so that it equals `wet` for a 1 kHz tone.
    pub slope: f64,
}

impl Energies {
    /// Combines the two, measure by measure.
    pub fn zip(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            taps: std::array::from_fn(|tap| combine(self.taps[tap], other.taps[tap])),
            wet: combine(self.wet, other.wet),
            slope: combine(self.slope, other.slope),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measurement {
    /// The envelopes of y1, d1 and d2 at the cycle's last instant. Paper uses nothing else.
    pub envelopes: [f64; 3],
    /// The mean square of the network's input.
    pub input: f64,
    pub heard: Energies,
    /// The energies of a silent twin network, with the same input and delays but no perturbation.
    pub unperturbed: Energies,
    /// The heard network's matrix less its twin's, averaged over the cycle.
    pub perturbation_in_force: Matrix,
    pub take_seconds: Option<f64>,
    /// None with no take, and during Stretch, when the loop has no rhythm to compare.
    pub comparison: Option<Comparison>,
}

/// The power in each half octave, from below 62.5 Hz up to 11 kHz.
pub type HalfOctaves = [f32; 16];

/// Means over one cycle. In each pair the loop is first, and the take at the same place second.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Comparison {
    pub powers: [f64; 2],
    /// The variance of each amplitude envelope about its trend.
    pub swings: [f64; 2],
    /// The covariance of the two envelopes.
    pub common_swing: f64,
    pub bands: [HalfOctaves; 2],
    /// How fast the slow values may move, from 0 to 1. It is low until the take has dissolved.
    pub pace: f64,
}
