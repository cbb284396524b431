//! The judge: a perceptron that learns to tell the present from an archive, over one set of
//! features.

use super::archive::Archive;
use super::discriminator::Discriminator;
use super::features::FeatureSet;
use super::random::{RandomSource, Seeded};
use super::{ControlSettings, Features, Variant};

/// Keeps the held random weights apart from every other draw of the same seed.
const HELD_SEED_OFFSET: u32 = 1 << 17;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Judge<F> {
    pub extractor: F,
    pub archive: Archive,
    pub discriminator: Discriminator,
}

/// The weights that steer Anchor's generators. The plugin only ever uses `Learned`, and the rest are
/// the experiment's controls.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) enum Weights {
    #[default]
    Learned,
    /// Drawn once from the seed.
    HeldRandom,
    /// The learned weights, each moved to another feature.
    Permuted,
    /// The archive's features less the present ones, with no perceptron.
    Subtracted,
}

impl<F: FeatureSet> Judge<F> {
    /// Under weight decay, the weights settle near the features' difference divided by this factor.
    pub const DIFFERENCE_PER_WEIGHT: f64 = 2.0 * F::WEIGHT_DECAY;

    /// Takes one gradient step, with `present` as fake. The real examples are all of the archive's
    /// slots, each less `origin`.
    pub fn train_on_archive(
        &mut self,
        present: &Features,
        origin: &Features,
        settings: &ControlSettings,
    ) {
        let real = self.archive.features().map(|slot| difference(&slot, origin));
        let rate = F::learning_rate(settings.discriminator_rate);
        self.discriminator.train(present, real, rate, F::WEIGHT_DECAY);
    }

    /// Takes one gradient step, with `present` as fake and one random slot as real.
    pub fn train_on_one_slot(
        &mut self,
        present: &Features,
        settings: &ControlSettings,
        random: &mut impl RandomSource,
    ) {
        if let Some(real) = self.archive.pick(random) {
            let rate = F::learning_rate(settings.discriminator_rate);
            self.discriminator.train(present, [real].into_iter(), rate, F::WEIGHT_DECAY);
        }
    }

    /// Returns weights that point from `present` toward the archive, whose mean must be the origin
    /// of the features.
    pub fn toward_archive(
        &self,
        present: &Features,
        weights: Weights,
        settings: &ControlSettings,
        random: &mut impl RandomSource,
    ) -> Features {
        if settings.variant == Variant::RandomDiscriminator {
            return Self::random_weights(random);
        }
        match weights {
            Weights::Learned => self.discriminator.weights,
            Weights::HeldRandom => {
                Self::random_weights(&mut Seeded::new(settings.seed.wrapping_add(HELD_SEED_OFFSET)))
            }
            Weights::Permuted => {
                let mut weights = self.discriminator.weights;
                weights[..F::COUNT].rotate_left(1 + settings.seed as usize % (F::COUNT - 1));
                weights
            }
            Weights::Subtracted => present.map(|feature| -feature / Self::DIFFERENCE_PER_WEIGHT),
        }
    }

    fn random_weights(random: &mut impl RandomSource) -> Features {
        let mut weights = Features::default();
        weights[..F::COUNT].fill_with(|| random.between(-1.0, 1.0) / Self::DIFFERENCE_PER_WEIGHT);
        weights
    }
}

pub(super) fn difference(a: &Features, b: &Features) -> Features {
    std::array::from_fn(|i| a[i] - b[i])
}
