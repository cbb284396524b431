//! The Anchor model: the paper's loop, made to steer.
//!
//! D learns to tell the unperturbed network from the DNA, so its weights point back toward the
//! DNA. Each cycle's *advantage* is how far the perturbation moved the sound in that direction.
//! Both networks hear the same input, so the music cancels out of it.

use super::archive::FEWEST_SLOTS;
use super::coefficients::{Coefficients, DELAYS};
use super::discriminator::{Discriminator, dot};
use super::features::energies::{EnergyFeatures, LEVEL, Normaliser};
use super::generator::Generator;
use super::judge::{Judge, Weights};
use super::random::RandomSource;
use super::settings::USUAL_GENERATOR_RATE;
use super::{CYCLES_PER_SECOND, ControlSettings, Features, Judgement, Measurement};
use crate::dsp::filters::stability::Matrix;

/// Each coefficient's step in a second, for a perturbation and a normalised advantage of 1.
///
/// The input column sets the three levels, and does most of the steering. c12 and c13 stay where
/// the user put them: learning would turn them down as the room starts to ring, and undo its note.
const LEARNING_RATES: Matrix = [1.6, 0.0, 0.0, 1.6, 0.1, 0.06, 1.6, 0.06, 0.1];
/// Advantages are divided by their RMS, but by no less than this, so steps shrink near the DNA.
const SMALLEST_ADVANTAGE_RMS: f64 = 0.3;
const ADVANTAGE_POWER_RATE: f64 = 0.02;
const MEAN_SCORE_RATE: f64 = 0.01;
/// With negative `memory`, the generator stops this many standard deviations from the DNA.
const FLEEING_DISTANCE: f64 = 6.5;
/// The shares of the learned offsets that leak away in a second.
const MATRIX_LEAK: f64 = 0.001;
const DELAY_LEAK: f64 = 0.02;
/// The largest step of the delays' random walk in a second.
const DELAY_WALK: f64 = 0.03;
/// A step grows with the time since the last one, up to this limit.
const LONGEST_STEP_SECONDS: f64 = 2.0;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct AnchorModel {
    /// The judge's archive is in decibels until there is a normaliser, and normalised from then on.
    pub judge: Judge<EnergyFeatures>,
    pub normaliser: Option<Normaliser>,
    /// The cycles of warm-up so far that were not silent.
    pub warm_up_cycles: u64,
    /// Shown as the baseline. The update does not use it, as the twin network is its baseline.
    pub mean_score: f64,
    pub advantage_power: f64,
    pub batch: Batch,
}

/// Sums over the cycles since the generator's last update.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Batch {
    pub cycles: u64,
    pub advantage: f64,
    /// The estimate of the gradient: each coefficient's perturbation times the advantage.
    pub gradient: Matrix,
}

impl AnchorModel {
    pub fn new(discriminator: Discriminator) -> Self {
        Self {
            judge: Judge { discriminator, ..Judge::default() },
            normaliser: None,
            warm_up_cycles: 0,
            mean_score: 0.5,
            advantage_power: 0.0,
            batch: Batch::default(),
        }
    }

    /// Drops the running means and sums, which are stale after another model has run.
    pub fn forget_recent_cycles(&mut self) {
        (self.judge.extractor, self.batch) = Default::default();
    }

    /// Runs one of the `cycles` cycles of warm-up. The DNA is drawn evenly from all of them.
    pub fn warm_up(
        &mut self,
        measurement: &Measurement,
        settings: &ControlSettings,
        cycles: u64,
    ) -> Judgement {
        let is_sounding = self.judge.extractor.observe(measurement);
        let features = self.judge.extractor.unperturbed();
        let stride = cycles.div_ceil(settings.archive_size.max(FEWEST_SLOTS) as u64).max(1);
        let archive_changed = is_sounding && self.warm_up_cycles.is_multiple_of(stride);
        if archive_changed {
            self.judge.archive.add(&features, settings.archive_size);
        }
        self.warm_up_cycles += u64::from(is_sounding);
        Judgement { features, archive_changed, ..Judgement::default() }
    }

