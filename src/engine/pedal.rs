//! Tells a footswitch's taps, double taps and holds apart, and ignores the bounce of its contacts.

use super::mode::{Action, Event};
use crate::dsp::frames_in;

pub(crate) const BOUNCE_SECONDS: f64 = 0.02;
const DOUBLE_TAP_SECONDS: f64 = 0.35;
const HOLD_SECONDS: f64 = 1.0;

/// Each timer counts the frames that are left, and is zero once it has run out.
#[derive(Default)]
pub(super) struct Pedal {
    rate_hz: f64,
    /// The first edge acts at once. Of those that follow within the bounce, only the last counts.
    accepted: Option<Action>,
    latest: Option<Action>,
    bounce_frames: usize,
    double_tap_frames: usize,
    hold_frames: usize,
}

impl Pedal {
    pub fn new(rate_hz: f64) -> Self {
        Self { rate_hz, ..Self::default() }
    }

    /// A switch that is not `PedalHeld` cannot be held, so each of its changes is a tap.
    pub fn moved(&mut self, movement: Action) -> Option<Event> {
        self.latest = Some(movement);
        if self.bounce_frames > 0 {
            return None;
        }
        (self.accepted, self.bounce_frames) = (self.latest, self.frames(BOUNCE_SECONDS));
        let frames_to_hold = std::mem::take(&mut self.hold_frames);
        match movement {
            Action::PedalHeld(false) => {
                let down_frames = self.frames(HOLD_SECONDS) - frames_to_hold;
                return (frames_to_hold > 0).then_some(Event::Lift(down_frames));
            }
            Action::PedalHeld(true) => self.hold_frames = self.frames(HOLD_SECONDS),
            _ => {}
        }
        let is_second = self.double_tap_frames > 0;
        self.double_tap_frames = if is_second { 0 } else { self.frames(DOUBLE_TAP_SECONDS) };
        Some(if is_second {
            Event::DoubleTap
        } else {
            Event::Tap { can_be_held: self.hold_frames > 0 }
        })
    }

    /// Returns the frames until [`advance`](Self::advance) may have an event.
    pub fn frames_left(&self) -> Option<usize> {
        [self.bounce_frames, self.hold_frames].into_iter().filter(|frames| *frames > 0).min()
    }

    pub fn advance(&mut self, frames: usize) -> Option<Event> {
        let is_hold = self.hold_frames == frames;
        for timer in [&mut self.bounce_frames, &mut self.double_tap_frames, &mut self.hold_frames] {
            *timer = timer.saturating_sub(frames);
        }
        match self.latest {
            _ if is_hold => Some(Event::Hold),
            Some(movement) if self.latest != self.accepted => self.moved(movement),
            _ => None,
        }
    }

    fn frames(&self, seconds: f64) -> usize {
        frames_in(seconds, self.rate_hz)
    }
}
