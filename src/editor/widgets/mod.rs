//! One widget to a file.

pub mod choice;
mod control;
pub mod dna;
mod entry;
pub mod fader;
pub mod gauge;
pub mod input_meter;
pub mod keyboard;
pub mod knob;
pub mod matrix;
pub mod meter;
pub mod spectrogram;
pub mod timeline;
pub mod trace;
pub mod waveform;
