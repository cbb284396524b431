//! How takes come and go: recording, freezing, loading, undo, rewind and clear.

use super::capture::Recorded;
use super::player::Cue;
use super::{Engine, Link, Memory, Unlinked};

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
    pub memory: Memory,
    pub undo: Option<Memory>,
    cue: Cue,
    capture_held: bool,
}

impl Engine {
    pub fn act(&mut self, action: Action, link: &mut dyn Link) {
        match action {
            Action::StartRecording => self.start_recording(link),
            Action::StopRecording if self.capture.is_by_hand() => self.finish_recording(link),
            Action::StopRecording => {}
            Action::Freeze if self.capture.progress().is_some() => self.finish_recording(link),
            Action::Freeze => self.adopt(self.capture.freeze(&self.scene), link),
            Action::Rewind => {
                self.stop_playing(link);
                self.player.start(self.memory().rewound(), self.player.cue(), &self.scene);
            }
            Action::Undo => self.undo(link),
            Action::Clear => {
                self.abandon_recording();
                self.replace_memory(Memory::default(), link);
            }
        }
    }

    /// `memory` must have been [fitted](Memory::fitted) to this engine's rate, and its tapes must
    /// have a [`Keeper`](crate::dsp::tape::Keeper) if this is the audio thread.
    pub fn load(&mut self, memory: Memory, origin: Origin, link: &mut dyn Link) {
        match origin {
            Origin::Project => self.capture.cancel(),
            Origin::Import => self.abandon_recording(),
        }
        self.replace_memory(memory, link);
        if origin == Origin::Project {
            self.undo.take_if(|undo| undo.take.is_none());
        }
    }

    /// No take starts by itself until the user has changed the memory.
    pub fn hold_capture(&mut self) {
        self.capture_held = true;
        self.capture.cancel_automatic();
    }

    pub fn is_capture_held(&self) -> bool {
        self.capture_held
    }

    /// Ends any recording, and gives up all that must outlive this engine.
    pub fn hand_over(&mut self) -> Handover {
        self.cut_automatic_take_short(&mut Unlinked);
        self.act(Action::StopRecording, &mut Unlinked);
        Handover {
            memory: self.memory().clone(),
            undo: self.undo.take(),
            cue: self.player.cue(),
            capture_held: self.capture_held,
        }
    }

    /// As for [`load`](Self::load), both memories must be fitted and kept.
    pub fn take_over(&mut self, handover: Handover) {
        self.player.start(handover.memory, handover.cue, &self.scene);
        *self.undo = handover.undo;
        self.capture_held = handover.capture_held;
    }

    fn start_recording(&mut self, link: &mut dyn Link) {
        self.act(Action::StopRecording, link);
        self.abandon_recording();
        self.capture.start_by_hand(&self.scene);
    }

    /// What was recorded is not played, but goes to undo unless that holds a take already.
    fn abandon_recording(&mut self) {
        let recorded = self.capture.cut_automatic_short(&self.scene);
        if let Some(Recorded { tape, bars }) = recorded.or_else(|| self.capture.finish(&self.scene))
            && !self.undo_has_take()
        {
            *self.undo = Some(Memory::of_take(tape, bars));
        }
    }

    fn undo_has_take(&self) -> bool {
        matches!(*self.undo, Some(Memory { take: Some(_), .. }))
    }

    pub(super) fn finish_recording(&mut self, link: &mut dyn Link) {
        let recorded = self.capture.finish(&self.scene);
        self.adopt(recorded, link);
    }

    pub(super) fn cut_automatic_take_short(&mut self, link: &mut dyn Link) {
        if let Some(recorded) = self.capture.cut_automatic_short(&self.scene) {
            self.adopt(Some(recorded), link);
        }
    }

    /// Silence, or a sliver of sound, never replaces what is playing.
    fn adopt(&mut self, recorded: Option<Recorded>, link: &mut dyn Link) {
        match recorded {
            Some(Recorded { tape, bars }) => self.replace_memory(Memory::of_take(tape, bars), link),
            None => self.refused_takes = self.refused_takes.wrapping_add(1),
        }
    }

    fn replace_memory(&mut self, memory: Memory, link: &mut dyn Link) {
        self.stop_playing(link);
        // Emptiness never pushes a take out of undo: after a clear, the next sound would lose it.
        let is_a_change = memory.take.is_some() || self.memory().controller.is_some();
        if self.memory().take.is_some() || (is_a_change && !self.undo_has_take()) {
            *self.undo = Some(self.memory().clone());
        }
        self.player.start(memory, Cue::Play, &self.scene);
        self.capture_held = false;
    }

    fn undo(&mut self, link: &mut dyn Link) {
        let Some(previous) = self.undo.take() else { return };
        self.capture.cancel_automatic();
        self.stop_playing(link);
        *self.undo = Some(self.memory().clone());
        self.player.start(previous, self.player.cue(), &self.scene);
        self.capture_held = false;
    }

    fn stop_playing(&mut self, link: &mut dyn Link) {
        if self.flowing {
            self.player.fade_out(&self.scene, link);
        } else {
            self.player.silence();
        }
    }
}
