//! Value noise: an eased line from one random point to the next, between −1 and 1.

use crate::control::random::RandomSource;

/// Each point lies at least this far from the last, so that the noise never stands still.
const SMALLEST_JUMP: f64 = 0.5;

/// The segment under way. Segments have random lengths, so the noise has no period.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct ValueNoise {
    pub from: f32,
    pub to: f32,
    pub seconds: f32,
    pub seconds_left: f32,
}

impl ValueNoise {
    /// Returns the value after `seconds`. A new segment lasts from `shortest` to `longest` seconds.
    pub fn advance(
        &mut self,
        seconds: f64,
        [shortest, longest]: [f64; 2],
        random: &mut impl RandomSource,
    ) -> f64 {
        self.seconds_left -= seconds as f32;
        if self.seconds_left <= 0.0 {
            let length = random.between(shortest, longest) as f32;
            let jump = random.between(SMALLEST_JUMP, 2.0 - SMALLEST_JUMP);
            let to = (f64::from(self.to) + 1.0 + jump).rem_euclid(2.0) - 1.0;
            *self = Self { from: self.to, to: to as f32, seconds: length, seconds_left: length };
        }
        let left = f64::from(self.seconds_left / self.seconds).clamp(0.0, 1.0);
        f64::from(self.to) + f64::from(self.from - self.to) * left * left * (3.0 - 2.0 * left)
    }
}
