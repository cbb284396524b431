//! The controller as sessions store it.
//!
//! The structs here are the file format, so their fields must keep their names and their order. No
//! other file in `control` knows of serde, and so any name there is free to change.

use arrayvec::ArrayVec;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::anchor::{AnchorModel, Batch};
use super::archive::Archive;
use super::discriminator::Discriminator;
use super::features::energies::{EnergyFeatures, Normaliser};
use super::features::envelopes::EnvelopeFeatures;
use super::features::likeness::LikenessFeatures;
use super::generator::Generator;
use super::judge::Judge;
use super::paper::PaperModel;
use super::random::Seeded;
use super::wander::Wander;
use super::wander::noise::ValueNoise;
use super::{Controller, Energies, Model, SlowValues, Trajectory};

/// Declares a stored struct, and makes a live type serialise by way of it.
///
/// After `as` comes the live value, written with the stored fields' names. It serves as a pattern
/// for saving and as an expression for loading, so a field that either side lacks does not compile.
macro_rules! stored {
    (struct $stored:ident { $($field:ident: $type:ty),+ $(,)? } as $live:ident $fields:tt) => {
        #[derive(Serialize, Deserialize)]
        struct $stored {
            $($field: $type),+
        }

        impl Serialize for $live {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let $live $fields = self.clone();
                $stored { $($field),+ }.serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $live {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let $stored { $($field),+ } = $stored::deserialize(deserializer)?;
                Ok($live $fields)
            }
        }
    };
}

#[derive(Serialize, Deserialize)]
struct StoredController<C> {
    chance: C,
    cycle: u64,
    warmed_up: bool,
    model: StoredModel,
    generator: Generator,
    paper: PaperModel,
    anchor: AnchorModel,
    /// Formats 1 and 2 have no Wander.
    #[serde(default)]
    wander: Wander,
}

impl<C: Serialize> Serialize for Controller<C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { random, cycle, warmed_up, model, generator, paper, anchor, wander } = self;
        StoredController {
            chance: random,
            cycle: *cycle,
            warmed_up: *warmed_up,
            model: (*model).into(),
            generator: generator.clone(),
            paper: paper.clone(),
            anchor: anchor.clone(),
            wander: wander.clone(),
        }
        .serialize(serializer)
    }
}

impl<'de, C: Deserialize<'de>> Deserialize<'de> for Controller<C> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredController { chance, cycle, warmed_up, model, generator, paper, anchor, wander } =
            StoredController::deserialize(deserializer)?;
        let (random, model) = (chance, model.into());
        Ok(Self { random, cycle, warmed_up, model, generator, paper, anchor, wander })
    }
}

stored! {
    struct StoredGenerator { offset: [f64; 11], perturbation: [f64; 11] }
    as Generator { offset, perturbation }
}

stored! {
    struct StoredDiscriminator { weights: [f64; 5], bias: f64 }
    as Discriminator { weights, bias }
}

stored! {
    struct StoredPaper {
        features: EnvelopeFeatures,
        discriminator: Discriminator,
        archive: Archive,
        baseline: f64,
        score_sum: f64,
        scores: u64,
    }
    as PaperModel {
        judge: Judge { extractor: features, discriminator, archive },
        baseline,
        score_sum,
        scores,
    }
}

stored! {
    struct StoredEnvelopeFeatures {
        recent_sums: ArrayVec<f64, 128>,
        mean: [f64; 5],
        variance: [f64; 5],
    }
    as EnvelopeFeatures { recent_sums, mean, variance }
}

stored! {
    struct StoredAnchor {
        impression: EnergyFeatures,
        archive: Archive,
        scale: Option<Normaliser>,
        cycles_listened: u64,
        discriminator: Discriminator,
        mean_score: f64,
        advantage_power: f64,
        tally: Batch,
    }
    as AnchorModel {
        judge: Judge { extractor: impression, archive, discriminator },
        normaliser: scale,
        warm_up_cycles: cycles_listened,
        mean_score,
        advantage_power,
        batch: tally,
    }
}

stored! {
    struct StoredEnergyFeatures {
        input: f64,
        heard: Energies,
        unperturbed: Energies,
        perturbation: [f64; 9],
        cycles: u64,
    }
    as EnergyFeatures { input, heard, unperturbed, perturbation, cycles }
}

stored! {
    struct StoredEnergies { taps: [f64; 3], wet: f64, slope: f64 }
    as Energies { taps, wet, slope }
}

stored! {
    struct StoredNormaliser { mean_db: [f64; 5], deviation_db: [f64; 5] }
    as Normaliser { mean_db, deviation_db }
}

stored! {
    struct StoredBatch { cycles: u64, advantage: f64, credit: [f64; 9] }
    as Batch { cycles, advantage, gradient: credit }
}

stored! {
    struct StoredWander {
        impression: LikenessFeatures,
        archive: Archive,
        discriminator: Discriminator,
        course: Trajectory,
        chance: Seeded,
    }
    as Wander {
        judge: Judge { extractor: impression, archive, discriminator },
        trajectory: course,
        random: chance,
    }
}

stored! {
    struct StoredLikenessFeatures {
        powers: [f64; 2],
        swings: [f64; 2],
        common_swing: f64,
        bands: [[f32; 16]; 2],
    }
    as LikenessFeatures { powers, variances: swings, covariance: common_swing, bands }
}

stored! {
    struct StoredTrajectory { offset: [f32; 3], noise: [ValueNoise; 3], values: [f32; 3] }
    as Trajectory { offset, noise, values }
}

stored! {
    struct StoredNoise { from: f32, to: f32, seconds: f32, seconds_left: f32 }
    as ValueNoise { from, to, seconds, seconds_left }
}

stored! {
    struct StoredSlowValues { clarity: f64, register: f64, fullness: f64 }
    as SlowValues { clarity, register, fullness }
}

#[derive(Serialize, Deserialize)]
struct StoredArchive {
    slots: Vec<[f32; 5]>,
    oldest: usize,
}

impl Serialize for Archive {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredArchive { slots: self.slots().to_vec(), oldest: self.oldest }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Archive {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredArchive { slots, oldest } = StoredArchive::deserialize(deserializer)?;
        Self::from_slots(slots, oldest).map_err(D::Error::custom)
    }
}

/// The count of draws stands in for the generator's 64-bit state, which many JSON tools would round.
#[derive(Serialize, Deserialize)]
struct StoredRandom {
    seed: u32,
    draws: u64,
}

impl Serialize for Seeded {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredRandom { seed: self.seed, draws: self.draws }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Seeded {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredRandom { seed, draws } = StoredRandom::deserialize(deserializer)?;
        Ok(Self::after(seed, draws))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredModel {
    Anchor,
    Paper,
}

impl From<Model> for StoredModel {
    fn from(model: Model) -> Self {
        match model {
            Model::Anchor => Self::Anchor,
            Model::Paper => Self::Paper,
        }
    }
}

impl From<StoredModel> for Model {
    fn from(model: StoredModel) -> Self {
        match model {
            StoredModel::Anchor => Self::Anchor,
            StoredModel::Paper => Self::Paper,
        }
    }
}

impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredModel::from(*self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        StoredModel::deserialize(deserializer).map(Self::from)
    }
}
