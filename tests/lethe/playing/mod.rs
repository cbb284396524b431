//! Making a loop and playing with it: takes, overdubs, history, the pedal and time.

mod capture;
mod chase;
mod common_faults;
mod crossfade;
mod history;
mod mended;
pub mod overdub;
mod pedal;
mod recall;
mod scenes;
mod sequences;
mod stretch;
mod sync;
mod tape;
mod transport;
