//! Overlaps windows of audio, and holds what the playhead has yet to pass.

use std::ops::Range;

use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::{Frame, SILENCE, add};

pub(crate) struct OverlapAdd {
    audio: Buffer,
    left: Range<usize>,
}

impl OverlapAdd {
    /// No window may end further than `most_frames` ahead.
    pub fn new(most_frames: usize) -> Self {
        Self { audio: silent_buffer(most_frames), left: 0..0 }
    }

    pub fn clear(&mut self) {
        self.left = 0..0;
    }

    /// Adds a window that begins `frames_ahead` of the playhead.
    pub fn overlap(&mut self, frames_ahead: usize, window: &[Frame]) {
        let end = self.left.len().max(frames_ahead + window.len());
        self.audio.copy_within(self.left.clone(), 0);
        self.audio[self.left.len()..end].fill(SILENCE);
        add(&mut self.audio[frames_ahead..], window);
        self.left = 0..end;
    }

    /// Returns what is left, from the playhead on.
    pub fn ahead(&self) -> &[Frame] {
        &self.audio[self.left.clone()]
    }

    pub fn advance(&mut self, frames: usize) {
        self.left.start += frames.min(self.left.len());
    }
}
