//! MIDI as a player sends it: footswitches for the buttons, pedals for the knobs, and
//! keys for Harmony.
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
mod gesture;
mod knobs;
mod learner;
mod map;
pub(crate) mod message;
mod panel;
mod receiver;
mod source;
mod stored;
mod target;

pub use binding::Binding;
pub(crate) use map::Map;
pub(crate) use message::Message;
pub(crate) use panel::Panel;
pub(crate) use receiver::Receiver;
#[cfg(feature = "plugin")]
pub(crate) use stored::MapError;
pub use target::{Target, is_learnable};
