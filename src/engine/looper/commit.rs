//! How what has been written becomes the state: at the end of a pass, or part of the way through.

use super::Looper;
use crate::engine::context::Context;
use crate::engine::state::PastPass;

/// An unfinished pass counts as one if it got through this much of the loop.
const LEAST_SHARE_OF_A_PASS: f64 = 0.25;

impl Looper {
    /// Apart, so that each block is spared its large stack frame.
    #[inline(never)]
    pub(super) fn end_pass(&mut self, frames_ahead: usize, context: &Context) {
        let is_rewritten = self.commit(context);
        let take = self.state.take.as_ref();
        if let Some(take) = take {
            self.restorer.follow_compensation(&take.progress.compensation, context);
            self.write_back.follow_settings(&take.progress.compensation, context);
        }
        self.recall.follow_settings(take, context);
        self.write_back.begin_pass(&self.restorer, context);
        self.pass = self.pass.next(
            is_rewritten,
            take,
            self.next_host_place(frames_ahead, context),
            context,
        );
        let sounded = std::mem::take(&mut self.sounded_this_pass);
        self.awake = take.is_some() || context.settings.amps.live > 0.0 || sounded;
    }

    /// Starts cold, and keeps what the unfinished pass had done.
    pub fn jump(&mut self, playhead: Option<f64>, context: &Context) {
        if self.pass.position > self.pass.entry {
            self.commit(context);
        }
        self.restart(playhead, context);
    }

    /// Has the state hold whatever has been played into the unfinished pass, which goes on.
    #[inline(never)]
    pub fn make_checkpoint(&mut self, context: &Context) {
        if !self.write_back.layers().has_new_playing() {
            return;
        }
        let mut state = self.state.clone();
        if state
            .take
            .as_mut()
            .is_some_and(|take| self.write_back.commit_part(take, &self.pass, context))
        {
            *self.checkpoint = Some(state);
            self.state_revision += 1;
            self.overdub_count += u64::from(self.write_back.acknowledge_playing());
        }
    }

    /// Returns false if there is no past pass to give up.
    pub fn drop_a_past_pass(&mut self) -> bool {
        // The passes would shift under a recall.
        if self.recall.is_heard() {
            return false;
        }
        let states = [&mut self.state].into_iter().chain(&mut *self.checkpoint);
        let takes = states.flat_map(|state| &mut state.take);
        let is_dropped = takes.fold(false, |any, take| take.past.drop_oldest() | any);
        self.state_revision += u64::from(is_dropped);
        is_dropped
    }

    /// Returns whether the loop was rewritten from end to end.
    fn commit(&mut self, context: &Context) -> bool {
        *self.checkpoint = None;
        self.state_revision += 1;
        if self.measurement.controller().cycle() > 0 {
            match &mut self.state.controller {
                Some(controller) => controller.clone_from(self.measurement.controller()),
                none => *none = Some(self.measurement.controller().clone()),
            }
        }
        let Some(take) = &mut self.state.take else { return false };
        let (pass, progress) = (&self.pass, take.progress);
        let old_loop = take.evolved.as_ref().map(|reel| reel.playable().clone());
        let whole = self.write_back.commit_pass(take, pass, &self.restorer, context);
        let is_worth_keeping = pass.is_on_time || self.write_back.layers().has_new_playing();
        let has_changed = whole.unwrap_or_else(|| {
            is_worth_keeping && self.write_back.commit_part(take, pass, context)
        });
        if whole.is_none() && has_changed {
            self.write_back.commit_spectrum(take);
        }
        self.overdub_count += u64::from(has_changed && self.write_back.acknowledge_playing());
        let share = (pass.position - pass.entry) as f64 / pass.frames as f64;
        if whole.is_some() || (has_changed && share >= LEAST_SHARE_OF_A_PASS) {
            take.progress.passes += 1;
            if let Some(tape) = old_loop.filter(|_| has_changed && !self.recall.is_heard()) {
                take.past.add(PastPass { tape, progress, file: None });
            }
        }
        whole == Some(true)
    }
}
