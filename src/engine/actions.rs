//! How takes come and go: recording, freezing, loading, undo, the history, rewind and clear.

use super::capture::{Recorded, Switch};
use super::player::Cue;
use super::state::{Direction, History, Mark, Take};
use super::{Engine, Hooks, LoopState, NoHooks, Settings};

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
    PedalDown,
    PedalUp,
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
    is_overdubbing: bool,
    is_playing: bool,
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
            Action::StartRecording => self.start_recording(Switch::Record, hooks),
            Action::StopRecording if self.capture.switch() == Some(Switch::Record) => {
                self.finish_recording(hooks)
            }
            Action::StopRecording => {}
            Action::Freeze if self.capture.progress().is_some() => self.finish_recording(hooks),
            Action::Freeze => self.adopt(self.capture.freeze(&self.context), hooks),
            Action::Rewind => self.rewind(hooks),
            Action::Undo => self.undo(hooks),
            Action::Clear => self.clear(hooks),
            Action::Back => self.step(Direction::Back, hooks),
            Action::Forward => self.step(Direction::Forward, hooks),
            Action::PedalDown => self.move_pedal(true, hooks),
            Action::PedalUp => self.move_pedal(false, hooks),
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
        self.reset_switches();
        // The project is as it was saved, so this is no edit.
        let edit_count = self.edit_count;
        self.replace_state(state);
        self.edit_count = edit_count;
        self.undo.take_if(|undo| undo.take.is_none());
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
        self.finish_recording_by_hand(&mut NoHooks);
        self.player.looper_mut().make_checkpoint(&self.context);
        Handover {
            memory: self.state().clone(),
            undo: self.undo.take(),
            history: std::mem::replace(&mut self.history, History::new()),
            cue: self.player.cue(),
            is_overdubbing: self.context.is_overdubbing,
            is_playing: self.context.is_playing,
            capture_held: self.capture_held,
            edit_count: self.edit_count(),
        }
    }

    /// Frees. A step of the history that has not been fitted to this rate is dropped.
    pub fn take_over(&mut self, handover: Handover) {
        self.context.is_overdubbing &= handover.is_overdubbing;
        self.context.is_playing = handover.is_playing;
        self.player.start(handover.memory, handover.cue, &self.context);
        *self.undo = handover.undo;
        self.history = handover.history;
        self.history.keep_only_at(self.context.rate_hz);
        (self.capture_held, self.edit_count) = (handover.capture_held, handover.edit_count);
    }

    /// Overdub and Play, which their parameters and the pedal both throw.
    pub(super) fn set_switches(
        &mut self,
        is_overdubbing: bool,
        is_playing: bool,
        hooks: &mut dyn Hooks,
    ) {
        if (is_overdubbing, is_playing) == (self.context.is_overdubbing, self.context.is_playing) {
            return;
        }
        self.player.interrupt(&self.context, hooks);
        if is_overdubbing && !self.context.is_overdubbing {
            self.player.looper_mut().make_checkpoint(&self.context);
            self.note_overdub();
        }
        (self.context.is_overdubbing, self.context.is_playing) = (is_overdubbing, is_playing);
        self.player.follow_settings(&self.context, hooks);
    }

    /// Forgets the pedal, so that what starts next depends on the parameters alone.
    pub(super) fn reset_switches(&mut self) {
        let Settings { overdub, play, .. } = self.context.settings;
        (self.context.is_overdubbing, self.context.is_playing, self.press) = (overdub, play, None);
    }

    fn note_overdub(&mut self) {
        if self.state().take.is_some() {
            self.history.push(self.player.looper().state());
        }
    }

    /// As if the overdub that began at `mark` in the history never had.
    pub(super) fn retract_overdub(&mut self, mark: Mark, hooks: &mut dyn Hooks) {
        if let Some(state) = self.history.retract(mark) {
            let playhead = self.player.playhead();
            self.stop_playing(hooks);
            self.return_to(state, playhead);
        }
    }

    fn finish_recording_by_hand(&mut self, hooks: &mut dyn Hooks) {
        if self.capture.switch().is_some() {
            self.finish_recording(hooks);
        }
    }

    pub(super) fn start_recording(&mut self, switch: Switch, hooks: &mut dyn Hooks) {
        self.finish_recording_by_hand(hooks);
        self.abandon_recording();
        self.capture.start_by_hand(switch, &self.context);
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

    pub(super) fn clear(&mut self, hooks: &mut dyn Hooks) {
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
        self.start_edited(state, None, Cue::Play);
    }

    fn rewind(&mut self, hooks: &mut dyn Hooks) {
        self.stop_playing(hooks);
        if self.state().take.as_ref().is_some_and(|take| take.evolved.is_some()) {
            self.history.push(self.player.looper().state());
        }
        self.edit_count += u64::from(self.state().take.as_ref().is_some_and(Take::is_overdubbed));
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
        self.history.push_unless_known(self.player.looper().state());
        self.history.remove(&previous);
        *self.undo = Some(self.state().clone());
        self.start_edited(previous, None, self.player.cue());
    }

    pub(super) fn step(&mut self, direction: Direction, hooks: &mut dyn Hooks) {
        if !self.history.can_step(direction) {
            return;
        }
        let playhead = self.player.playhead();
        self.stop_playing(hooks);
        // A take that had started by itself is left in the empty state's place.
        let recorded = self.capture.cut_automatic_short(&self.context).map(LoopState::from);
        let left = recorded.as_ref().unwrap_or(self.player.looper().state());
        if let Some(state) = self.history.step(direction, left) {
            self.return_to(state, playhead);
        }
    }

    /// Another state of the same take goes on from the same place, and so stays in time.
    fn return_to(&mut self, state: LoopState, playhead: f64) {
        let is_same_take = state.take.is_some() && state.take_id() == self.state().take_id();
        self.context.is_overdubbing = false;
        self.start_edited(state, is_same_take.then_some(playhead), self.player.cue());
    }

    fn start_edited(&mut self, state: LoopState, playhead: Option<f64>, cue: Cue) {
        self.player.start_at(state, playhead, cue, &self.context);
        self.capture_held = false;
        self.edit_count += 1;
        if self.context.is_overdubbing {
            self.note_overdub();
        }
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
