//! The Anchor model: the paper's loop, made to steer.
//!
//! D learns to tell the unperturbed network from the DNA, so its weights point back toward the
//! DNA. Each cycle's *advantage* is how far the perturbation moved the sound in that direction.
//! Both networks hear the same input, so the music cancels out of it.

mod features;

use serde::{Deserialize, Serialize};

use self::features::{Impression, LEVEL, Scale};
use super::archive::{Archive, FEWEST_SLOTS};
use super::coefficients::{Coefficients, DELAYS};
use super::discriminator::{Discriminator, dot};
use super::generator::Generator;
use super::random::RandomSource;
use super::settings::{USUAL_DISCRIMINATOR_RATE, USUAL_GENERATOR_RATE};
use super::{CYCLES_PER_SECOND, ControlSettings, Features, Judgement, Measurement, Variant};
use crate::dsp::filters::stability::Matrix;

const TRAINING_RATE: f64 = 0.06;
/// Without decay the two players circle each other.
const WEIGHT_DECAY: f64 = 0.3;
/// Each coefficient moves this far in a second, for a perturbation and a normalised advantage of 1.
///
/// The input column sets the three levels, and does most of the steering. c12 and c13 stay where
/// the user put them: learning would turn them down as the room starts to ring, and undo its note.
const AGILITY: Matrix = [1.6, 0.0, 0.0, 1.6, 0.1, 0.06, 1.6, 0.06, 0.1];
/// Smaller advantages are not scaled up, so that steps shrink as the DNA draws near.
const SMALLEST_ADVANTAGE_RMS: f64 = 0.3;
const ADVANTAGE_POWER_RATE: f64 = 0.02;
const MEAN_SCORE_RATE: f64 = 0.01;
/// Fleeing comes to rest this many deviations from the DNA.
const FLIGHT_DEVIATIONS: f64 = 6.5;
/// In a second, these shares of the offsets return home, and the delays take this random step.
const MATRIX_PULL: f64 = 0.001;
const DELAY_PULL: f64 = 0.02;
const DELAY_WANDER: f64 = 0.03;
/// A long wait between updates does not earn a leap.
const LONGEST_STEP_SECONDS: f64 = 2.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct AnchorModel {
    impression: Impression,
    /// The DNA is in decibels until there is a `scale`, and normalised from then on.
    archive: Archive,
    scale: Option<Scale>,
    cycles_listened: u64,
    discriminator: Discriminator,
    mean_score: f64,
    advantage_power: f64,
    tally: Tally,
}

/// Sums since the generator's last update.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Tally {
    cycles: u64,
    advantage: f64,
    /// Each coefficient earns its perturbation in force times the advantage.
    credit: Matrix,
}

