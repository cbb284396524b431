//! D: one perceptron that tells the DNA from the present (section 4.4).

use super::Features;

const WEIGHT_LIMIT: f64 = 8.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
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
        let (mut real_gradient, mut real_error, mut count) = (Features::default(), 0.0, 0.0f64);
        for features in real {
            let error = 1.0 - self.score(&features);
            real_gradient = std::array::from_fn(|i| real_gradient[i] + features[i] * error);
            real_error += error;
            count += 1.0;
        }
        let (fake_score, count) = (self.score(fake), count.max(1.0));
        let descend = |value: f64, gradient: f64| {
            (value - rate * (gradient + decay * value)).clamp(-WEIGHT_LIMIT, WEIGHT_LIMIT)
        };
        self.weights = std::array::from_fn(|i| {
            descend(self.weights[i], fake[i] * fake_score - real_gradient[i] / count)
        });
        self.bias = descend(self.bias, fake_score - real_error / count);
    }
}

pub(super) fn dot(a: &Features, b: &Features) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
