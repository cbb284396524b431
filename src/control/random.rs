//! The controller's only source of randomness.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

#[doc(hidden)]
pub use RandomSource as Chance;

pub trait RandomSource {
    /// Draws uniformly from `low` up to `high`.
    fn between(&mut self, low: f64, high: f64) -> f64;

    /// Draws an index uniformly from those below `count`.
    fn slot(&mut self, count: usize) -> usize {
        self.between(0.0, count as f64) as usize
    }

    /// Called every cycle, so that the draws can start again when the user changes the seed.
    fn follow_seed(&mut self, _seed: u32) {}
}

/// PCG32, with its own mapping to ranges, so that a seed means the same in every release.
#[derive(Clone, Debug, PartialEq)]
pub struct Seeded {
    pub(super) seed: u32,
    pub(super) draws: u64,
    generator: Pcg32,
}

impl Seeded {
    pub fn new(seed: u32) -> Self {
        Self::after(seed, 0)
    }

    /// Returns the source as it is after `draws` draws.
    pub(super) fn after(seed: u32, draws: u64) -> Self {
        let mut generator = Pcg32::seed_from_u64(seed.into());
        generator.advance(draws);
        Self { seed, draws, generator }
    }
}

impl RandomSource for Seeded {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.draws += 1;
        low + (high - low) * f64::from(self.generator.next_u32()) / 2f64.powi(32)
    }

    fn follow_seed(&mut self, seed: u32) {
        if seed != self.seed {
            *self = Self::new(seed);
        }
    }
}
