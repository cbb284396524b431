//! MIDI as a player sends it: footswitches for the buttons, and keys for Harmony.
//!
//! Both plugin formats, the standalone and the command make a `Message` of whatever they are sent,
//! and give it to a `Receiver`. `docs/midi.md` has the rules.

// MIDI learn is used only by the plugin.
#![cfg_attr(not(feature = "plugin"), allow(dead_code))]

mod binding;
mod buttons;
pub(crate) mod default_map;
#[cfg(feature = "cli")]
pub(crate) mod file;
mod learner;
mod map;
pub(crate) mod message;
mod receiver;
mod switch;

#[cfg(feature = "plugin")]
pub(crate) use binding::BUTTONS;
pub use binding::{Binding, is_learnable};
pub(crate) use map::Map;
#[cfg(feature = "plugin")]
pub(crate) use map::MapError;
pub(crate) use message::Message;
pub(crate) use receiver::{Panel, Receiver};
