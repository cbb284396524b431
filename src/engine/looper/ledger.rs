//! How what has been written becomes the state: at the end of a pass, or part of the way through.

use super::pass::Pass;
use super::write_back::WriteBack;
use crate::control::Controller;
use crate::engine::context::Context;
use crate::engine::state::{LoopState, PastPass, Take};

/// An unfinished pass counts as one if it got through this much of the loop.
const LEAST_SHARE_OF_A_PASS: f64 = 0.25;

#[derive(Default)]
pub(in crate::engine) struct Ledger {
    /// The pass plays from this.
    pub(super) state: LoopState,
    /// This is `state` with the overdub of an unfinished pass spliced in, to be saved in its place.
    checkpoint: Option<LoopState>,
    revision: u64,
    overdub_count: u64,
}

impl Ledger {
    pub fn saved(&self) -> &LoopState {
        self.checkpoint.as_ref().unwrap_or(&self.state)
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Returns how often something that was played has gone into the state.
    pub fn overdub_count(&self) -> u64 {
        self.overdub_count
    }

    pub fn note_playing(&mut self, is_playing: Option<bool>) {
        self.edit(|take| {
            std::mem::replace(&mut take.progress.is_playing, is_playing) != is_playing
        });
    }

    /// Returns where to start. A loop that is held still remembers its moment, for a save to store.
    pub(super) fn note_start(&mut self, playhead: Option<f64>, is_still: bool) -> Option<f64> {
        let remembered = self.state.take.as_ref().and_then(|take| take.progress.still_at);
        let still_at = playhead.or(remembered).filter(|_| is_still);
        self.edit(|take| std::mem::replace(&mut take.progress.still_at, still_at) != still_at);
        playhead.or(still_at.map(|share| share.clamp(0.0, 1.0)))
    }

    pub(super) fn replace(&mut self, state: LoopState) {
        (self.state, self.checkpoint, self.revision) = (state, None, self.revision + 1);
    }

    /// `change` says whether it has changed anything, and so does this.
    pub(super) fn edit(&mut self, change: impl Fn(&mut Take) -> bool) -> bool {
        let states = [&mut self.state].into_iter().chain(&mut self.checkpoint);
        let has_changed =
            states.flat_map(|it| &mut it.take).fold(false, |any, it| change(it) | any);
        self.revision += u64::from(has_changed);
        has_changed
    }

    /// Has the saved state hold whatever has been played into the unfinished pass, which goes on.
    pub(super) fn make_checkpoint(
        &mut self,
        written: &mut WriteBack,
        pass: &Pass,
        context: &Context,
    ) {
        if !written.layers.has_new_playing() {
            return;
        }
        let mut state = self.state.clone();
        if state.take.as_mut().is_some_and(|take| written.commit_part(take, pass, context)) {
            (self.checkpoint, self.revision) = (Some(state), self.revision + 1);
            self.overdub_count += u64::from(written.layers.acknowledge_playing());
        }
    }

    pub(super) fn note_controller(&mut self, controller: &Controller) {
        if controller.cycle() > 0 {
            self.state.controller = Some(controller.clone());
            self.state.take.iter_mut().for_each(|take| take.progress.course = controller.course());
        }
    }

    /// Takes in a pass that is over, and returns whether it rewrote the loop from end to end.
    pub(super) fn commit(
        &mut self,
        written: &mut WriteBack,
        pass: &Pass,
        keeps_past: bool,
        context: &Context,
    ) -> bool {
        (self.checkpoint, self.revision) = (None, self.revision + 1);
        let Some(take) = &mut self.state.take else { return false };
        let progress = take.progress;
        let old_loop = take.evolved.as_ref().map(|tape| tape.playable().clone());
        let whole = written.commit_pass(take, pass, context);
        let is_worth_keeping = pass.is_on_time() || written.layers.has_new_playing();
        let has_changed = whole
            .unwrap_or_else(|| is_worth_keeping && written.commit_last_part(take, pass, context));
        self.overdub_count += u64::from(has_changed && written.layers.acknowledge_playing());
        let share = (pass.position - pass.entry) as f64 / pass.frames as f64;
        if whole.is_some() || (has_changed && share >= LEAST_SHARE_OF_A_PASS) {
            take.progress.passes += 1;
            if let Some(tape) = old_loop.filter(|_| has_changed && keeps_past) {
                take.past.add(PastPass { tape, progress, file: None });
            }
        }
        whole == Some(true)
    }
}
