//! How a coefficient moves within a tick.

/// A straight line through one tick.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ramp {
    pub start: f32,
    pub step: f32,
}

impl Ramp {
    pub fn constant(value: f64) -> Self {
        Self { start: value as f32, step: 0.0 }
    }

    #[inline(always)]
    pub fn at(self, elapsed_frames: f32) -> f32 {
        self.start + self.step * elapsed_frames
    }

    pub fn is_constant(self, value: f32) -> bool {
        self.start == value && self.step == 0.0
    }
}
