//! The take as every thread but the audio thread sees it, and its place in a project.

pub(super) mod project;
mod store;
mod undo_points;

pub(super) use store::{Fitted, StateStore};
