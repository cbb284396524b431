//! The hierarchical coupling: a change to one coefficient drags others along (section 4.7).

use super::Coupling;
use super::genome::{C21, C22, C23, C31, C32, C33, Genome};

pub(super) fn couple(genome: &mut Genome, change: &Genome, strength: &Coupling) {
    genome[C33] -= strength.anti_correlation * change[C22];
    genome[C22] -= strength.anti_correlation * change[C33];
    genome[C23] += strength.co_correlation * change[C32];
    genome[C32] += strength.co_correlation * change[C23];
    genome[C21] += strength.follow * change[C22];
    genome[C31] += strength.follow * change[C33];
}
