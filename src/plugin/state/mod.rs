//! The take as every thread but the audio thread sees it, and its place in a project.

mod past_files;
pub(super) mod project;
mod store;
mod undo_points;

pub(super) use past_files::PastFile;
pub(super) use store::{Fitted, StateStore};
