pub mod cli;
pub mod control;
pub mod dsp;
pub mod engine;
pub mod io;
pub mod params;
pub mod session;
