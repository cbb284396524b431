//! Turns what a switch sends into presses.

use serde::{Deserialize, Serialize};

use crate::dsp::frames_in;
use crate::engine::BOUNCE_SECONDS;

/// A switch changes over only once it has come back this many steps from the furthest that it went.
/// A pedal that wobbles about the middle is then still one press.
const WOBBLE_STEPS: u8 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(in crate::midi) enum SwitchKind {
    /// On while it is held.
    Momentary,
    /// Off while it is held, as a pedal of the other polarity is.
    Reversed,
    /// On at one press, and off at the next.
    Latching,
    /// Sends the same message at every press.
    PressOnly,
    /// Latching or press-only. The two act alike, and the next press tells which it is.
    Undecided,
    /// Never learned, so the Pedal Mode parameter says whether it is momentary or latching.
    PedalMode,
}

/// How a switch behaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::midi) struct Contact {
    pub kind: SwitchKind,
    /// The two values that it sends. It is on above the middle of them.
    pub low: u8,
    pub high: u8,
    /// A message that follows another within this time is part of the same press.
    pub repeat_centiseconds: u8,
}

impl Contact {
    /// Returns a switch that is on from 64 up, as MIDI defines it.
    pub const fn standard(kind: SwitchKind) -> Self {
        Self { kind, low: 0, high: 127, repeat_centiseconds: 0 }
    }

    /// Keeps to the standard where that tells the two values apart.
    pub fn between(kind: SwitchKind, one: u8, other: u8) -> Self {
        let (standard, low, high) = (Self::standard(kind), one.min(other), one.max(other));
        let fits = standard.is_on(high) && !standard.is_on(low) && high - low >= WOBBLE_STEPS;
        if fits { standard } else { Self { low, high, ..standard } }
    }

    pub fn has_standard_values(self) -> bool {
        (self.low, self.high) == (0, 127)
    }

    fn is_on(self, value: u8) -> bool {
        value > self.low.midpoint(self.high)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::midi) enum Stroke {
    /// A momentary switch has moved. It is a new press only if it went down, and did not bounce.
    Move { is_down: bool, is_press: bool },
    /// A whole press, of unknown length.
    Tap,
}

#[derive(Clone, Copy, Default)]
pub(in crate::midi) struct Switch {
    /// The furthest value since it last changed over, or None until it has sent something.
    furthest: Option<u8>,
    /// The frame of the switch's last movement.
    moved_at: Option<u64>,
}

impl Switch {
    pub fn resting(value: u8) -> Self {
        Self { furthest: Some(value), moved_at: None }
    }

    /// Returns what `value` proves the switch to be.
    pub fn decide(self, contact: Contact, value: u8) -> Contact {
        let kind = match (contact.kind, self.furthest) {
            (SwitchKind::Undecided, Some(last)) if contact.is_on(last) == contact.is_on(value) => {
                SwitchKind::PressOnly
            }
            (SwitchKind::Undecided, Some(_)) => SwitchKind::Latching,
            (kind, _) => kind,
        };
        Contact { kind, ..contact }
    }

    pub fn follow(
        &mut self,
        contact: Contact,
        value: u8,
        frame: u64,
        rate_hz: f64,
    ) -> Option<Stroke> {
        if !self.changes_over(contact, value) && contact.kind != SwitchKind::PressOnly {
            return None;
        }
        let seconds = BOUNCE_SECONDS.max(f64::from(contact.repeat_centiseconds) / 100.0);
        let bounce_frames = frames_in(seconds, rate_hz) as u64;
        let is_bounce = self.moved_at.replace(frame).is_some_and(|at| frame - at < bounce_frames);
        match contact.kind {
            SwitchKind::Momentary | SwitchKind::Reversed | SwitchKind::PedalMode => {
                let is_down = contact.is_on(value) != (contact.kind == SwitchKind::Reversed);
                Some(Stroke::Move { is_down, is_press: is_down && !is_bounce })
            }
            SwitchKind::Latching | SwitchKind::PressOnly | SwitchKind::Undecided => {
                (!is_bounce).then_some(Stroke::Tap)
            }
        }
    }

    /// A pedal with travel sends many values on each side, and a host may repeat the last.
    fn changes_over(&mut self, contact: Contact, value: u8) -> bool {
        let Some(furthest) = self.furthest.replace(value) else { return true };
        let was_on = contact.is_on(furthest);
        let wobble = WOBBLE_STEPS.min(contact.high - contact.low);
        let changes = contact.is_on(value) != was_on && value.abs_diff(furthest) >= wobble;
        if !changes {
            self.furthest = Some(if was_on { furthest.max(value) } else { furthest.min(value) });
        }
        changes
    }
}
