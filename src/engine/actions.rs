//! How takes come and go: recording, freezing, loading, undo, rewind and clear.

use super::capture::Recorded;
use super::player::Cue;
use super::{Engine, Hooks, LoopState, NoHooks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    StartRecording,
    StopRecording,
    Freeze,
    Rewind,
    Undo,
    Clear,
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
    cue: Cue,
    capture_held: bool,
    edit_count: u64,
}

impl Engine {
    pub fn act(&mut self, action: Action, hooks: &mut dyn Hooks) {
        match action {
            Action::StartRecording => self.start_recording(hooks),
            Action::StopRecording if self.capture.is_by_hand() => self.finish_recording(hooks),
            Action::StopRecording => {}
            Action::Freeze if self.capture.progress().is_some() => self.finish_recording(hooks),
            Action::Freeze => self.adopt(self.capture.freeze(&self.context), hooks),
            Action::Rewind => {
                self.stop_playing(hooks);
                self.player.start(self.state().rewound(), self.player.cue(), &self.context);
            }
            Action::Undo => self.undo(hooks),
            Action::Clear => {
                self.abandon_recording();
                self.replace_state(LoopState::default(), hooks);
            }
        }
    }

    /// `state` must have been [fitted](LoopState::fitted) to this engine's rate, and its tapes must
    /// have a [`DeferredDrop`](crate::dsp::tape::DeferredDrop) if this is the audio thread.
    pub fn load(&mut self, state: LoopState, origin: Origin, hooks: &mut dyn Hooks) {
        match origin {
            Origin::Project => self.capture.cancel(),
            Origin::Import => self.abandon_recording(),
        }
        self.replace_state(state, hooks);
        if origin == Origin::Project {
            self.undo.take_if(|undo| undo.take.is_none());
            self.edit_count -= 1;
        }
    }

    /// No take starts by itself until the user has changed the state.
    pub fn hold_capture(&mut self) {
        self.capture_held = true;
        self.capture.cancel_automatic();
    }

    pub fn is_capture_held(&self) -> bool {
        self.capture_held
    }

    /// Ends any recording, and gives up all that must outlive this engine.
    pub fn hand_over(&mut self) -> Handover {
        self.cut_automatic_take_short(&mut NoHooks);
        self.act(Action::StopRecording, &mut NoHooks);
        Handover {
            memory: self.state().clone(),
            undo: self.undo.take(),
            cue: self.player.cue(),
            capture_held: self.capture_held,
            edit_count: self.edit_count,
        }
    }

    /// As for [`load`](Self::load), both states must be fitted and kept.
    pub fn take_over(&mut self, handover: Handover) {
        self.player.start(handover.memory, handover.cue, &self.context);
        *self.undo = handover.undo;
        self.capture_held = handover.capture_held;
        self.edit_count = handover.edit_count;
    }

    fn start_recording(&mut self, hooks: &mut dyn Hooks) {
        self.act(Action::StopRecording, hooks);
        self.abandon_recording();
        self.capture.start_by_hand(&self.context);
    }

    /// What was recorded is not played, but goes to undo unless that holds a take already.
    fn abandon_recording(&mut self) {
        let recorded = self.capture.cut_automatic_short(&self.context);
        if let Some(Recorded { tape, bars }) =
            recorded.or_else(|| self.capture.finish(&self.context))
            && !self.undo_has_take()
        {
            *self.undo = Some(LoopState::of_take(tape, bars));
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
        match recorded {
            Some(Recorded { tape, bars }) => {
                self.replace_state(LoopState::of_take(tape, bars), hooks)
            }
            None => self.refused_takes = self.refused_takes.wrapping_add(1),
        }
    }

    fn replace_state(&mut self, state: LoopState, hooks: &mut dyn Hooks) {
        self.stop_playing(hooks);
        // Emptiness never pushes a take out of undo: after a clear, the next sound would lose it.
        let is_a_change = state.take.is_some() || self.state().controller.is_some();
        if self.state().take.is_some() || (is_a_change && !self.undo_has_take()) {
            *self.undo = Some(self.state().clone());
        }
        self.player.start(state, Cue::Play, &self.context);
        self.capture_held = false;
        self.edit_count += 1;
    }

    fn undo(&mut self, hooks: &mut dyn Hooks) {
        let Some(previous) = self.undo.take() else { return };
        self.capture.cancel_automatic();
        self.stop_playing(hooks);
        *self.undo = Some(self.state().clone());
        self.player.start(previous, self.player.cue(), &self.context);
        self.capture_held = false;
        self.edit_count += 1;
    }

    fn stop_playing(&mut self, hooks: &mut dyn Hooks) {
        if self.flowing {
            self.player.fade_out(&self.context, hooks);
        } else {
            self.player.silence();
        }
    }
}
