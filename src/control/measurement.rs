//! What the engine tells the controller about one cycle.

use serde::{Deserialize, Serialize};

use crate::dsp::filters::stability::Matrix;

/// Mean squares over a cycle, of one network.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Energies {
    /// The taps are y1, d1 and d2, in that order.
    pub taps: [f64; 3],
    pub wet: f64,
    /// The wet signal's slope is scaled so that a 1 kHz tone has as much here as in `wet`.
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
    /// The followers of y1, d1 and d2 are read at the cycle's last instant. Paper uses only these.
    pub envelopes: [f64; 3],
    /// The network's input had this mean square.
    pub input: f64,
    pub heard: Energies,
    /// These come from a silent twin network, with the same input and delays but no perturbation.
    pub unperturbed: Energies,
    /// The heard matrix differed from its twin's by this much, averaged over the cycle.
    pub perturbation_in_force: Matrix,
    pub take_seconds: Option<f64>,
    /// This is None with no take, and while the loop is not being read in its own time.
    pub comparison: Option<Comparison>,
}

/// The power in each half octave, from below 62.5 Hz up to 11 kHz.
pub type HalfOctaves = [f32; 16];

/// One cycle of what is heard, and then of the take at the same place. All are means over it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Comparison {
    pub powers: [f64; 2],
    /// These are the squares of each envelope less its trend, and the product of the two.
    pub swings: [f64; 2],
    pub common_swing: f64,
    pub bands: [HalfOctaves; 2],
    /// From 0 to 1, this is how fast the slow values may move. They wait for the take to wear.
    pub pace: f64,
}
