//! Finds out from one press what a switch sends, and what kind it is.

use super::binding::{Binding, Source, SourceKind, SwitchKind, is_on};
use super::message::SUSTAIN;
use crate::dsp::frames_in;
use crate::engine::BOUNCE_SECONDS;
use crate::params::Id;

/// A switch that has sent no release by now never sends one.
const LONGEST_PRESS_SECONDS: f64 = 1.0;
/// Bank Select is never learned, as many foot controllers send it before each program change.
const BANK_SELECT: [u8; 2] = [0, 32];

pub(super) struct Learner {
    pub button: Id,
    press: Option<Press>,
}

struct Press {
    source: Source,
    first_value: u8,
    value: u8,
    has_been_on: bool,
    has_repeated: bool,
    /// The frames since the first message, and since the last.
    frames: usize,
    quiet_frames: usize,
}

impl Learner {
    pub fn new(button: Id) -> Self {
        Self { button, press: None }
    }

    pub fn has_begun(&self) -> bool {
        self.press.is_some()
    }

    /// Returns whether the message belongs to the switch that is being learned.
    pub fn receive(&mut self, source: Source, value: u8, rate_hz: f64) -> bool {
        let is_bank = |it: Source| it.kind == SourceKind::Cc && BANK_SELECT.contains(&it.number);
        self.press.take_if(|press| is_bank(press.source) && source.kind == SourceKind::Program);
        match &mut self.press {
            Some(press) if press.source == source => {
                press.has_repeated |= value == press.value
                    && press.quiet_frames >= frames_in(BOUNCE_SECONDS, rate_hz);
                press.has_been_on |= is_on(value);
                (press.value, press.quiet_frames) = (value, 0);
            }
            Some(_) => return false,
            // Ignore the release of a note that was already down when learning began.
            None if source.kind == SourceKind::Note && value == 0 => return false,
            None => {
                self.press = Some(Press {
                    source,
                    first_value: value,
                    value,
                    has_been_on: is_on(value),
                    has_repeated: false,
                    frames: 0,
                    quiet_frames: 0,
                });
            }
        }
        true
    }

    /// Once the switch is known, returns its binding and whether it is now on.
    pub fn advance(&mut self, frames: usize, rate_hz: f64) -> Option<(Binding, bool)> {
        let press = self.press.as_mut()?;
        press.frames = press.frames.saturating_add(frames);
        press.quiet_frames = press.quiet_frames.saturating_add(frames);
        let switch = press.kind(rate_hz)?;
        let Press { source, value, has_been_on, .. } = self.press.take()?;
        // Hosts lift the sustain pedal whenever they stop.
        let is_from_host =
            (source.kind, source.number) == (SourceKind::Cc, SUSTAIN) && !has_been_on;
        (!is_from_host).then_some((Binding { button: self.button, source, switch }, is_on(value)))
    }
}

impl Press {
    fn kind(&self, rate_hz: f64) -> Option<SwitchKind> {
        if self.quiet_frames < frames_in(BOUNCE_SECONDS, rate_hz) {
            None
        } else if self.first_value == 0 && is_on(self.value) {
            Some(SwitchKind::Reversed)
        } else if self.first_value > 0 && self.has_been_on && !is_on(self.value) {
            Some(SwitchKind::Momentary)
        } else if self.source.kind == SourceKind::Program || self.has_repeated {
            Some(SwitchKind::PressOnly)
        } else {
            (self.frames >= frames_in(LONGEST_PRESS_SECONDS, rate_hz))
                .then_some(SwitchKind::Undecided)
        }
    }
}
