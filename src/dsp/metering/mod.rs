//! Levels, energies and their spread over the octaves.

pub mod level;
pub mod meters;
pub mod octave_meter;
pub(crate) mod short_term;
