//! The judge that hears the take, and the generator that it steers.
//!
//! It is made of the paper's parts. An archive holds the take's latest moments, and a perceptron
//! learns to tell the loop from them. Under heavy weight decay its weights point from the loop to
//! the take, and their length is the distance. The generator moves the [`SlowValues`] along them,
//! until that distance is the one that `memory` asks for.

mod features;
mod slow_values;
mod trajectory;

use serde::{Deserialize, Serialize};

use self::features::Impression;
use super::Features;
use super::archive::{Archive, FEWEST_SLOTS};
use super::discriminator::{Discriminator, dot};
use super::measurement::Comparison;
use super::random::{RandomSource, Seeded};
use super::settings::{ControlSettings, USUAL_DISCRIMINATOR_RATE, Variant};

pub use slow_values::SlowValues;
pub(crate) use trajectory::Trajectory;

const TRAINING_RATE: f64 = 0.02;
/// With less, the weights of a loop that is far away would shrink again.
const WEIGHT_DECAY: f64 = 2.0;
/// That much decay keeps the odds near even, so they are raised to this power to make a score.
const SHARPNESS: f64 = 8.0;
/// Its draws stay apart from the matrix's, which so go on as they would without it.
const SEED_OFFSET: u32 = 1 << 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Wander {
    impression: Impression,
    pub archive: Archive,
    discriminator: Discriminator,
    pub course: Trajectory,
    #[serde(rename = "chance")]
    random: Seeded,
}

impl Default for Wander {
    fn default() -> Self {
        let (impression, archive, discriminator, course) = Default::default();
        Self { impression, archive, discriminator, course, random: Seeded::new(0) }
    }
}

impl Wander {
    /// Returns the score, from 0 to 1, and the reward.
    pub fn step(&mut self, heard: &Comparison, settings: &ControlSettings) -> (f64, f64) {
        self.random.follow_seed(settings.seed.wrapping_add(SEED_OFFSET));
        let is_sounding = self.impression.absorb(heard);
        let [present, take] = self.impression.features();
        self.archive.add(&take, FEWEST_SLOTS);
        let count = self.archive.slots().len() as f64;
        let home: Features =
            std::array::from_fn(|i| self.archive.features().map(|it| it[i]).sum::<f64>() / count);
        let from_home =
            |features: Features| -> Features { std::array::from_fn(|i| features[i] - home[i]) };
        let present = from_home(present);
        if is_sounding {
            let rate = TRAINING_RATE * settings.discriminator_rate / USUAL_DISCRIMINATOR_RATE;
            self.discriminator.train(
                &present,
                self.archive.features().map(from_home),
                rate,
                WEIGHT_DECAY,
            );
        }
        let score = (SHARPNESS * dot(&self.discriminator.weights, &present)).exp().min(1.0);
        let homeward = match settings.variant {
            Variant::RandomDiscriminator => std::array::from_fn(|_| self.random.between(-1.0, 1.0)),
            // At rest, the weights are half of the features' difference over the decay.
            _ => std::array::from_fn(|i| 2.0 * WEIGHT_DECAY * self.discriminator.weights[i]),
        };
        let pace = if is_sounding { heard.pace } else { 0.0 };
        (score, self.course.advance(homeward, pace, settings, &mut self.random))
    }
}
