//! The eleven values that the controller moves: the matrix row by row, then the two delays.

use crate::dsp::filters::stability::{self, Matrix};

#[doc(hidden)]
pub use {COEFFICIENTS as GENES, Coefficients as Genome};

pub const COEFFICIENTS: usize = 11;
pub type Coefficients = [f64; COEFFICIENTS];

pub(crate) const C11: usize = 0;
pub const C21: usize = 3;
pub const C22: usize = 4;
pub const C23: usize = 5;
pub const C31: usize = 6;
pub const C32: usize = 7;
pub const C33: usize = 8;
pub const DELAYS: [usize; 2] = [9, 10];

pub const NAMES: [&str; COEFFICIENTS] =
    ["c11", "c12", "c13", "c21", "c22", "c23", "c31", "c32", "c33", "del1", "del2"];
pub const START: Coefficients = [0.5, 0.2, 0.2, 0.5, 0.6, 0.1, 0.5, 0.2, 0.6, 0.5, 0.5];
/// The paper's σ: the largest perturbation of each value, with `explore` at 1.
pub const SPREAD: Coefficients = [0.05, 0.08, 0.08, 0.05, 0.20, 0.12, 0.05, 0.12, 0.20, 0.15, 0.15];
pub const LOWEST: Coefficients = [-1.0, -1.0, -1.0, -1.0, -0.99, -1.0, -1.0, -1.0, -0.99, 0.0, 0.0];
pub const HIGHEST: Coefficients = [1.0, 1.0, 1.0, 1.0, 0.99, 1.0, 1.0, 1.0, 0.99, 1.0, 1.0];

pub fn clip(coefficients: Coefficients) -> Coefficients {
    std::array::from_fn(|index| coefficients[index].max(LOWEST[index]).min(HIGHEST[index]))
}

pub fn sum(a: &Coefficients, b: &Coefficients) -> Coefficients {
    std::array::from_fn(|index| a[index] + b[index])
}

pub fn difference(a: &Coefficients, b: &Coefficients) -> Coefficients {
    std::array::from_fn(|index| a[index] - b[index])
}

pub fn matrix(coefficients: &Coefficients) -> Matrix {
    std::array::from_fn(|index| coefficients[index])
}

/// Clips, then limits ρ. Also returns whether ρ had to be limited.
pub fn stabilised(coefficients: Coefficients) -> (Coefficients, bool) {
    let mut coefficients = clip(coefficients);
    let mut matrix = matrix(&coefficients);
    let limited = stability::limit_spectral_radius(&mut matrix);
    coefficients[..matrix.len()].copy_from_slice(&matrix);
    (coefficients, limited)
}
