//! How the command and the experiment show their results.

pub mod canvas;
mod terminal;

pub use terminal::{print, progress_bar};
