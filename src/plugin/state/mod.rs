//! The copy of the take that is used outside the audio thread, and its storage in a project.

mod past_files;
pub(super) mod project;
mod store;
mod undo_points;

pub(super) use past_files::PastFile;
pub(super) use store::{Fitted, StateStore};
