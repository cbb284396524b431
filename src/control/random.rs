//! The controller's only source of randomness.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use serde::{Deserialize, Serialize};

#[doc(hidden)]
pub use RandomSource as Chance;

pub trait RandomSource {
    /// Draws uniformly from `low` up to `high`.
    fn between(&mut self, low: f64, high: f64) -> f64;

    /// Draws an index uniformly from those below `count`.
    fn slot(&mut self, count: usize) -> usize {
        self.between(0.0, count as f64) as usize
    }

    /// The controller calls this every cycle with the user's seed.
    fn follow_seed(&mut self, _seed: u32) {}
}

/// PCG32, with its own mapping to ranges, so that a seed means the same in every release.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Position", into = "Position")]
pub struct Seeded {
    position: Position,
    generator: Pcg32,
}

/// A place in a seed's draws. It is stored for the 64-bit state, which many JSON tools would round.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Position {
    seed: u32,
    draws: u64,
}

impl Seeded {
    pub fn new(seed: u32) -> Self {
        Position { seed, draws: 0 }.into()
    }
}

impl From<Position> for Seeded {
    fn from(position: Position) -> Self {
        let mut generator = Pcg32::seed_from_u64(position.seed.into());
        generator.advance(position.draws);
        Self { position, generator }
    }
}

impl From<Seeded> for Position {
    fn from(seeded: Seeded) -> Self {
        seeded.position
    }
}

impl RandomSource for Seeded {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.position.draws += 1;
        low + (high - low) * f64::from(self.generator.next_u32()) / 2f64.powi(32)
    }

    fn follow_seed(&mut self, seed: u32) {
        if seed != self.position.seed {
            *self = Self::new(seed);
        }
    }
}
