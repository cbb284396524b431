//! Arithmetic for the inner loops, which rounds alike on every processor.

pub(crate) mod lanes;
pub(crate) mod portable;
pub(crate) mod quick_log;
pub(super) mod ramp;
