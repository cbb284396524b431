//! Turns what a pass has written into the looper's state.

use super::Looper;
use super::level::Spectra;
use crate::engine::environment::Environment;
use crate::engine::state::LoopState;

/// An unfinished pass counts as one if it got through this much of the loop.
const LEAST_SHARE_OF_A_PASS: f64 = 0.25;

impl Looper {
    /// Keeps what the unfinished pass has done, before a [`start`](Self::start) elsewhere.
    pub fn leave_pass(&mut self, env: &Environment) {
        self.cut_tick(env);
        if self.needs_restart(env) || self.pass.position > self.pass.entry {
            self.commit(env);
        }
    }

    /// Has the saved state hold whatever has been played into the unfinished pass, which goes on.
    #[inline(never)]
    pub fn make_checkpoint(&mut self, env: &Environment) {
        if self.write_back.layers.has_new_playing() {
            let mut state = self.ledger.playing().clone();
            if self.write_into(&mut state, &Spectra::default(), env) {
                self.ledger.set_checkpoint(state);
            }
        }
    }

    /// Returns the state with all that the unfinished pass has done. The pass goes on.
    pub fn present_state(&mut self, env: &Environment) -> LoopState {
        self.cut_tick(env);
        let mut state = self.ledger.playing().clone();
        if self.pass.is_on_time() || self.write_back.layers.has_new_playing() {
            self.write_into(&mut state, &Spectra::default(), env);
        }
        state.note_controller(self.measurement.controller());
        state
    }

    /// Doubles every tape, and lets the pass run on through both halves. Returns the state from
    /// before, unless the loop is too long.
    pub fn multiply(&mut self, env: &Environment) -> Option<LoopState> {
        self.cut_tick(env);
        self.make_checkpoint(env);
        let before = self.ledger.saved().clone();
        let take = before.take.as_ref().filter(|_| self.can_multiply(env))?;
        let take = take.doubled(self.pass.frames, &env.song, &env.pool)?;
        self.pass.double(&take);
        self.write_back.follow_tapes(&take);
        self.ledger.replace(LoopState { take: Some(take), controller: before.controller.clone() });
        self.ledger.edit_count += 1;
        Some(before)
    }

    /// Returns whether the playhead is within a fade of the loop's end.
    pub fn is_in_seam(&self) -> bool {
        self.pass.frames as f64 - self.position() < self.pass.fade.frames as f64
    }

    pub fn can_multiply(&self, env: &Environment) -> bool {
        self.ledger.take().is_some_and(|take| take.can_double(self.pass.frames, env.rate_hz))
    }

    /// Makes the pass the state, and returns whether it rewrote the loop from end to end.
    pub(super) fn commit(&mut self, env: &Environment) -> bool {
        let mut state = self.ledger.playing().clone();
        let spectra = self.write_back.read_meters(self.readers.equalised_bands());
        let is_whole = self.write_back.is_whole(&self.pass);
        let is_worth_keeping = self.pass.is_on_time() || self.write_back.layers.has_new_playing();
        let has_changed = is_worth_keeping && self.write_into(&mut state, &spectra, env);
        let share = (self.pass.position - self.pass.entry) as f64 / self.pass.frames as f64;
        let counts = is_whole || (has_changed && share >= LEAST_SHARE_OF_A_PASS);
        if let Some((take, old)) = state.take.as_mut().zip(self.ledger.take()).filter(|_| counts) {
            take.progress.passes += 1;
            // No past pass is added during Recall, or the sound under the fader would change.
            if has_changed && !self.is_recalling(&env.settings) {
                take.note_past(old);
            }
        }
        state.note_controller(self.measurement.controller());
        self.ledger.replace(state);
        is_whole && has_changed
    }

    /// Returns whether the loop has changed. Anything new that was played into it is an edit.
    fn write_into(&mut self, state: &mut LoopState, spectra: &Spectra, env: &Environment) -> bool {
        let Self { write_back, level, pass, .. } = self;
        let has_changed = (state.take.as_mut())
            .is_some_and(|take| write_back.commit(take, level, spectra, pass, env));
        self.ledger.edit_count += u64::from(has_changed && write_back.layers.acknowledge_playing());
        has_changed
    }
}
