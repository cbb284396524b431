//! The state that is playing, and the count of its changes.

use super::{LoopState, Take};

#[derive(Default)]
pub(in crate::engine) struct Ledger {
    playing: LoopState,
    /// This is `playing` with the overdub of an unfinished pass spliced in.
    checkpoint: Option<LoopState>,
    revision: u64,
    /// This counts the changes that leave a project unsaved.
    pub edit_count: u64,
}

impl Ledger {
    /// Returns the state that the pass is read from.
    pub fn playing(&self) -> &LoopState {
        &self.playing
    }

    /// Returns the state that a save or the history is to keep.
    pub fn saved(&self) -> &LoopState {
        self.checkpoint.as_ref().unwrap_or(&self.playing)
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn replace(&mut self, state: LoopState) {
        (self.playing, self.checkpoint, self.revision) = (state, None, self.revision + 1);
    }

    pub fn set_checkpoint(&mut self, state: LoopState) {
        (self.checkpoint, self.revision) = (Some(state), self.revision + 1);
    }

    /// `change` says whether it has changed anything, and so does this.
    pub fn edit(&mut self, change: impl Fn(&mut Take) -> bool) -> bool {
        let states = [&mut self.playing].into_iter().chain(&mut self.checkpoint);
        let has_changed =
            states.flat_map(|it| &mut it.take).fold(false, |any, it| change(it) | any);
        self.revision += u64::from(has_changed);
        has_changed
    }
}
