//! What the user tells the controller.

use super::CYCLES_PER_SECOND;
use super::coefficients::{Coefficients, DELAYS};

/// Two equal delays that stand still ring as one comb, in mono, and drown the notes. So Anchor
/// always explores them at least this much.
const LEAST_EXPLORE_OF_EQUAL_DELAYS: f64 = 0.1;
/// Anchor's own rates were tuned for these values of `dLR` and `gLR`, which scale them.
pub(super) const USUAL_DISCRIMINATOR_RATE: f64 = 0.005;
pub(super) const USUAL_GENERATOR_RATE: f64 = 0.5;
const WARM_UP_CYCLES_WITHOUT_TAKE: u64 = 50;
/// Anchor needs to hear a few perturbations, however short the take.
const SHORTEST_ANCHOR_WARM_UP_CYCLES: u64 = 30;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Model {
    #[default]
    Anchor,
    Paper,
}

/// The experiment's control conditions. The plugin only ever runs `Standard`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Variant {
    #[default]
    Standard,
    /// In Paper, c22 is biased as well as c33, as the paper's text has it.
    BiasAsWritten,
    /// In Paper, no perturbation is biased.
    Unbiased,
    /// Fresh noise on every cycle replaces the discriminator's score in Paper, and its weights in
    /// Anchor.
    RandomDiscriminator,
    /// In Paper, the reward is zero-mean noise.
    RandomWalk,
}

/// The strengths of the paper's three couplings.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coupling {
    pub anti_correlation: f64,
    pub co_correlation: f64,
    pub follow: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ControlSettings {
    pub model: Model,
    pub variant: Variant,
    /// Home is the user's own values, from which the controller learns an offset.
    pub home: Coefficients,
    /// +1 returns to the DNA and −1 flees it.
    pub memory: f64,
    pub explore: f64,
    pub discriminator_rate: f64,
    pub generator_rate: f64,
    pub update_every_cycles: u64,
    /// Zero lets the take's length decide.
    pub warm_up_cycles: u64,
    pub archive_size: usize,
    pub archive_threshold: f64,
    pub coupling: Coupling,
    pub seed: u32,
    /// How far the slow values may go, from 0 to 1.
    pub wander: f64,
}

impl ControlSettings {
    /// Returns the factor on the σ of one of the eleven values.
    pub(super) fn explore_of(&self, index: usize) -> f64 {
        let [first, second] = DELAYS.map(|index| self.home[index]);
        let is_one_comb = self.model == Model::Anchor && first == second && DELAYS.contains(&index);
        self.explore.max(if is_one_comb { LEAST_EXPLORE_OF_EQUAL_DELAYS } else { 0.0 })
    }

    pub fn warm_up_length(&self, take_seconds: Option<f64>) -> u64 {
        let one_pass = |seconds: f64| (seconds * CYCLES_PER_SECOND + 1e-9) as u64;
        match (self.warm_up_cycles, take_seconds, self.model) {
            (0, None, _) => WARM_UP_CYCLES_WITHOUT_TAKE,
            (0, Some(seconds), Model::Paper) => one_pass(seconds).max(1),
            (0, Some(seconds), Model::Anchor) => {
                one_pass(seconds).max(SHORTEST_ANCHOR_WARM_UP_CYCLES)
            }
            (cycles, ..) => cycles,
        }
    }

    pub(super) fn is_update_cycle(&self, cycle: u64) -> bool {
        cycle.is_multiple_of(self.update_every_cycles.max(1))
    }
}
