//! Overlaps windows of audio, and holds what the playhead has yet to pass.

use std::ops::Range;

use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::{Frame, SILENCE, SILENT_TICK, Tick, add};

pub(crate) struct OverlapAdd {
    /// The lead-in comes before the latest window, and the range is what is left of it to play.
    lead_in: Tick,
    lead_in_left: Range<usize>,
    /// The latest window has the end of the one before added to it.
    window: Buffer,
    window_left: Range<usize>,
}

impl OverlapAdd {
    pub fn new(window_frames: usize) -> Self {
        Self {
            lead_in: SILENT_TICK,
            lead_in_left: 0..0,
            window: silent_buffer(window_frames),
            window_left: 0..0,
        }
    }

    pub fn clear(&mut self) {
        (self.lead_in_left, self.window_left) = (0..0, 0..0);
    }

    pub fn frames_left(&self) -> usize {
        self.lead_in_left.len() + self.window_left.len()
    }

    pub fn is_sounding(&self) -> bool {
        self.frames_left() > 0
    }

    /// Adds a window of `frames` frames, which begins `frames_ahead` of the playhead and within a
    /// tick. To spare a copy, `window` is swapped for the buffer that is finished with.
    pub fn overlap(&mut self, frames_ahead: usize, window: &mut Buffer, frames: usize) {
        let old = &self.window[self.window_left.clone()];
        let (before, shared) = old.split_at(frames_ahead.min(old.len()));
        self.lead_in.fill(SILENCE);
        self.lead_in[..before.len()].copy_from_slice(before);
        add(window, shared);
        std::mem::swap(&mut self.window, window);
        (self.lead_in_left, self.window_left) = (0..frames_ahead, 0..frames);
    }

    /// Returns as much as lies in one piece, from `frames_ahead` of the playhead.
    pub fn ahead(&self, frames_ahead: usize) -> &[Frame] {
        match frames_ahead.checked_sub(self.lead_in_left.len()) {
            None => &self.lead_in[self.lead_in_left.clone()][frames_ahead..],
            Some(_) if frames_ahead >= self.frames_left() => &SILENT_TICK,
            Some(frames_in) => &self.window[self.window_left.clone()][frames_in..],
        }
    }

    pub fn advance(&mut self, mut frames: usize) {
        for left in [&mut self.lead_in_left, &mut self.window_left] {
            let passed_frames = frames.min(left.len());
            left.start += passed_frames;
            frames -= passed_frames;
        }
    }
}
