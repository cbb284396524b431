//! The overlapping windows of correction that the playhead has yet to pass.

use crate::dsp::lanes::{Buffer, silent_buffer};
use crate::dsp::{Frame, SILENCE, SILENT_TICK, add};

pub(super) struct Correction {
    ring: Buffer,
    playhead: usize,
    /// From the playhead to the end of the last window. Beyond that, the ring is stale.
    frames_left: usize,
}

impl Correction {
    pub fn new(window_frames: usize) -> Self {
        Self { ring: silent_buffer(3 * window_frames / 2), playhead: 0, frames_left: 0 }
    }

    pub fn clear(&mut self) {
        self.frames_left = 0;
    }

    pub fn frames_left(&self) -> usize {
        self.frames_left
    }

    pub fn is_sounding(&self) -> bool {
        self.frames_left > 0
    }

    /// Adds a window that begins `frames_ahead` of the playhead.
    pub fn overlap(&mut self, frames_ahead: usize, window: &[Frame]) {
        let (shared, new) = window.split_at(self.frames_left.saturating_sub(frames_ahead));
        let gap_frames = frames_ahead.saturating_sub(self.frames_left);
        self.parts_mut(self.frames_left, gap_frames).into_iter().for_each(|gap| gap.fill(SILENCE));
        let [first, second] = self.parts_mut(frames_ahead, shared.len());
        add(second, &shared[first.len()..]);
        add(first, shared);
        let [first, second] = self.parts_mut(frames_ahead + shared.len(), new.len());
        second.copy_from_slice(&new[first.len()..]);
        first.copy_from_slice(&new[..first.len()]);
        self.frames_left = frames_ahead + window.len();
    }

    /// As much as lies in one piece, from `frames_ahead` of the playhead.
    pub fn ahead(&self, frames_ahead: usize) -> &[Frame] {
        if frames_ahead >= self.frames_left {
            return &SILENT_TICK;
        }
        let piece = &self.ring[(self.playhead + frames_ahead) % self.ring.len()..];
        &piece[..piece.len().min(self.frames_left - frames_ahead)]
    }

    pub fn advance(&mut self, frames: usize) {
        self.playhead = (self.playhead + frames) % self.ring.len();
        self.frames_left = self.frames_left.saturating_sub(frames);
    }

    fn parts_mut(&mut self, frames_ahead: usize, frames: usize) -> [&mut [Frame]; 2] {
        let start = (self.playhead + frames_ahead) % self.ring.len();
        let (wrapped, first) = self.ring.split_at_mut(start);
        let early_frames = frames.min(first.len());
        [&mut first[..early_frames], &mut wrapped[..frames - early_frames]]
    }
}