    pub fn step(
        &mut self,
        measurement: &Measurement,
        weights: Weights,
        settings: &ControlSettings,
        generator: &mut Generator,
        random: &mut impl RandomSource,
    ) -> Judgement {
        if self.normaliser.is_none() && self.judge.archive.slots().len() < FEWEST_SLOTS {
            return self.warm_up(measurement, settings, 1);
        }
        let judge = &mut self.judge;
        let archive_changed = self.normaliser.is_none();
        let normaliser = self.normaliser.get_or_insert_with(|| Normaliser::of(&judge.archive));
        if archive_changed {
            judge.archive.transform(|raw| normaliser.normalise(raw));
        }

        let is_sounding = judge.extractor.observe(measurement);
        let unperturbed = judge.extractor.unperturbed();
        let features = normaliser.normalise(&unperturbed);
        let score = judge.discriminator.score(&features);
        self.mean_score += MEAN_SCORE_RATE * (score - self.mean_score);
        let mut reward = None;
        if is_sounding {
            judge.train_on_archive(&features, &Features::default(), settings);
            let toward_dna = judge.toward_archive(&features, weights, settings, random);
            let moved = normaliser.distance(&unperturbed, &judge.extractor.heard());
            self.add_to_batch(dot(&wanted_direction(&toward_dna, &features, settings), &moved));
            if self.batch.cycles >= settings.update_every_cycles {
                reward = Some(self.update(settings, generator, random));
            }
        }
        Judgement { features, score: Some(score), reward, archive_changed }
    }

    fn add_to_batch(&mut self, advantage: f64) {
        self.advantage_power +=
            ADVANTAGE_POWER_RATE * (advantage * advantage - self.advantage_power);
        self.batch.cycles += 1;
        self.batch.advantage += advantage;
        for (sum, tried) in self.batch.gradient.iter_mut().zip(self.judge.extractor.perturbation())
        {
            *sum += tried * advantage;
        }
    }

    /// Moves the generator, and returns the mean advantage.
    fn update(
        &mut self,
        settings: &ControlSettings,
        generator: &mut Generator,
        random: &mut impl RandomSource,
    ) -> f64 {
        let batch = std::mem::take(&mut self.batch);
        let cycles = batch.cycles as f64;
        let seconds = (cycles / CYCLES_PER_SECOND).min(LONGEST_STEP_SECONDS);
        let pace = seconds * settings.generator_rate / USUAL_GENERATOR_RATE;
        let advantage_rms = self.advantage_power.sqrt().max(SMALLEST_ADVANTAGE_RMS);
        let mut step = Coefficients::default();
        for (index, gradient) in batch.gradient.into_iter().enumerate() {
            step[index] = pace * LEARNING_RATES[index] * gradient / cycles / advantage_rms;
        }
        generator.learn(&step, settings);

        // Both networks share the delays, so there is no gradient for them. They take a random walk.
        let pace_of = |index: usize| pace * settings.explore_of(index).min(1.0);
        let mut drift = generator.offset.map(|offset| -pace_of(0) * MATRIX_LEAK * offset);
        for index in DELAYS {
            let pace = pace_of(index);
            let walk = pace.sqrt() * DELAY_WALK * random.between(-1.0, 1.0);
            drift[index] = walk - pace * DELAY_LEAK * generator.offset[index];
        }
        generator.shift(&drift);
        batch.advantage / cycles
    }
}

/// Returns the way that `memory` wants the features to move. The level always heads for the DNA,
/// so that fleeing never means going silent.
fn wanted_direction(
    toward_dna: &Features,
    features: &Features,
    settings: &ControlSettings,
) -> Features {
    let distance = dot(features, features).sqrt();
    let strength =
        if settings.memory < 0.0 { (1.0 - distance / FLEEING_DISTANCE).max(0.0) } else { 1.0 };
    std::array::from_fn(|i| {
        toward_dna[i] * if i == LEVEL { 1.0 } else { settings.memory * strength }
    })
}
