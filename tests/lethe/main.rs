//! Lethe's promises, tested from outside. One binary, because each would link the whole plugin.

#![warn(clippy::undocumented_unsafe_blocks)]

mod support;

mod any_order;
mod architecture;
mod editor;
mod files;
mod hosts;
mod midi;
mod playing;
mod sound;
mod window;

#[global_allocator]
static ALLOCATOR: support::Allocator = support::Allocator;
