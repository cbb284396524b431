//! One widget to a file.

pub mod big_knob;
mod caption;
pub mod choice;
mod control;
pub mod dna;
pub mod entry;
pub mod fader;
pub mod focus;
pub mod gauge;
pub mod icon;
pub mod judge;
pub mod knob;
pub mod matrix;
pub mod menu;
pub mod meter;
pub mod notes;
pub mod ring;
pub mod river;
pub mod round_button;
pub mod shapes;
pub mod trace;
mod value;
