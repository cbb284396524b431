//! Footswitches, keys and MIDI files.

pub mod files;
mod in_hosts;
mod processor;
