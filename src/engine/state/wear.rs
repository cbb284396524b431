//! How far the loop has dissolved since it was last played into.

/// Over one Dissolve time, the fresh loop's gain falls by a factor of `e^FALL`. A hundredth of its
/// energy is then left, which is too little to carry a rhythm.
const FALL: f64 = 2.2;
/// After this many Dissolve times, nothing of the fresh loop is left.
const GONE: f64 = 2.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::engine) struct Wear {
    /// The age is in Dissolve times, so that turning the knob changes the pace and not the sound.
    pub age: f64,
    /// The energy of `Take::fresh`, while that is a tape of its own.
    pub fresh_energy: f64,
}

impl Wear {
    pub fn advance(&mut self, seconds: f64, dissolve_seconds: f64) {
        let age = if dissolve_seconds > 0.0 { self.age + seconds / dissolve_seconds } else { GONE };
        self.age = age.min(GONE);
    }

    pub fn has_begun(self) -> bool {
        self.age > 0.0
    }

    pub fn is_gone(self) -> bool {
        self.age >= GONE
    }

    /// Returns the gain of the fresh loop, which goes from exactly one to exactly zero.
    pub fn freshness(self) -> f64 {
        if self.is_gone() {
            return 0.0;
        }
        let last = (-FALL * GONE).exp();
        ((-FALL * self.age.max(0.0)).exp() - last) / (1.0 - last)
    }
}
