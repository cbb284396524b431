//! The state that is playing, and the count of its changes.

use super::{LoopState, Take};

#[derive(Default)]
pub(in crate::engine) struct Ledger {
    playing: LoopState,
    /// A save in the middle of a pass must not lose an overdub, so this copy has it spliced in.
    checkpoint: Option<LoopState>,
    revision: u64,
    /// Only changes that leave a project unsaved count as edits.
    pub edit_count: u64,
}

impl Ledger {
    /// Returns the state that the pass is read from.
    pub fn playing(&self) -> &LoopState {
        &self.playing
    }

    /// Returns the take that is playing, as it was at the start of the pass.
    pub fn take(&self) -> Option<&Take> {
        self.playing.take.as_ref()
    }

    /// Returns the state that a save or the history is to keep.
    pub fn saved(&self) -> &LoopState {
        self.checkpoint.as_ref().unwrap_or(&self.playing)
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Takes over the counts from the ledger of the previous lead voice.
    pub fn count_on_from(&mut self, other: &Self) {
        (self.revision, self.edit_count) = (other.revision + 1, other.edit_count);
    }

    /// Counts a change to a scene that is not being played.
    pub fn note_change_elsewhere(&mut self, is_edit: bool) {
        self.revision += 1;
        self.edit_count += u64::from(is_edit);
    }

    pub fn replace(&mut self, state: LoopState) {
        (self.playing, self.checkpoint, self.revision) = (state, None, self.revision + 1);
    }

    pub fn set_checkpoint(&mut self, state: LoopState) {
        (self.checkpoint, self.revision) = (Some(state), self.revision + 1);
    }

    /// Changes the take in place. `change` returns whether it changed anything, which is passed on.
    pub fn edit(&mut self, change: impl Fn(&mut Take) -> bool) -> bool {
        let states = [&mut self.playing].into_iter().chain(&mut self.checkpoint);
        let has_changed =
            states.flat_map(|it| &mut it.take).fold(false, |any, it| change(it) | any);
        self.revision += u64::from(has_changed);
        has_changed
    }
}
