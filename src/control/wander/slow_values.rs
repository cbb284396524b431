//! The three values that change the loop over minutes.

/// All are zero with `wander` at zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SlowValues {
    /// How much of the unworn take is let into the loop, from 0 to 1.
    pub clarity: f64,
    /// From −1, an octave down, to 1, an octave up.
    pub register: f64,
    /// From −1, only the strongest partials, to 1, both octaves added.
    pub fullness: f64,
}
