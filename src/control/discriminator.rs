//! D: one perceptron that tells the DNA from the present (section 4.4).

use serde::{Deserialize, Serialize};

use super::Features;

const WEIGHT_LIMIT: f64 = 8.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Discriminator {
    pub weights: Features,
    pub bias: f64,
}

impl Discriminator {
    /// Returns nearly 1 for what resembles the DNA, and nearly 0 for what does not.
    pub fn score(&self, features: &Features) -> f64 {
        1.0 / (1.0 + (-dot(&self.weights, features) - self.bias).exp())
    }

    /// Takes one gradient step on the cross-entropy of `fake` against the mean of `real`.
    pub(super) fn train(
        &mut self,
        fake: &Features,
        real: impl Iterator<Item = Features>,
        rate: f64,
        decay: f64,
    ) {
        let (mut pull, mut doubt, mut count) = (Features::default(), 0.0, 0.0f64);
        for features in real {
            let miss = 1.0 - self.score(&features);
            pull = std::array::from_fn(|i| pull[i] + features[i] * miss);
            doubt += miss;
            count += 1.0;
        }
        let (belief, count) = (self.score(fake), count.max(1.0));
        let descend = |value: f64, gradient: f64| {
            (value - rate * (gradient + decay * value)).clamp(-WEIGHT_LIMIT, WEIGHT_LIMIT)
        };
        self.weights =
            std::array::from_fn(|i| descend(self.weights[i], fake[i] * belief - pull[i] / count));
        self.bias = descend(self.bias, belief - doubt / count);
    }
}

pub(super) fn dot(a: &Features, b: &Features) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
