//! How far a player is from A at 440 Hz: the circular mean of each partial's distance from its key.

use std::f32::consts::TAU;

use num_complex::Complex32;

use super::partials::Partial;
use crate::dsp::math::portable;

#[derive(Clone, Copy, Default)]
pub(super) struct Tuning {
    /// One turn is a semitone.
    sum: Complex32,
    weight: f32,
}

impl Tuning {
    pub fn of(partials: &[Partial]) -> Self {
        let mut tuning = Self::default();
        for Partial { key, amplitude } in partials {
            let (sine, cosine) = portable::sin_cos(TAU * key.fract());
            tuning.sum += Complex32::new(cosine, sine) * amplitude * amplitude;
            tuning.weight += amplitude * amplitude;
        }
        tuning
    }

    /// Scales the running sum by `kept`, and adds `other`.
    pub fn follow(&mut self, other: Self, kept: f32) {
        self.sum = self.sum * kept + other.sum;
        self.weight = self.weight * kept + other.weight;
    }

    /// Returns one if all the partials lie on one grid of semitones, and near zero if they are
    /// scattered.
    pub fn agreement(self) -> f32 {
        self.agreeing_power() / self.weight.max(f32::MIN_POSITIVE)
    }

    pub fn agreeing_power(self) -> f32 {
        f64::from(self.sum.re).hypot(self.sum.im.into()) as f32
    }

    /// The tuning is known only up to whole semitones. Returns the value that is nearest to `near`.
    pub fn semitones(self, near: f32) -> f32 {
        let offset = f64::from(self.sum.im).atan2(self.sum.re.into()) as f32 / TAU;
        offset + (near - offset).round()
    }
}
