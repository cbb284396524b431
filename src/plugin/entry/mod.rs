//! Lethe's own entry points. Each keeps the host's handle, answers the few calls that nice-plug
//! gets wrong or leaves out, and passes on the rest. `docs/hosts.md` lists them.

mod block_extras;
pub(super) mod clap;
mod handles;
pub(super) mod vst3;

use crate::params::Id;

pub(super) use block_extras::BlockExtras;
pub(super) use handles::offer_handles;

/// Both formats report this tail. A take may start or be loaded at any time, and a loop never ends.
const ENDLESS_TAIL: u32 = u32::MAX;

/// Returns the number that hosts know a parameter by, which nice-plug makes from its key.
fn host_id(id: Id) -> u32 {
    let step = |hash: u32, byte: u8| hash.wrapping_mul(31).wrapping_add(byte.into());
    id.spec().key.bytes().fold(0, step) & !(1 << 31)
}
