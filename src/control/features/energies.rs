//! The Anchor model's five features, in decibels.
//!
//! The first three are the *balance*: y1, d1 and d2, less their mean. The fourth is the *level*
//! of the wet signal over the network's input, so that neither the player's dynamics nor the
//! source faders are fought. The fifth is the wet signal's *brightness*.

use super::FeatureSet;
use crate::control::archive::Archive;
use crate::control::settings::USUAL_DISCRIMINATOR_RATE;
use crate::control::{Energies, FEATURES, Features, Measurement};
use crate::dsp::filters::stability::Matrix;
use crate::dsp::metering::level::power_to_db;

pub(crate) const LEVEL: usize = 3;

/// Cycles that are quieter than −100 dBFS teach nothing.
const SILENT_INPUT: f64 = 1e-10;
/// Avoids a division by zero before the first sound.
const SMALLEST_WEIGHT: f64 = SILENT_INPUT / 100.0;
const FEATURE_LIMIT: f64 = 6.0;
/// The newest cycle's share of the running means, which then span a note and its echoes.
const SMOOTHING: f64 = 0.4;
/// A steady take would otherwise make the smallest change look enormous. Brightness counts least,
/// because the matrix can do little about it.
const SMALLEST_DEVIATION_DB: Features = [2.0, 2.0, 2.0, 1.5, 6.0];
const SETTLING_CYCLES: u64 = 5;
const LEARNING_RATE: f64 = 0.06;

/// Running means of the last few cycles' measurements.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct EnergyFeatures {
    pub input: f64,
    pub heard: Energies,
    pub unperturbed: Energies,
    /// The perturbation is weighted by loudness, as the energies that it caused are.
    pub perturbation: Matrix,
    pub cycles: u64,
}

impl FeatureSet for EnergyFeatures {
    const COUNT: usize = FEATURES;
    /// Without decay, the discriminator and the generator chase each other and never settle.
    const WEIGHT_DECAY: f64 = 0.3;

    fn learning_rate(discriminator_rate: f64) -> f64 {
        LEARNING_RATE * discriminator_rate / USUAL_DISCRIMINATOR_RATE
    }
}

impl EnergyFeatures {
    /// Returns whether the features are fit to judge: the cycle was not silent, and the delay lines
    /// have had time to fill.
    pub fn observe(&mut self, measurement: &Measurement) -> bool {
        // The network's ringing counts as sound, or sparse music would give few usable cycles.
        let weight = measurement.input + measurement.unperturbed.wet;
        if weight < SILENT_INPUT {
            return false;
        }
        let blend = |old: f64, new: f64| old + SMOOTHING * (new - old);
        self.input = blend(self.input, measurement.input);
        self.heard = self.heard.zip(&measurement.heard, blend);
        self.unperturbed = self.unperturbed.zip(&measurement.unperturbed, blend);
        for (old, new) in self.perturbation.iter_mut().zip(measurement.perturbation_in_force) {
            *old = blend(*old, new * weight);
        }
        self.cycles += 1;
        self.cycles > SETTLING_CYCLES
    }

    pub fn heard(&self) -> Features {
        self.features(&self.heard)
    }

    pub fn unperturbed(&self) -> Features {
        self.features(&self.unperturbed)
    }

    /// Returns the perturbation that made the heard and the unperturbed features differ.
    pub fn perturbation(&self) -> Matrix {
        self.perturbation
            .map(|weighted| weighted / (self.input + self.unperturbed.wet).max(SMALLEST_WEIGHT))
    }

    fn features(&self, energies: &Energies) -> Features {
        // A muted tap reads as 40 dB down rather than as infinitely far away.
        let floor = 1e-4 * self.input.max(SILENT_INPUT);
        let db = |energy: f64| power_to_db(energy + floor);
        let taps = energies.taps.map(db);
        let [y1, d1, d2] = taps.map(|tap| tap - taps.iter().sum::<f64>() / 3.0);
        [y1, d1, d2, db(energies.wet) - db(self.input), db(energies.slope) - db(energies.wet)]
    }
}

/// The normalisation, fixed when warm-up ends so that the DNA and the present stay comparable.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Normaliser {
    pub mean_db: Features,
    pub deviation_db: Features,
}

impl Normaliser {
    pub fn of(dna: &Archive) -> Self {
        let count = dna.slots().len().max(1) as f64;
        let mean_db = dna.mean();
        let variance =
            |i: usize| dna.features().map(|f| (f[i] - mean_db[i]).powi(2)).sum::<f64>() / count;
        Self { mean_db, deviation_db: std::array::from_fn(|i| variance(i).sqrt()) }
    }

    /// Converts the difference of two sets of features from decibels to deviations.
    pub fn distance(&self, from: &Features, to: &Features) -> Features {
        std::array::from_fn(|i| {
            (to[i] - from[i]) / self.deviation_db[i].max(SMALLEST_DEVIATION_DB[i])
        })
    }

    pub fn normalise(&self, raw: &Features) -> Features {
        self.distance(&self.mean_db, raw)
            .map(|feature| feature.clamp(-FEATURE_LIMIT, FEATURE_LIMIT))
    }
}
