//! The three values that take the loop somewhere over minutes.

use serde::{Deserialize, Serialize};

/// All are zero while the loop is left to itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SlowValues {
    /// From 0 to 1, this is how much of the unworn take is let into the loop.
    pub clarity: f64,
    /// This goes from −1, an octave down, to 1, an octave up.
    pub register: f64,
    /// This goes from −1, only the strongest partials, to 1, both octaves added.
    pub fullness: f64,
}
