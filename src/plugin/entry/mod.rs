//! Lethe's own entry points. Each keeps the host's handle, answers the few calls that nice-plug
//! gets wrong or leaves out, and passes on the rest. `docs/hosts.md` lists them.

pub(super) mod clap;
mod handles;
pub(super) mod vst3;

pub(super) use handles::offer_handles;

/// Both formats report this tail. A take may start or be loaded at any time, and a loop never ends.
const ENDLESS_TAIL: u32 = u32::MAX;
/// The most that VST3 can carry, and three times the text of the largest session.
const MOST_STATE_BYTES: u64 = i32::MAX as u64;