impl AnchorModel {
    pub fn new(discriminator: Discriminator) -> Self {
        Self {
            impression: Impression::default(),
            archive: Archive::default(),
            scale: None,
            cycles_listened: 0,
            discriminator,
            mean_score: 0.5,
            advantage_power: 0.0,
            tally: Tally::default(),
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

    /// Returns the running mean score, for display. The unperturbed network is the real baseline.
    pub fn baseline(&self) -> f64 {
        self.mean_score
    }

    /// Drops what was heard lately, which is stale after another model has run.
    pub fn lose_track(&mut self) {
        (self.impression, self.tally) = Default::default();
    }

    /// Runs one of the `cycles` cycles of warm-up. The DNA is drawn evenly from all of them.
    pub fn listen(
        &mut self,
        measurement: &Measurement,
        settings: &ControlSettings,
        cycles: u64,
    ) -> Judgement {
        let sounding = self.impression.absorb(measurement) && self.impression.is_settled();
        let features = self.impression.unperturbed();
        let stride = cycles.div_ceil(settings.archive_size.max(FEWEST_SLOTS) as u64).max(1);
        let archive_changed = sounding && self.cycles_listened.is_multiple_of(stride);
        if archive_changed {
            self.archive.add(&features, settings.archive_size);
        }
        self.cycles_listened += u64::from(sounding);
        Judgement { features, archive_changed, ..Judgement::default() }
    }

    pub fn step(
        &mut self,
        measurement: &Measurement,
        settings: &ControlSettings,
        generator: &mut Generator,
        random: &mut impl RandomSource,
    ) -> Judgement {
        if self.scale.is_none() && self.archive.slots().len() < FEWEST_SLOTS {
            return self.listen(measurement, settings, 1);
        }
        let archive_changed = self.scale.is_none();
        let scale = self.scale.get_or_insert_with(|| Scale::of(&self.archive)).clone();
        if archive_changed {
            self.archive.transform(|raw| scale.normalise(raw));
        }

        let sounding = self.impression.absorb(measurement) && self.impression.is_settled();
        let features = scale.normalise(&self.impression.unperturbed());
        let score = self.discriminator.score(&features);
        self.mean_score += MEAN_SCORE_RATE * (score - self.mean_score);
        let mut reward = None;
        if sounding {
            let rate = TRAINING_RATE * settings.discriminator_rate / USUAL_DISCRIMINATOR_RATE;
            self.discriminator.train(&features, self.archive.features(), rate, WEIGHT_DECAY);
            let moved = scale.distance(&self.impression.unperturbed(), &self.impression.heard());
            self.credit(dot(&self.direction(&features, settings, random), &moved));
            if self.tally.cycles >= settings.update_every_cycles {
                reward = Some(self.update(settings, generator, random));
            }
        }
        Judgement { features, score: Some(score), reward, archive_changed }
    }

    /// Returns the way that the features should move. Level always heads for the DNA, so that
    /// fleeing never means going silent.
    fn direction(
        &self,
        features: &Features,
        settings: &ControlSettings,
        random: &mut impl RandomSource,
    ) -> Features {
        if settings.variant == Variant::RandomDiscriminator {
            return std::array::from_fn(|_| random.between(-1.0, 1.0));
        }
        let distance = dot(features, features).sqrt();
        let urge =
            if settings.memory < 0.0 { (1.0 - distance / FLIGHT_DEVIATIONS).max(0.0) } else { 1.0 };
        std::array::from_fn(|i| {
            self.discriminator.weights[i] * if i == LEVEL { 1.0 } else { settings.memory * urge }
        })
    }

    fn credit(&mut self, advantage: f64) {
        self.advantage_power +=
            ADVANTAGE_POWER_RATE * (advantage * advantage - self.advantage_power);
        self.tally.cycles += 1;
        self.tally.advantage += advantage;
        for (credit, tried) in self.tally.credit.iter_mut().zip(self.impression.perturbation()) {
            *credit += tried * advantage;
        }
    }

    /// Moves the generator, and returns the mean advantage.
    fn update(
        &mut self,
        settings: &ControlSettings,
        generator: &mut Generator,
        random: &mut impl RandomSource,
    ) -> f64 {
        let tally = std::mem::take(&mut self.tally);
        let cycles = tally.cycles as f64;
        let seconds = (cycles / CYCLES_PER_SECOND).min(LONGEST_STEP_SECONDS);
        let pace = seconds * settings.generator_rate / USUAL_GENERATOR_RATE;
        let advantage_rms = self.advantage_power.sqrt().max(SMALLEST_ADVANTAGE_RMS);
        let mut step = Coefficients::default();
        for (index, credit) in tally.credit.into_iter().enumerate() {
            step[index] = pace * AGILITY[index] * credit / cycles / advantage_rms;
        }
        generator.learn(&step, settings);

        // Both networks share the delays, which so earn no credit and wander instead.
        let pace_of = |index: usize| pace * settings.explore_of(index).min(1.0);
        let mut drift = generator.offset().map(|offset| -pace_of(0) * MATRIX_PULL * offset);
        for index in DELAYS {
            let pace = pace_of(index);
            let wander = pace.sqrt() * DELAY_WANDER * random.between(-1.0, 1.0);
            drift[index] = wander - pace * DELAY_PULL * generator.offset()[index];
        }
        generator.shift(&drift);
        tally.advantage / cycles
    }
}
