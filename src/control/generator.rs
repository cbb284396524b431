//! G: a learned offset from the user's values, and the perturbation being tried (section 4.6).

use super::coefficients::{self, C22, C33, Coefficients, SPREAD};
use super::coupling::couple;
use super::random::RandomSource;
use super::{ControlSettings, Model, Variant};

/// The lower end of a biased draw, in σ. An unbiased one starts at −1.
const BIASED_LOW: f64 = -0.3;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Generator {
    pub offset: Coefficients,
    pub perturbation: Coefficients,
}

impl Generator {
    pub fn base(&self, home: &Coefficients) -> Coefficients {
        coefficients::clip(coefficients::sum(home, &self.offset))
    }

    /// Returns what the network is sent, and whether ρ had to be limited.
    pub fn target(&self, home: &Coefficients) -> (Coefficients, bool) {
        coefficients::stabilised(coefficients::sum(&self.base(home), &self.perturbation))
    }

    /// Moves the base by `step`, and by what the couplings make of it.
    pub fn learn(&mut self, step: &Coefficients, settings: &ControlSettings) {
        // A step of zero must not stabilise the base, or a knob that passed through unstable
        // values would leave an offset behind.
        if *step == Coefficients::default() {
            return;
        }
        let before = self.base(&settings.home);
        let mut base = coefficients::clip(coefficients::sum(&before, step));
        let change = coefficients::difference(&base, &before);
        couple(&mut base, &change, &settings.coupling);
        self.offset = coefficients::difference(&coefficients::stabilised(base).0, &settings.home);
    }

    /// Moves the base by `step` alone.
    pub fn shift(&mut self, step: &Coefficients) {
        self.offset = coefficients::sum(&self.offset, step);
    }

    pub fn perturb(&mut self, settings: &ControlSettings, random: &mut impl RandomSource) {
        let biased: &[usize] = match (settings.model, settings.variant) {
            (Model::Anchor, _) | (_, Variant::Unbiased) => &[],
            (_, Variant::BiasAsWritten) => &[C22, C33],
            // The authors' program, which made their results, biases c33 alone.
            _ => &[C33],
        };
        self.perturbation = std::array::from_fn(|index| {
            let low = if biased.contains(&index) { BIASED_LOW } else { -1.0 };
            settings.explore_of(index) * SPREAD[index] * random.between(low, 1.0)
        });
    }
}
