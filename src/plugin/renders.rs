//! The exports that are being rendered. They go on when the window closes, and the next shows them.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

#[derive(Default)]
pub(super) struct Renders(Mutex<Vec<Weak<Progress>>>);

impl Renders {
    /// The render is listed for as long as it holds on to its progress.
    pub fn begin(&self) -> Arc<Progress> {
        let (progress, mut renders) = (Arc::default(), self.0.lock());
        renders.retain(|render| render.strong_count() > 0);
        renders.push(Arc::downgrade(&progress));
        progress
    }

    pub fn oldest(&self) -> Option<Arc<Progress>> {
        self.0.lock().iter().find_map(Weak::upgrade)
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
