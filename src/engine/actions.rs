//! How takes come and go: recording, freezing, loading, undo, the history, rewind and clear.

use super::capture::Recorded;
use super::player::Cue;
use super::state::{Direction, History, Take};
use super::{Engine, Hooks, LoopState, NoHooks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    StartRecording,
    StopRecording,
    Freeze,
    Rewind,
    Undo,
    Clear,
    Back,
    Forward,
}

/// Who asked for a load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The host opened a project. Undo never leads back to an empty Lethe from there.
    Project,
    /// The user imported a file.
    Import,
}

/// What one engine leaves to the next when the sample rate changes.
pub struct Handover {
    pub memory: LoopState,
    pub undo: Option<LoopState>,
    history: History,
    cue: Cue,
    capture_held: bool,
    edit_count: u64,
}

impl Handover {
    /// Each must be [fitted](LoopState::fitted) and kept, as for [`Engine::load`].
    pub fn states_mut(&mut self) -> impl Iterator<Item = &mut LoopState> {
        [&mut self.memory].into_iter().chain(&mut self.undo).chain(self.history.states_mut())
    }
}

impl Engine {
    pub fn act(&mut self, action: Action, hooks: &mut dyn Hooks) {
        match action {
            Action::StartRecording => self.start_recording(hooks),
            Action::StopRecording if self.capture.is_by_hand() => self.finish_recording(hooks),
            Action::StopRecording => {}
            Action::Freeze if self.capture.progress().is_some() => self.finish_recording(hooks),
            Action::Freeze => self.adopt(self.capture.freeze(&self.context), hooks),
            Action::Rewind => self.rewind(hooks),
            Action::Undo => self.undo(hooks),
            Action::Clear => self.clear(hooks),
            Action::Back => self.step(Direction::Back, hooks),
            Action::Forward => self.step(Direction::Forward, hooks),
        }
    }

    /// `state` must have been [fitted](LoopState::fitted) to this engine's rate, and its tapes must
    /// have a [`DeferredDrop`](crate::dsp::tape::DeferredDrop) if this is the audio thread.
    pub fn load(&mut self, state: LoopState, origin: Origin, hooks: &mut dyn Hooks) {
        self.stop_playing(hooks);
        if origin == Origin::Import {
            self.abandon_recording();
            return self.replace_state(state);
        }
        if let Some(recorded) = self.capture.abandon(&self.context) {
            self.history.push(&recorded.into());
        }
        self.replace_state(state);
        self.undo.take_if(|undo| undo.take.is_none());
        self.edit_count -= 1;
    }

    /// No take starts by itself until the user has changed the state.
    pub fn hold_capture(&mut self) {
        self.capture_held = true;
        self.abandon_automatic_take();
    }

    pub fn is_capture_held(&self) -> bool {
        self.capture_held
    }

    /// Ends any recording, and gives up all that must outlive this engine. Allocates.
    pub fn hand_over(&mut self) -> Handover {
        self.cut_automatic_take_short(&mut NoHooks);
        self.act(Action::StopRecording, &mut NoHooks);
        self.player.looper_mut().make_checkpoint(&self.context);
        Handover {
            memory: self.state().clone(),
            undo: self.undo.take(),
            history: std::mem::replace(&mut self.history, History::new()),
            cue: self.player.cue(),
            capture_held: self.capture_held,
            edit_count: self.edit_count(),
        }
    }

    /// Frees. A step of the history that has not been fitted to this rate is dropped.
    pub fn take_over(&mut self, handover: Handover) {
        self.player.start(handover.memory, handover.cue, &self.context);
        *self.undo = handover.undo;
        self.history = handover.history;
        self.history.keep_only_at(self.context.rate_hz);
        (self.capture_held, self.edit_count) = (handover.capture_held, handover.edit_count);
    }

    fn start_recording(&mut self, hooks: &mut dyn Hooks) {
        self.act(Action::StopRecording, hooks);
        self.abandon_recording();
        self.capture.start_by_hand(&self.context);
    }

