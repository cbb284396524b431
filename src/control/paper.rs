//! The Paper model: the controller as the authors' program runs it.

use super::discriminator::Discriminator;
use super::features::envelopes::EnvelopeFeatures;
use super::generator::Generator;
use super::judge::Judge;
use super::random::RandomSource;
use super::{ControlSettings, Judgement, Measurement, Variant};

const FIRST_WEIGHT_LIMIT: f64 = 0.1;
const FIRST_BASELINE: f64 = 0.5;
const BASELINE_RATE: f64 = 0.01;
/// The range of the random discriminator's scores. It gives the mean score (0.44) and about the
/// spread of the reward (0.06) that the paper reports.
const NOISE_SCORES: (f64, f64) = (0.11, 0.77);
const NOISE_REWARD: f64 = 0.1;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct PaperModel {
    pub judge: Judge<EnvelopeFeatures>,
    pub baseline: f64,
    /// The sum and the number of the scores since the generator's last update.
    pub score_sum: f64,
    pub scores: u64,
}

impl PaperModel {
    pub fn new(random: &mut impl RandomSource) -> Self {
        let weights =
            std::array::from_fn(|_| random.between(-FIRST_WEIGHT_LIMIT, FIRST_WEIGHT_LIMIT));
        Self {
            judge: Judge {
                discriminator: Discriminator { weights, bias: 0.0 },
                ..Judge::default()
            },
            baseline: FIRST_BASELINE,
            score_sum: 0.0,
            scores: 0,
        }
    }

    pub fn warm_up(&mut self, measurement: &Measurement, settings: &ControlSettings) -> Judgement {
        let features = self.judge.extractor.observe(measurement.envelopes);
        self.judge.archive.add(&features, settings.archive_size);
        Judgement { features, archive_changed: true, ..Judgement::default() }
    }

    pub fn step(
        &mut self,
        measurement: &Measurement,
        settings: &ControlSettings,
        generator: &mut Generator,
        random: &mut impl RandomSource,
    ) -> Judgement {
        let features = self.judge.extractor.observe(measurement.envelopes);
        let score = match settings.variant {
            Variant::RandomDiscriminator => random.between(NOISE_SCORES.0, NOISE_SCORES.1),
            _ => self.judge.discriminator.score(&features),
        };
        self.judge.train_on_one_slot(&features, settings, random);
        let archive_changed = score > settings.archive_threshold;
        if archive_changed {
            self.judge.archive.add(&features, settings.archive_size);
        }
        let reward = self.reward(score, settings, random);
        if let Some(reward) = reward {
            let step = generator.perturbation.map(|tried| settings.generator_rate * tried * reward);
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
