//! Footswitches, pedals, keys and MIDI files.

pub mod files;
mod in_hosts;
mod knobs;
mod processor;
mod untidy;
