//! The exports that are being written. They go on when the window closes, and the next shows those
//! that are renders. None goes on once the instance has gone.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::{Mutex, RwLock, RwLockReadGuard};

/// A disk that has stopped answering must not hang the host.
const LONGEST_WAIT: Duration = Duration::from_secs(20);

#[derive(Default)]
pub(super) struct Renders {
    running: Mutex<Vec<Weak<Progress>>>,
    /// Each export shares this while it has a file open.
    writing: RwLock<()>,
    is_closed: AtomicBool,
}

impl Renders {
    /// [`close`](Self::close) waits until the result is dropped.
    pub fn begin_writing(&self) -> RwLockReadGuard<'_, ()> {
        self.writing.read()
    }

    /// The render is listed for as long as it holds on to its progress.
    pub fn begin(&self) -> Arc<Progress> {
        let (progress, mut renders) = (Arc::<Progress>::default(), self.running.lock());
        // A file dialog may be answered after its instance has gone.
        if self.is_closed.load(SeqCst) {
            progress.cancel();
        }
        renders.retain(|render| render.strong_count() > 0);
        renders.push(Arc::downgrade(&progress));
        progress
    }

    pub fn oldest(&self) -> Option<Arc<Progress>> {
        self.running.lock().iter().find_map(Weak::upgrade)
    }

    /// Cancels the renders, and waits for every export to finish or remove its file. The host may
    /// quit next, which would leave a half-written one behind.
    pub fn close(&self) {
        self.is_closed.store(true, SeqCst);
        self.running.lock().iter().filter_map(Weak::upgrade).for_each(|render| render.cancel());
        drop(self.writing.try_write_for(LONGEST_WAIT));
    }
}

/// The render writes its share, and the window reads that and may cancel.
#[derive(Default)]
pub(super) struct Progress {
    share_bits: AtomicU32,
    is_cancelled: AtomicBool,
}

impl Progress {
    pub fn share(&self) -> f32 {
        f32::from_bits(self.share_bits.load(Relaxed))
    }

    pub fn set_share(&self, share: f32) {
        self.share_bits.store(share.to_bits(), Relaxed);
    }

    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}
