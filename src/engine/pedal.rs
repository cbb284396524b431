//! The one-switch looper: tap to record, to play, and to go in and out of overdub. A double tap
//! stops, and a hold steps back or clears.

use super::capture::Switch;
use super::settings::PedalMode;
use super::state::{Direction, Mark};
use super::{Engine, Hooks};

const DOUBLE_TAP_SECONDS: f64 = 0.35;
const HOLD_SECONDS: f64 = 1.0;

/// The last time that the pedal went down.
#[derive(Clone, Copy)]
pub(super) struct Press {
    began: Began,
    frames: usize,
    is_held: bool,
}

/// A tap acts at once, so what it began has to be taken back if it turns out to be more.
#[derive(Clone, Copy)]
enum Began {
    Recording,
    /// By ending a recording.
    Loop,
    /// With where the history stood.
    Overdub(Mark),
    /// By ending an overdub.
    Playback,
    Start,
    Stop,
}

impl Engine {
    pub(super) fn move_pedal(&mut self, is_down: bool, hooks: &mut dyn Hooks) {
        let is_momentary = self.context.settings.pedal_mode == PedalMode::Momentary;
        if is_momentary && !is_down {
            self.press.iter_mut().for_each(|press| press.is_held = false);
            return;
        }
        let is_first_of_two = |press: &Press| {
            press.frames < self.context.frames_in(DOUBLE_TAP_SECONDS)
                && !matches!(press.began, Began::Stop)
        };
        let began = match self.press.filter(is_first_of_two) {
            Some(first) => self.double_tap(first.began, hooks),
            None => self.tap(hooks),
        };
        self.press = Some(Press { began, frames: 0, is_held: is_momentary });
    }

    /// Until a press becomes a hold.
    pub(super) fn pedal_frames_left(&self) -> usize {
        let held = self.press.filter(|press| press.is_held);
        held.map_or(usize::MAX, |press| self.context.frames_in(HOLD_SECONDS) - press.frames)
    }

    pub(super) fn advance_pedal(&mut self, frames: usize, hooks: &mut dyn Hooks) {
        self.press.iter_mut().for_each(|press| press.frames = press.frames.saturating_add(frames));
        if self.pedal_frames_left() == 0
            && let Some(press) = self.press.take()
        {
            self.hold(press.began, hooks);
        }
    }

    fn tap(&mut self, hooks: &mut dyn Hooks) -> Began {
        if self.capture.switch().is_some() {
            self.set_switches(false, true, hooks);
            self.finish_recording(hooks);
            Began::Loop
        } else if self.state().take.is_none() {
            self.set_switches(false, true, hooks);
            self.start_recording(Switch::Pedal, hooks);
            Began::Recording
        } else if !self.context.is_playing || self.player.is_paused() {
            self.player.jump(None, &self.context, hooks);
            self.player.resume();
            self.set_switches(false, true, hooks);
            Began::Start
        } else {
            let (mark, is_overdubbing) = (self.history.mark(), !self.context.is_overdubbing);
            self.set_switches(is_overdubbing, true, hooks);
            if is_overdubbing { Began::Overdub(mark) } else { Began::Playback }
        }
    }

    fn double_tap(&mut self, first: Began, hooks: &mut dyn Hooks) -> Began {
        self.cancel(first, hooks);
        self.set_switches(false, self.state().take.is_none(), hooks);
        Began::Stop
    }

    fn hold(&mut self, began: Began, hooks: &mut dyn Hooks) {
        self.cancel(began, hooks);
        match began {
            // The step before a loop that the pedal made is an empty Lethe.
            Began::Loop | Began::Start | Began::Stop => {
                self.clear(hooks);
                self.set_switches(false, true, hooks);
            }
            Began::Recording | Began::Overdub(_) | Began::Playback => {
                self.step(Direction::Back, hooks)
            }
        }
    }

    fn cancel(&mut self, began: Began, hooks: &mut dyn Hooks) {
        match began {
            Began::Recording if self.capture.switch() == Some(Switch::Pedal) => {
                self.capture.finish(&self.context);
            }
            Began::Overdub(mark) if self.context.is_overdubbing => {
                self.retract_overdub(mark, hooks)
            }
            _ => {}
        }
    }
}
