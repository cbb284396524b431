//! What a loop sounds like as it dissolves, and that it is safe and repeatable.

pub mod chords;
mod forgetting;
mod harmony;
mod paper;
mod presets;
mod repeatability;
mod safety;
mod scatter;
mod seams;
mod steering;
pub mod wander;
