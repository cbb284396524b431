//! The hierarchical coupling: a change to one coefficient drags others along (section 4.7).

use super::Coupling;
use super::coefficients::{C21, C22, C23, C31, C32, C33, Coefficients};

pub(super) fn couple(coefficients: &mut Coefficients, change: &Coefficients, strength: &Coupling) {
    coefficients[C33] -= strength.anti_correlation * change[C22];
    coefficients[C22] -= strength.anti_correlation * change[C33];
    coefficients[C23] += strength.co_correlation * change[C32];
    coefficients[C32] += strength.co_correlation * change[C23];
    coefficients[C21] += strength.follow * change[C22];
    coefficients[C31] += strength.follow * change[C33];
}
