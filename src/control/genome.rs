//! The eleven values that the controller moves: the matrix row by row, then the two delays.

use crate::dsp::stability::{self, Matrix};

pub const GENES: usize = 11;
pub type Genome = [f64; GENES];

pub const C21: usize = 3;
pub const C22: usize = 4;
pub const C23: usize = 5;
pub const C31: usize = 6;
pub const C32: usize = 7;
pub const C33: usize = 8;
pub const DELAYS: [usize; 2] = [9, 10];

pub const NAMES: [&str; GENES] =
    ["c11", "c12", "c13", "c21", "c22", "c23", "c31", "c32", "c33", "del1", "del2"];
pub const START: Genome = [0.5, 0.2, 0.2, 0.5, 0.6, 0.1, 0.5, 0.2, 0.6, 0.5, 0.5];
/// σ, the reach of each value's perturbation.
pub const SPREAD: Genome = [0.05, 0.08, 0.08, 0.05, 0.20, 0.12, 0.05, 0.12, 0.20, 0.15, 0.15];
pub const LOWEST: Genome = [-1.0, -1.0, -1.0, -1.0, -0.99, -1.0, -1.0, -1.0, -0.99, 0.0, 0.0];
pub const HIGHEST: Genome = [1.0, 1.0, 1.0, 1.0, 0.99, 1.0, 1.0, 1.0, 0.99, 1.0, 1.0];

pub fn clip(genome: Genome) -> Genome {
    std::array::from_fn(|gene| genome[gene].max(LOWEST[gene]).min(HIGHEST[gene]))
}

pub fn sum(a: &Genome, b: &Genome) -> Genome {
    std::array::from_fn(|gene| a[gene] + b[gene])
}

pub fn difference(a: &Genome, b: &Genome) -> Genome {
    std::array::from_fn(|gene| a[gene] - b[gene])
}

pub fn matrix(genome: &Genome) -> Matrix {
    std::array::from_fn(|gene| genome[gene])
}

/// Clips, then limits ρ. Also returns whether ρ had to be limited.
pub fn stabilised(genome: Genome) -> (Genome, bool) {
    let mut genome = clip(genome);
    let mut matrix = matrix(&genome);
    let limited = stability::limit_spectral_radius(&mut matrix);
    genome[..matrix.len()].copy_from_slice(&matrix);
    (genome, limited)
}
