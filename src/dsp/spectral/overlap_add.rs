//! Overlaps windows of audio, and holds what the playhead has yet to pass.

use std::ops::Range;

use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::{Frame, SILENCE, TICK_FRAMES, add};

pub(crate) struct OverlapAdd {
    /// The audio that is still to be played, followed by a tick of silence.
    audio: Buffer,
    left: Range<usize>,
}

impl OverlapAdd {
    /// No window may end further than `most_frames` ahead.
    pub fn new(most_frames: usize) -> Self {
        Self { audio: silent_buffer(most_frames + TICK_FRAMES), left: 0..0 }
    }

    pub fn clear(&mut self) {
        self.left.start = self.left.end;
    }

    pub fn frames_left(&self) -> usize {
        self.left.len()
    }

    /// Adds a window that begins `frames_ahead` of the playhead.
    pub fn overlap(&mut self, frames_ahead: usize, window: &[Frame]) {
        let end = self.left.len().max(frames_ahead + window.len());
        self.audio.copy_within(self.left.clone(), 0);
        self.audio[self.left.len()..end + TICK_FRAMES].fill(SILENCE);
        add(&mut self.audio[frames_ahead..], window);
        self.left = 0..end;
    }

    /// Returns at least a tick, from the playhead on.
    pub fn ahead(&self) -> &[Frame] {
        &self.audio[self.left.start..]
    }

    pub fn advance(&mut self, frames: usize) {
        self.left.start += frames.min(self.left.len());
    }
}
