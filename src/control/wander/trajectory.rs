//! The generator of the slow values. Each is an offset that the judge steers, plus slow noise.

use super::noise::ValueNoise;
use super::slow_values::SlowValues;
use crate::control::CYCLES_PER_SECOND;
use crate::control::random::RandomSource;
use crate::control::settings::{ControlSettings, USUAL_GENERATOR_RATE};

/// The distances from the take that `memory` asks for at −1, 0 and 1. A loop with the take's
/// spectrum and none of its rhythm is about 1 away.
const DISTANCES: [f64; 3] = [2.2, 1.35, 0.25];
/// Nearer to the take than this, the direction to it is mostly noise, and the step is shortened.
const SMALLEST_DISTANCE: f64 = 0.05;
/// An error of this distance is a reward of 1.
const DISTANCE_PER_REWARD: f64 = 2.0;
/// An offset can just outweigh its noise, and leaks away when the judge stops pushing it.
const LARGEST_OFFSET: f64 = 1.25;
const LEAK_SECONDS: f64 = 240.0;
/// The values are smoothed over this time, so that a turn of Wander makes no step.
const GLIDE_SECONDS: f64 = 3.0;
/// A value that is gliding to zero snaps to it from this near.
const NEARLY_ZERO: f64 = 1e-3;

/// How one of the slow values moves.
struct Dynamics {
    range: [f64; 2],
    centre: f64,
    /// The noise reaches past the range, so that the value stays a while at either end.
    noise_depth: f64,
    segment_seconds: [f64; 2],
    /// The offset's step in a second, for an error of 1. The loop takes several passes to respond,
    /// so a higher rate would overshoot.
    learning_rate: f64,
}

/// Clarity stops short of 1, where the loop would be the take and the network would do nothing.
const CLARITY: Dynamics = Dynamics {
    range: [0.0, 0.88],
    centre: 0.15,
    noise_depth: 0.9,
    segment_seconds: [25.0, 80.0],
    learning_rate: 0.02,
};
const REGISTER: Dynamics = Dynamics {
    range: [-1.0, 1.0],
    centre: 0.0,
    noise_depth: 1.6,
    segment_seconds: [45.0, 130.0],
    learning_rate: 0.022,
};
const FULLNESS: Dynamics = Dynamics {
    range: [-1.0, 1.0],
    centre: 0.0,
    noise_depth: 1.2,
    segment_seconds: [35.0, 110.0],
    learning_rate: 0.015,
};

/// Each array is in the order clarity, register, fullness.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trajectory {
    pub(in crate::control) offset: [f32; 3],
    pub(in crate::control) noise: [ValueNoise; 3],
    pub(in crate::control) values: [f32; 3],
}

impl Default for Trajectory {
    /// Clarity's noise starts low on every seed, so that the take dissolves before it comes back.
    fn default() -> Self {
        let low = ValueNoise { from: -0.4, to: -0.7, seconds: 40.0, seconds_left: 40.0 };
        Self {
            offset: [0.0; 3],
            noise: [low, ValueNoise::default(), ValueNoise::default()],
            values: [0.0; 3],
        }
    }
}

fn wanted_distance(memory: f64) -> f64 {
    let [far, middle, near] = DISTANCES;
    middle + memory * if memory > 0.0 { near - middle } else { middle - far }
}

impl Trajectory {
    pub fn values(&self) -> SlowValues {
        let [clarity, register, fullness] =
            self.values.map(|value| f64::from(value).clamp(-1.0, 1.0));
        SlowValues { clarity: clarity.max(0.0), register, fullness }
    }

    /// Moves on by one cycle, slowed by `pace`. `to_take` is the take's features less the loop's.
    ///
    /// Returns the reward for a step toward the take. Each offset moves that way by the reward
    /// times its learning rate, so a negative reward moves it away.
    pub(super) fn advance(
        &mut self,
        to_take: [f64; 3],
        pace: f64,
        settings: &ControlSettings,
        random: &mut impl RandomSource,
    ) -> f64 {
        let seconds = pace / CYCLES_PER_SECOND;
        if seconds == 0.0 {
            return 0.0;
        }
        let distance = to_take.iter().map(|part| part * part).sum::<f64>().sqrt();
        let reward = (distance - wanted_distance(settings.memory)) / DISTANCE_PER_REWARD;
        let gain = DISTANCE_PER_REWARD * reward / distance.max(SMALLEST_DISTANCE);
        let depth = settings.wander * (2.0 - settings.wander);
        let learning = settings.generator_rate / USUAL_GENERATOR_RATE;
        for (index, dynamics) in [CLARITY, REGISTER, FULLNESS].into_iter().enumerate() {
            let Dynamics { range: [lowest, highest], centre, .. } = dynamics;
            let (error, offset) = (gain * to_take[index], f64::from(self.offset[index]));
            let slope = dynamics.learning_rate * learning * error - offset / LEAK_SECONDS;
            let offset = (offset + seconds * slope).clamp(-LARGEST_OFFSET, LARGEST_OFFSET);
            let noise = self.noise[index].advance(seconds, dynamics.segment_seconds, random);
            let target =
                depth * (centre + offset + dynamics.noise_depth * noise).clamp(lowest, highest);
            let value = f64::from(self.values[index]);
            let value = value + (target - value) * seconds / GLIDE_SECONDS;
            let is_zero = target == 0.0 && value.abs() < NEARLY_ZERO;
            (self.offset[index], self.values[index]) =
                (offset as f32, if is_zero { 0.0 } else { value as f32 });
        }
        reward
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::random::Seeded;

    #[test]
    fn the_generator_moves_in_proportion_to_the_reward_that_is_shown() {
        let steps = [-1.0, 0.0, 1.0].map(|memory| {
            let settings = ControlSettings { memory, generator_rate: 0.5, ..Default::default() };
            let mut trajectory = Trajectory::default();
            let reward = trajectory.advance([1.0, 0.0, 0.0], 1.0, &settings, &mut Seeded::new(1));
            (reward, f64::from(trajectory.offset[0]))
        });
        let [(away, _), _, (toward, step)] = steps;
        assert!(away < 0.0 && toward > 0.0 && step > 0.0, "{steps:?}");
        for (reward, moved) in steps {
            assert!((moved / step - reward / toward).abs() < 1e-5, "{steps:?}");
        }
    }
}
