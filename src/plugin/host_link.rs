//! What Lethe tells its host beyond nice-plug's calls: that the project has changed, and that it
//! must be woken.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use parking_lot::RwLock;

/// A host, as one plugin format reaches it.
pub(super) trait Host: Send + Sync {
    /// Returns whether the host supports `reread_parameters` and `mark_dirty`.
    fn hears_of_changes(&self) -> bool;
    /// Asks for blocks, if the host has stopped sending them. Any thread may call this.
    fn wake(&self);
    /// Has [`HostLink::deliver`] called on the main thread, or returns false if there is no way to
    /// get there. Any thread may call this.
    fn call_back(&self, is_window_open: bool) -> bool;
    /// Has the host read every value again. Only the main thread calls this.
    fn reread_parameters(&self);
    /// Tells the host that the project is unsaved. Only the main thread calls this.
    fn mark_dirty(&self);
}

/// The window and the worker note changes, and the main thread tells the host, once for all that
/// are waiting. The audio thread never uses it.
#[derive(Default)]
pub(super) struct HostLink {
    /// None in the standalone, and once the host has begun to destroy the instance.
    host: RwLock<Option<Arc<dyn Host>>>,
    is_dirty: AtomicBool,
    has_new_values: AtomicBool,
    is_window_open: AtomicBool,
}

impl HostLink {
    pub fn connect(&self, host: Arc<dyn Host>) {
        *self.host.write() = Some(host);
    }

    /// Waits for any call that another thread is making. There are none after it.
    pub fn disconnect(&self) {
        *self.host.write() = None;
    }

    pub fn hears_of_changes(&self) -> bool {
        self.host.read().as_ref().is_some_and(|host| host.hears_of_changes())
    }

    pub fn wake(&self) {
        self.host.read().iter().for_each(|host| host.wake());
    }

    pub fn set_window_open(&self, is_open: bool) {
        self.is_window_open.store(is_open, SeqCst);
    }

    /// Notes that parameters were set without gestures. The next `note_change` has the host reread
    /// them.
    pub fn note_new_values(&self) {
        self.has_new_values.store(true, SeqCst);
    }

    pub fn note_change(&self) {
        self.is_dirty.store(true, SeqCst);
        if let Some(host) = &*self.host.read()
            && !host.call_back(self.is_window_open.load(SeqCst))
        {
            // Telling the host on the wrong thread is better than letting it close with an unsaved
            // take.
            self.tell(&**host);
        }
    }

    /// Tells the host of any change. Only the main thread calls this.
    pub fn deliver(&self) {
        // The host may call back in, so the lock is not kept.
        let host = self.host.read().clone();
        host.iter().for_each(|host| self.tell(&**host));
    }

    fn tell(&self, host: &dyn Host) {
        if self.is_dirty.swap(false, SeqCst) {
            if self.has_new_values.swap(false, SeqCst) {
                host.reread_parameters();
            }
            host.mark_dirty();
        }
    }
}
