//! Frees loaded audio away from the audio thread.

use std::sync::Arc;

use super::Tape;
use super::page::Page;

/// Owns the pages of tapes that are lent to the audio thread, so that they are freed elsewhere.
#[derive(Default)]
pub struct DeferredDrop {
    pages: Vec<Arc<Page>>,
}

impl DeferredDrop {
    pub fn keep(&mut self, tape: &Tape) {
        for page in &tape.pages {
            if !self.pages.iter().any(|kept| Arc::ptr_eq(kept, page)) {
                self.pages.push(page.clone());
            }
        }
    }

    /// Frees what nobody else holds.
    pub fn sweep(&mut self) {
        self.pages.retain(|page| Arc::strong_count(page) > 1);
    }
}
