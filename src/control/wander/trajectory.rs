//! The generator of the slow values: an offset that the judge steers, and a slow seeded noise.

use serde::{Deserialize, Serialize};

use super::slow_values::SlowValues;
use crate::control::CYCLES_PER_SECOND;
use crate::control::random::RandomSource;
use crate::control::settings::{ControlSettings, USUAL_GENERATOR_RATE};

/// These are the distances from the take that `memory` asks for at −1, 0 and 1. A pad in the take's
/// own colour is about 1 away.
const DISTANCES: [f64; 3] = [2.2, 1.35, 0.25];
/// The judge can just outweigh the noise of a value, but what it has learned leaks away.
const MOST_OFFSET: f64 = 1.25;
const LEAK_SECONDS: f64 = 240.0;
/// A leg that ended where it began would stand still, so each goes at least this far round.
const LEAST_LEG: f64 = 0.5;
/// This scales a pull and a step of usual sizes to a reward of about one.
const REWARD_SCALE: f64 = 600.0;

/// How one of the values moves.
struct Manner {
    range: [f64; 2],
    rest: f64,
    /// The noise swings further than the range, so that the value stays a while at either end.
    swing: f64,
    leg_seconds: [f64; 2],
    /// This is the offset's step in a second, for a pull of one. The loop takes passes to answer,
    /// and a quicker judge would overshoot.
    rate: f64,
}

/// Clarity stops short of the take itself, which would leave the network nothing to do.
const MANNERS: [Manner; 3] = [
    Manner { range: [0.0, 0.88], rest: 0.15, swing: 0.9, leg_seconds: [25.0, 80.0], rate: 0.02 },
    Manner { range: [-1.0, 1.0], rest: 0.0, swing: 1.6, leg_seconds: [45.0, 130.0], rate: 0.022 },
    Manner { range: [-1.0, 1.0], rest: 0.0, swing: 1.2, leg_seconds: [35.0, 110.0], rate: 0.015 },
];

/// The values follow a turn of Wander over this time.
const GLIDE_SECONDS: f64 = 3.0;
/// A value that is gliding to nothing gets there once it is this near.
const NEARLY_NOTHING: f64 = 1e-3;

/// Each array is in the order clarity, register, fullness.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trajectory {
    offset: [f32; 3],
    noise: [Leg; 3],
    values: [f32; 3],
}

impl Default for Trajectory {
    /// Clarity's first leg goes down on every seed, so that a take has gone before it surfaces.
    fn default() -> Self {
        let sinking = Leg { from: -0.4, to: -0.7, seconds: 40.0, seconds_left: 40.0 };
        Self {
            offset: [0.0; 3],
            noise: [sinking, Leg::default(), Leg::default()],
            values: [0.0; 3],
        }
    }
}

/// The noise goes from one random point to the next, in legs of random length, and so has no cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Leg {
    from: f32,
    to: f32,
    seconds: f32,
    seconds_left: f32,
}

impl Leg {
    fn advance(
        &mut self,
        seconds: f64,
        [shortest, longest]: [f64; 2],
        random: &mut impl RandomSource,
    ) -> f64 {
        self.seconds_left -= seconds as f32;
        if self.seconds_left <= 0.0 {
            let length = random.between(shortest, longest) as f32;
            let to = (f64::from(self.to) + 1.0 + random.between(LEAST_LEG, 2.0 - LEAST_LEG))
                .rem_euclid(2.0)
                - 1.0;
            *self = Self { from: self.to, to: to as f32, seconds: length, seconds_left: length };
        }
        let left = f64::from(self.seconds_left / self.seconds).clamp(0.0, 1.0);
        f64::from(self.to) + f64::from(self.from - self.to) * left * left * (3.0 - 2.0 * left)
    }
}

/// Returns the distance from the take that `memory` asks for.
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

    /// Moves on a cycle at `pace`. `homeward` points to the take, and is as long as the way there.
    /// Returns the reward, which is positive while the values move as `memory` asks.
    pub(super) fn advance(
        &mut self,
        homeward: [f64; 3],
        pace: f64,
        settings: &ControlSettings,
        random: &mut impl RandomSource,
    ) -> f64 {
        let seconds = pace / CYCLES_PER_SECOND;
        if seconds == 0.0 {
            return 0.0;
        }
        let distance = homeward.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
        let excess = (distance - wanted_distance(settings.memory)) / distance.max(0.05);
        let reach = settings.wander * (2.0 - settings.wander);
        let learning = settings.generator_rate / USUAL_GENERATOR_RATE;
        let mut reward = 0.0;
        for (index, Manner { range: [least, most], rest, swing, leg_seconds, rate }) in
            MANNERS.into_iter().enumerate()
        {
            let (pull, offset) = (excess * homeward[index], f64::from(self.offset[index]));
            let offset = offset + seconds * (rate * learning * pull - offset / LEAK_SECONDS);
            let offset = offset.clamp(-MOST_OFFSET, MOST_OFFSET);
            let noise = swing * self.noise[index].advance(seconds, leg_seconds, random);
            let target = reach * (rest + offset + noise).clamp(least, most);
            let step = (target - f64::from(self.values[index])) * seconds / GLIDE_SECONDS;
            let value = f64::from(self.values[index]) + step;
            let is_nothing = target == 0.0 && value.abs() < NEARLY_NOTHING;
            (self.offset[index], self.values[index]) =
                (offset as f32, if is_nothing { 0.0 } else { value as f32 });
            reward += REWARD_SCALE * pull * step;
        }
        reward.tanh()
    }
}
