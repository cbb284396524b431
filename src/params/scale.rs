//! How a parameter's range lies along a control.

/// A range, whose position on a control is its linear share to the power of `skew`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub min: f64,
    pub max: f64,
    pub skew: f64,
}

impl Scale {
    pub fn position(self, value: f64) -> f64 {
        ((value - self.min) / (self.max - self.min)).clamp(0.0, 1.0).powf(self.skew)
    }

    pub fn value(self, position: f64) -> f64 {
        self.min + (self.max - self.min) * position.clamp(0.0, 1.0).powf(self.skew.recip())
    }
}
