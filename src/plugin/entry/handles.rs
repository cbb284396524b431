//! Gives an entry point access to the plugin inside nice-plug's wrapper.
//!
//! The wrapper makes the plugin itself and never exposes it. So the plugin leaves its handles in a
//! thread-local while it is being made, and the entry point collects them.

use std::cell::RefCell;
use std::sync::Arc;

use nice_plug::prelude::AsyncExecutor;

use super::BlockExtras;
use crate::plugin::Lethe;
use crate::plugin::host_params::HostParams;

pub(super) struct Handles {
    pub params: Arc<HostParams>,
    pub extras: Arc<BlockExtras>,
    pub executor: AsyncExecutor<Lethe>,
}

enum Slot {
    Unwanted,
    Wanted,
    Filled(Handles),
}

thread_local!(static SLOT: RefCell<Slot> = const { RefCell::new(Slot::Unwanted) });

pub(in crate::plugin) fn offer_handles(
    params: Arc<HostParams>,
    extras: Arc<BlockExtras>,
    executor: AsyncExecutor<Lethe>,
) {
    SLOT.with_borrow_mut(|slot| {
        if matches!(slot, Slot::Wanted) {
            *slot = Slot::Filled(Handles { params, extras, executor });
        }
    });
}

/// Returns None if `wrap` made no plugin.
pub(super) fn with_handles<W>(wrap: impl FnOnce() -> W) -> Option<(W, Handles)> {
    SLOT.set(Slot::Wanted);
    let wrapper = wrap();
    match SLOT.replace(Slot::Unwanted) {
        Slot::Filled(handles) => Some((wrapper, handles)),
        Slot::Unwanted | Slot::Wanted => None,
    }
}
