//! One piece of a tape: part of a page, in either direction and at any level.

use std::ops::Range;
use std::sync::Arc;

use super::page::{Page, copy_in, copy_out};
use crate::dsp::level::bound;
use crate::dsp::{Frame, SILENCE};

#[derive(Clone)]
pub(super) struct Span {
    pub page: Arc<Page>,
    start: u32,
    frames: u32,
    is_reversed: bool,
    gain: f32,
    offset: Frame,
}

impl Span {
    /// The first `frames` frames of `page`.
    pub fn new(page: Arc<Page>, frames: usize) -> Self {
        Self {
            page,
            start: 0,
            frames: frames as u32,
            is_reversed: false,
            gain: 1.0,
            offset: SILENCE,
        }
    }

    pub fn frames(&self) -> usize {
        self.frames as usize
    }

    /// Where on the page `range` of this span begins.
    fn start_of(&self, range: &Range<usize>) -> usize {
        self.start as usize + if self.is_reversed { self.frames() - range.end } else { range.start }
    }

    pub fn narrow(&mut self, range: Range<usize>) {
        (self.start, self.frames) = (self.start_of(&range) as u32, range.len() as u32);
    }

    pub fn reverse(&mut self) {
        self.is_reversed = !self.is_reversed;
    }

    pub fn adjust(&mut self, gain: f32, offset: Frame) {
        self.gain *= gain;
        self.offset = [0, 1].map(|side| gain * self.offset[side] + offset[side]);
    }

    /// `output` must not reach past the span's end.
    pub fn read(&self, position: usize, output: &mut [Frame]) {
        let cells = &self.page.cells()[self.start_of(&(position..position + output.len()))..];
        copy_out(&cells[..output.len()], output);
        if self.is_reversed {
            output.reverse();
        }
        if self.gain != 1.0 || self.offset != SILENCE {
            for frame in output {
                *frame = [0, 1].map(|side| bound(self.gain * frame[side] + self.offset[side]));
            }
        }
    }

    /// Returns how many frames the page had room for.
    pub fn append(&mut self, audio: &[Frame]) -> usize {
        let cells = &self.page.cells()[(self.start + self.frames) as usize..];
        let frames = audio.len().min(cells.len());
        copy_in(&audio[..frames], &cells[..frames]);
        self.frames += frames as u32;
        frames
    }
}
