//! What an entry point knows of the next block, and nice-plug does not pass on.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use arrayvec::ArrayVec;
use nice_plug::prelude::NoteEvent;
use parking_lot::Mutex;

/// Beyond this, the oldest event makes way: a pedal's last position matters more than its first.
const MOST_HELD_EVENTS: usize = 128;

#[derive(Default)]
pub(in crate::plugin) struct BlockExtras {
    /// nice-plug gives the mode only at activation, and in VST3 gives the one before the latest.
    is_offline: AtomicBool,
    /// Events that came with no audio. Only the audio thread takes the lock, and it never waits.
    held: Mutex<ArrayVec<NoteEvent<()>, MOST_HELD_EVENTS>>,
}

impl BlockExtras {
    pub fn is_offline(&self) -> bool {
        self.is_offline.load(SeqCst)
    }

    pub(super) fn set_offline(&self, is_offline: bool) {
        self.is_offline.store(is_offline, SeqCst);
    }

    /// Keeps `event` for the first frame of the next block.
    pub(super) fn hold(&self, event: NoteEvent<()>) {
        if let Some(mut held) = self.held.try_lock() {
            if held.is_full() {
                held.remove(0);
            }
            held.push(event);
        }
    }

    /// Returns the oldest event that is held.
    pub fn next_event(&self) -> Option<NoteEvent<()>> {
        self.held.try_lock()?.pop_at(0)
    }
}
