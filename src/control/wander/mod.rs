//! Wander: a judge that compares the loop with the take, and steers the [`SlowValues`].
//!
//! The judge's archive holds the features of the take's latest moments. Its weights point from the
//! loop to the take, and their length is the distance. The generator moves the slow values along
//! them, until that distance is the one that `memory` asks for.

pub(super) mod noise;
mod slow_values;
mod trajectory;

use super::archive::FEWEST_SLOTS;
use super::features::likeness::LikenessFeatures;
use super::judge::{Judge, Weights, difference};
use super::measurement::Comparison;
use super::random::{RandomSource, Seeded};
use super::settings::ControlSettings;

pub use slow_values::SlowValues;
pub(crate) use trajectory::Trajectory;

/// Wander draws from its own generator, so that it does not disturb the matrix's draws.
const SEED_OFFSET: u32 = 1 << 16;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Wander {
    pub judge: Judge<LikenessFeatures>,
    pub trajectory: Trajectory,
    pub random: Seeded,
}

impl Default for Wander {
    fn default() -> Self {
        Self { judge: Judge::default(), trajectory: Trajectory::default(), random: Seeded::new(0) }
    }
}

impl Wander {
    /// Returns how much of the take is left, from 0 to 1, and the reward.
    pub fn step(
        &mut self,
        comparison: &Comparison,
        weights: Weights,
        settings: &ControlSettings,
    ) -> (f64, f64) {
        let Self { judge, trajectory, random } = self;
        random.follow_seed(settings.seed.wrapping_add(SEED_OFFSET));
        let is_sounding = judge.extractor.observe(comparison);
        let [looped, take] = judge.extractor.features();
        judge.archive.add(&take, FEWEST_SLOTS);
        let origin = judge.archive.mean();
        let present = difference(&looped, &origin);
        if !is_sounding {
            return (0.0, 0.0);
        }
        judge.train_on_archive(&present, &origin, settings);
        let toward_take = judge.toward_archive(&present, weights, settings, random);
        let to_take = std::array::from_fn(|i| {
            Judge::<LikenessFeatures>::DIFFERENCE_PER_WEIGHT * toward_take[i]
        });
        let reward = trajectory.advance(to_take, comparison.pace, settings, random);
        (judge.extractor.take_left(), reward)
    }
}
