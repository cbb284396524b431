//! Whatever changes audio as it passes: delays, the network, equalisers and the limiter.

pub(crate) mod cut;
pub mod dc_blocker;
pub mod delay;
pub mod limiter;
pub mod network;
pub mod octave_eq;
pub mod octave_fit;
pub mod stability;
