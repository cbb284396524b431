//! Frees loaded audio away from the audio thread.

use std::sync::Arc;

use super::Tape;
use crate::dsp::memory::slab::Handle;

/// Owns the pages of tapes that are lent to the audio thread, so that they are freed elsewhere.
#[derive(Default)]
pub struct DeferredDrop {
    kept: Vec<Arc<dyn Send + Sync>>,
}

impl DeferredDrop {
    /// Holds on to the tape's memory, so that dropping the tape frees nothing. This allocates.
    pub fn keep(&mut self, tape: &Tape) {
        // Pooled memory is left to its pool. With two owners it would always look in use to both.
        tape.spans.iter().filter_map(Handle::own_memory).for_each(|list| self.keep_shared(list));
        for span in tape.all_spans().iter().filter(|span| !span.page.is_pooled()) {
            self.keep_shared(span.page.clone());
        }
    }

    pub(crate) fn keep_shared(&mut self, shared: Arc<dyn Send + Sync>) {
        if !self.kept.iter().any(|kept| Arc::ptr_eq(kept, &shared)) {
            self.kept.push(shared);
        }
    }

    /// Frees what nobody else holds. Call this now and then, away from the audio thread.
    pub fn sweep(&mut self) {
        self.kept.retain(|kept| Arc::strong_count(kept) > 1);
    }
}
