//! Making a loop and playing with it: takes, overdubs, history, the pedal and time.

mod capture;
mod common_faults;
mod history;
pub mod overdub;
mod pedal;
mod recall;
mod sequences;
mod stretch;
mod sync;
mod tape;
mod transport;
