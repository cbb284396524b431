//! Keeps the feedback block `[c22 c23; c32 c33]` from running away.

/// The upper limit for both ρ and the loop gain.
pub const LIMIT: f64 = 0.99;

/// The indices of c22, c23, c32 and c33 in the matrix.
const BLOCK: [usize; 4] = [4, 5, 7, 8];
const CROSS_TERMS: [usize; 2] = [5, 7];

/// The nine coefficients, row by row.
pub type Matrix = [f64; 9];

/// Returns ρ, the magnitude of the block's larger eigenvalue.
pub fn spectral_radius(matrix: &Matrix) -> f64 {
    let [c22, c23, c32, c33] = BLOCK.map(|index| matrix[index]);
    let trace = c22 + c33;
    let determinant = c22 * c33 - c23 * c32;
    let discriminant = trace * trace - 4.0 * determinant;
    if discriminant < 0.0 { determinant.sqrt() } else { (trace.abs() + discriminant.sqrt()) / 2.0 }
}

/// Applies the paper's rule (section 4.8): it eases the cross terms, then scales the block if that
/// was not enough. Returns whether it acted.
pub fn limit_spectral_radius(matrix: &mut Matrix) -> bool {
    if spectral_radius(matrix) <= LIMIT {
        return false;
    }
    scale(matrix, &CROSS_TERMS, 0.9);
    let radius = spectral_radius(matrix);
    if radius > LIMIT {
        scale(matrix, &BLOCK, LIMIT / radius);
    }
    true
}

/// Returns a bound on the block's gain that, unlike ρ, holds when the two delays differ: the
/// largest singular value with the cross terms balanced. It equals ρ when they share a sign.
pub fn loop_gain(matrix: &Matrix) -> f64 {
    let [c22, c23, c32, c33] = BLOCK.map(|index| matrix[index]);
    let cross = 4.0 * (c23 * c32).abs();
    let (rotating, reflecting) = if c23 * c32 < 0.0 { (cross, 0.0) } else { (0.0, cross) };
    (((c22 + c33).powi(2) + rotating).sqrt() + ((c22 - c33).powi(2) + reflecting).sqrt()) / 2.0
}

/// Limits the loop gain, as the last stage before the network. Returns whether it acted.
pub fn limit_loop_gain(matrix: &mut Matrix) -> bool {
    let gain = loop_gain(matrix);
    if gain > LIMIT {
        scale(matrix, &BLOCK, LIMIT / gain);
    }
    gain > LIMIT
}

fn scale(matrix: &mut Matrix, indices: &[usize], factor: f64) {
    for &index in indices {
        matrix[index] *= factor;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_block([c22, c23, c32, c33]: [f64; 4]) -> Matrix {
        [0.0, 0.0, 0.0, 0.0, c22, c23, 0.0, c32, c33]
    }

    #[test]
    fn loop_gain_catches_the_block_that_rho_misses() {
        let mut matrix = with_block([0.7, 0.7, -0.7, -0.7]);
        assert!(spectral_radius(&matrix) < 1e-6);
        assert!((loop_gain(&matrix) - 1.4).abs() < 1e-12);
        assert!(limit_loop_gain(&mut matrix));
        assert!((loop_gain(&matrix) - LIMIT).abs() < 1e-12);
    }

    #[test]
    fn loop_gain_is_rho_when_the_cross_terms_share_a_sign() {
        for block in [[0.6, 0.1, 0.2, 0.6], [-0.9, -0.3, -0.8, 0.2], [0.5, 0.0, 0.9, -0.7]] {
            let matrix = with_block(block);
            assert!((loop_gain(&matrix) - spectral_radius(&matrix)).abs() < 1e-12);
        }
    }
}
