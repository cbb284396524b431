//! Tells a footswitch's taps, double taps and holds apart, and ignores the bounce of its contacts.

use super::mode::Event;
use crate::dsp::frames_in;

pub(crate) const BOUNCE_SECONDS: f64 = 0.02;
const DOUBLE_TAP_SECONDS: f64 = 0.35;
const HOLD_SECONDS: f64 = 1.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Movement {
    /// A momentary switch has gone down or up.
    Momentary(bool),
    /// Each change of a latching switch is a tap.
    Latching(bool),
    Tap,
}

/// Each timer counts the frames that are left, and is zero once it has run out.
#[derive(Default)]
pub(super) struct Pedal {
    rate_hz: f64,
    /// The first edge acts at once. Of those that follow within the bounce, only the last counts.
    accepted: Option<Movement>,
    latest: Option<Movement>,
    bounce_frames: usize,
    double_tap_frames: usize,
    hold_frames: usize,
}

impl Pedal {
    pub fn new(rate_hz: f64) -> Self {
        Self { rate_hz, ..Self::default() }
    }

    pub fn moved(&mut self, movement: Movement) -> Option<Event> {
        self.latest = Some(movement);
        if self.bounce_frames > 0 {
            return None;
        }
        (self.accepted, self.bounce_frames) = (self.latest, self.frames(BOUNCE_SECONDS));
        self.hold_frames = 0;
        match movement {
            Movement::Momentary(false) => return None,
            Movement::Momentary(true) => self.hold_frames = self.frames(HOLD_SECONDS),
            Movement::Latching(_) | Movement::Tap => {}
        }
        let is_second = self.double_tap_frames > 0;
        self.double_tap_frames = if is_second { 0 } else { self.frames(DOUBLE_TAP_SECONDS) };
        Some(if is_second { Event::DoubleTap } else { Event::Tap })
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
