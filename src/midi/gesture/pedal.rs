//! Tells a pedal or a controller's knob that is being moved from one that only flickers.

use super::FLICKER_STEPS;
use crate::dsp::frames_in;
use crate::params::controller_share;

/// A pedal that has not moved for this long is at rest.
const REST_SECONDS: f64 = 0.5;
/// A first value waits this long, in case it turns out to be a flicker.
const FIRST_VALUE_SECONDS: f64 = 0.3;
/// A longer move is a jump, which no single steps follow.
const LONGEST_STRIDE_STEPS: u8 = 8;

#[derive(Clone, Copy, Default)]
pub(in crate::midi) struct Pedal {
    /// The last value that counted, or None until it has sent something.
    value: Option<u8>,
    /// How far that was from the value before, and the frame at which it came.
    stride: i8,
    moved_at: u64,
    /// The frame at which a first value counts, if nothing has followed it.
    first_due_at: Option<u64>,
}

impl Pedal {
    pub fn resting(value: u8) -> Self {
        Self { value: Some(value), ..Self::default() }
    }

    /// Returns the frames since the last movement, if `value` is one too. Unless the knob
    /// `is_in_place`, where this pedal left it, the pedal must move plainly to take it back.
    pub fn follow(
        &mut self,
        value: u8,
        is_in_place: bool,
        frame: u64,
        rate_hz: f64,
    ) -> Option<u64> {
        let frames_in = |seconds: f64| frames_in(seconds, rate_hz) as u64;
        let Some(before) = self.value else {
            let first_due_at = Some(frame + frames_in(FIRST_VALUE_SECONDS));
            *self = Self { first_due_at, moved_at: frame, ..Self::resting(value) };
            return None;
        };
        self.first_due_at = None;
        let (stride, frames) = (value as i8 - before as i8, frame.saturating_sub(self.moved_at));
        let goes_on = stride.signum() * self.stride.signum() > 0
            && self.stride.unsigned_abs() <= LONGEST_STRIDE_STEPS
            && frames < frames_in(REST_SECONDS);
        let is_at_an_end = |value: u8| controller_share(value).fract() == 0.0;
        let arrives = is_at_an_end(value) && !is_at_an_end(before);
        let is_movement =
            stride.unsigned_abs() > FLICKER_STEPS || (is_in_place && (goes_on || arrives));
        is_movement.then(|| {
            *self = Self { stride, moved_at: frame, ..Self::resting(value) };
            frames
        })
    }

    pub fn first_due_at(self) -> Option<u64> {
        self.first_due_at
    }

    /// Returns the first value, once it has stood alone for long enough.
    pub fn take_first(&mut self, frame: u64) -> Option<u8> {
        self.first_due_at.take_if(|due| *due <= frame).and(self.value)
    }
}
