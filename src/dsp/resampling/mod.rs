//! Reading and writing between frames.

pub(crate) mod octave;
pub(crate) mod phase;
pub(crate) mod segment;
pub(crate) mod sinc;
