//! The Paper model's five features and their running normalisation (section 4.4).

use arrayvec::ArrayVec;

use super::FeatureSet;
use crate::control::{FEATURES, Features};

const RECENT_CYCLES: usize = 128;
const SMALLEST_SUM: f64 = 0.001;
const NORMALISER_RATE: f64 = 0.02;
const SMALLEST_VARIANCE: f64 = 1e-6;
const FEATURE_LIMIT: f64 = 3.0;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct EnvelopeFeatures {
    /// Each cycle's sum of the envelopes, oldest first. Cycles before the first count as zero.
    pub recent_sums: ArrayVec<f64, RECENT_CYCLES>,
    pub mean: Features,
    pub variance: Features,
}

impl Default for EnvelopeFeatures {
    fn default() -> Self {
        Self { recent_sums: ArrayVec::new(), mean: [0.0; FEATURES], variance: [1.0; FEATURES] }
    }
}

impl FeatureSet for EnvelopeFeatures {
    const COUNT: usize = FEATURES;
    const WEIGHT_DECAY: f64 = 0.0;

    fn learning_rate(discriminator_rate: f64) -> f64 {
        discriminator_rate
    }
}

impl EnvelopeFeatures {
    pub fn observe(&mut self, envelopes: [f64; 3]) -> Features {
        let sum: f64 = envelopes.iter().sum();
        if self.recent_sums.is_full() {
            self.recent_sums.remove(0);
        }
        self.recent_sums.push(sum);
        let recent = self.recent_sums.iter().sum::<f64>() / RECENT_CYCLES as f64;
        let [e1, e2, e3] = envelopes.map(|envelope| envelope / sum.max(SMALLEST_SUM));
        self.normalise([e1, e2, e3, sum, (sum - recent) / recent.max(SMALLEST_SUM)])
    }

    fn normalise(&mut self, raw: Features) -> Features {
        std::array::from_fn(|i| {
            let deviation = raw[i] - self.mean[i];
            self.mean[i] += NORMALISER_RATE * deviation;
            self.variance[i] += NORMALISER_RATE * (deviation * deviation - self.variance[i]);
            self.variance[i] = self.variance[i].max(SMALLEST_VARIANCE);
            ((raw[i] - self.mean[i]) / self.variance[i].sqrt()).clamp(-FEATURE_LIMIT, FEATURE_LIMIT)
        })
    }
}