    /// What was recorded is not played, but goes to the history, and to undo unless that holds a
    /// take already.
    fn abandon_recording(&mut self) {
        let Some(recorded) = self.capture.abandon(&self.context) else { return };
        let state = recorded.into();
        self.history.push(&state);
        if !self.undo_has_take() {
            *self.undo = Some(state);
        }
    }

    pub(super) fn abandon_automatic_take(&mut self) {
        if let Some(recorded) = self.capture.cut_automatic_short(&self.context) {
            self.history.push(&recorded.into());
        }
    }

    fn undo_has_take(&self) -> bool {
        matches!(*self.undo, Some(LoopState { take: Some(_), .. }))
    }

    pub(super) fn finish_recording(&mut self, hooks: &mut dyn Hooks) {
        let recorded = self.capture.finish(&self.context);
        self.adopt(recorded, hooks);
    }

    pub(super) fn cut_automatic_take_short(&mut self, hooks: &mut dyn Hooks) {
        if let Some(recorded) = self.capture.cut_automatic_short(&self.context) {
            self.adopt(Some(recorded), hooks);
        }
    }

    /// Silence, or a sliver of sound, never replaces what is playing.
    fn adopt(&mut self, recorded: Option<Recorded>, hooks: &mut dyn Hooks) {
        let Some(recorded) = recorded else {
            self.refused_takes = self.refused_takes.wrapping_add(1);
            return;
        };
        self.stop_playing(hooks);
        self.replace_state(recorded.into());
    }

    fn clear(&mut self, hooks: &mut dyn Hooks) {
        self.stop_playing(hooks);
        self.abandon_recording();
        self.replace_state(LoopState::default());
    }

    /// Follows [`stop_playing`](Self::stop_playing).
    fn replace_state(&mut self, state: LoopState) {
        let playing = self.player.looper().state();
        self.history.push(playing);
        // Emptiness never pushes a take out of undo: after a clear, the next sound would lose it.
        let is_a_change = state.take.is_some() || playing.controller.is_some();
        if playing.take.is_some() || (is_a_change && !self.undo_has_take()) {
            *self.undo = Some(playing.clone());
        }
        self.start_edited(state, Cue::Play);
    }

    fn rewind(&mut self, hooks: &mut dyn Hooks) {
        self.stop_playing(hooks);
        if self.state().take.as_ref().is_some_and(|take| take.evolved.is_some()) {
            self.history.push(self.player.looper().state());
        }
        self.player.start(self.state().rewound(), self.player.cue(), &self.context);
    }

    /// Before a rewind that nobody asked for.
    pub(super) fn keep_overdub(&mut self) {
        self.player.looper_mut().make_checkpoint(&self.context);
        if self.state().take.as_ref().is_some_and(Take::is_overdubbed) {
            self.history.push(self.player.looper().state());
        }
    }

    fn undo(&mut self, hooks: &mut dyn Hooks) {
        let Some(previous) = self.undo.take() else { return };
        self.abandon_automatic_take();
        self.stop_playing(hooks);
        self.history.push(self.player.looper().state());
        self.history.remove(&previous);
        *self.undo = Some(self.state().clone());
        self.start_edited(previous, self.player.cue());
    }

    fn step(&mut self, direction: Direction, hooks: &mut dyn Hooks) {
        if !self.history.can_step(direction) {
            return;
        }
        self.stop_playing(hooks);
        // A take that had started by itself is left in the empty state's place.
        let recorded = self.capture.cut_automatic_short(&self.context).map(LoopState::from);
        let left = recorded.as_ref().unwrap_or(self.player.looper().state());
        if let Some(state) = self.history.step(direction, left) {
            self.start_edited(state, self.player.cue());
        }
    }

    fn start_edited(&mut self, state: LoopState, cue: Cue) {
        self.player.start(state, cue, &self.context);
        self.capture_held = false;
        self.edit_count += 1;
    }

    /// The state then holds all that has been played into the loop.
    fn stop_playing(&mut self, hooks: &mut dyn Hooks) {
        if self.flowing {
            self.player.fade_out(&self.context, hooks);
        } else {
            self.player.silence();
        }
        self.player.looper_mut().make_checkpoint(&self.context);
    }
}
