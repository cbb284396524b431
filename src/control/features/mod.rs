//! The three feature extractors, one for each use of the judge.

pub(super) mod energies;
pub(super) mod envelopes;
pub(super) mod likeness;

/// How a perceptron is trained on the features that an extractor makes.
pub(super) trait FeatureSet {
    /// The first `COUNT` features are in use, and the rest are zero.
    const COUNT: usize;
    const WEIGHT_DECAY: f64;

    /// Returns the size of a gradient step, for the user's `dLR`.
    fn learning_rate(discriminator_rate: f64) -> f64;
}
