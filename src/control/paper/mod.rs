//! The Paper model: the controller as the authors' program runs it.

mod features;

use serde::{Deserialize, Serialize};

use self::features::PaperFeatures;
use super::archive::Archive;
use super::discriminator::Discriminator;
use super::generator::Generator;
use super::random::RandomSource;
use super::{ControlSettings, Judgement, Measurement, Variant};

const FIRST_WEIGHT_LIMIT: f64 = 0.1;
const FIRST_BASELINE: f64 = 0.5;
const BASELINE_RATE: f64 = 0.01;
/// The noise has the mean of the real score (0.44) and, averaged over an update, about the spread
/// of the real reward (0.06), as the paper reports them.
const NOISE_SCORES: (f64, f64) = (0.11, 0.77);
const NOISE_REWARD: f64 = 0.1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct PaperModel {
    features: PaperFeatures,
    discriminator: Discriminator,
    archive: Archive,
    baseline: f64,
    score_sum: f64,
    scores: u64,
}

impl PaperModel {
    pub fn new(random: &mut impl RandomSource) -> Self {
        let weights =
            std::array::from_fn(|_| random.between(-FIRST_WEIGHT_LIMIT, FIRST_WEIGHT_LIMIT));
        Self {
            features: PaperFeatures::default(),
            discriminator: Discriminator { weights, bias: 0.0 },
            archive: Archive::default(),
            baseline: FIRST_BASELINE,
            score_sum: 0.0,
            scores: 0,
        }
    }

    pub fn discriminator(&self) -> &Discriminator {
        &self.discriminator
    }

    pub fn archive_mut(&mut self) -> &mut Archive {
        &mut self.archive
    }

    pub fn archive(&self) -> &Archive {
        &self.archive
    }

    pub fn baseline(&self) -> f64 {
        self.baseline
    }

    /// Runs one cycle of warm-up.
    pub fn listen(&mut self, measurement: &Measurement, settings: &ControlSettings) -> Judgement {
        let features = self.features.observe(measurement.envelopes);
        self.archive.add(&features, settings.archive_size);
        Judgement { features, archive_changed: true, ..Judgement::default() }
    }

    pub fn step(
        &mut self,
        measurement: &Measurement,
        settings: &ControlSettings,
        generator: &mut Generator,
        random: &mut impl RandomSource,
    ) -> Judgement {
        let features = self.features.observe(measurement.envelopes);
        let score = match settings.variant {
            Variant::RandomDiscriminator => random.between(NOISE_SCORES.0, NOISE_SCORES.1),
            _ => self.discriminator.score(&features),
        };
        if let Some(real) = self.archive.pick(random) {
            self.discriminator.train(
                &features,
                [real].into_iter(),
                settings.discriminator_rate,
                0.0,
            );
        }
        let archive_changed = score > settings.archive_threshold;
        if archive_changed {
            self.archive.add(&features, settings.archive_size);
        }
        let reward = self.reward(score, settings, random);
        if let Some(reward) = reward {
            let step =
                generator.perturbation().map(|tried| settings.generator_rate * tried * reward);
            generator.learn(&step, settings);
        }
        Judgement { features, score: Some(score), reward, archive_changed }
    }

    /// Returns how far the mean score since the last update is above the baseline, if one is due.
    fn reward(
        &mut self,
        score: f64,
        settings: &ControlSettings,
        random: &mut impl RandomSource,
    ) -> Option<f64> {
        self.score_sum += score;
        self.scores += 1;
        if self.scores < settings.update_every_cycles {
            return None;
        }
        let reward = self.score_sum / self.scores as f64 - self.baseline;
        self.baseline += BASELINE_RATE * reward;
        (self.score_sum, self.scores) = (0.0, 0);
        Some(match settings.variant {
            Variant::RandomWalk => random.between(-NOISE_REWARD, NOISE_REWARD),
            _ => reward,
        })
    }
}
