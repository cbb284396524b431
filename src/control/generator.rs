//! G: a learned offset from the user's values, and the perturbation being tried (section 4.6).

use serde::{Deserialize, Serialize};

use super::chance::Chance;
use super::coupling::couple;
use super::genome::{self, C22, C33, Genome, SPREAD};
use super::{ControlSettings, Model, Variant};

/// The lower end of a biased draw, whose upper end is 1.
const BIASED_LOW: f64 = -0.3;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Generator {
    offset: Genome,
    perturbation: Genome,
}

impl Generator {
    pub fn offset(&self) -> &Genome {
        &self.offset
    }

    pub fn perturbation(&self) -> &Genome {
        &self.perturbation
    }

    pub fn base(&self, home: &Genome) -> Genome {
        genome::clip(genome::sum(home, &self.offset))
    }

    /// What the network is sent, and whether ρ had to be limited.
    pub fn target(&self, home: &Genome) -> (Genome, bool) {
        genome::stabilised(genome::sum(&self.base(home), &self.perturbation))
    }

    /// Moves the base by `step`, and by what the couplings make of it.
    pub fn learn(&mut self, step: &Genome, settings: &ControlSettings) {
        // Without this, merely passing through an unstable home would leave an offset behind.
        if *step == Genome::default() {
            return;
        }
        let before = self.base(&settings.home);
        let mut base = genome::clip(genome::sum(&before, step));
        let change = genome::difference(&base, &before);
        couple(&mut base, &change, &settings.coupling);
        self.offset = genome::difference(&genome::stabilised(base).0, &settings.home);
    }

    /// Moves the base by `step` alone.
    pub fn shift(&mut self, step: &Genome) {
        self.offset = genome::sum(&self.offset, step);
    }

    pub fn perturb(&mut self, settings: &ControlSettings, chance: &mut impl Chance) {
        let biased: &[usize] = match (settings.model, settings.variant) {
            (Model::Anchor, _) | (_, Variant::Unbiased) => &[],
            (_, Variant::BiasAsWritten) => &[C22, C33],
            // The authors' program, which made their results, biases c33 alone.
            _ => &[C33],
        };
        self.perturbation = std::array::from_fn(|gene| {
            let low = if biased.contains(&gene) { BIASED_LOW } else { -1.0 };
            settings.explore * SPREAD[gene] * chance.between(low, 1.0)
        });
    }
}
