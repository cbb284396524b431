//! One piece of a tape: part of a page, in either direction and at any level.

use std::ops::Range;
use std::sync::Arc;

use arrayvec::ArrayVec;

use super::page::{MAX_PAGES, Page, copy_in, copy_out};
use crate::dsp::math::lanes::{bound, rewrite};
use crate::dsp::{Frame, SILENCE};

/// With over two spans for each page of the longest tape, a full list always has two neighbours
/// that fit on one page.
pub(super) type Spans = ArrayVec<Span, { 2 * MAX_PAGES + 4 }>;

/// A gain and then an offset, which are applied as audio is read.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Trim {
    pub gain: f32,
    pub offset: Frame,
}

impl Trim {
    pub const NONE: Self = Self { gain: 1.0, offset: SILENCE };

    pub fn then(self, next: Self) -> Self {
        let offset = [0, 1].map(|side| next.gain * self.offset[side] + next.offset[side]);
        Self { gain: self.gain * next.gain, offset }
    }
}

#[derive(Clone)]
pub(super) struct Span {
    pub page: Arc<Page>,
    start: u32,
    frames: u32,
    pub is_reversed: bool,
    pub trim: Trim,
}

impl Span {
    pub fn whole(page: Arc<Page>) -> Self {
        let frames = page.cells().len() as u32;
        Self { page, start: 0, frames, is_reversed: false, trim: Trim::NONE }
    }

    pub fn frames(&self) -> usize {
        self.frames as usize
    }

    pub fn part(&self, range: Range<usize>) -> Self {
        Self { start: self.start_of(&range) as u32, frames: range.len() as u32, ..self.clone() }
    }

    /// Call this only for frames that no tape can read yet.
    pub fn write(&self, position: usize, audio: &[Frame]) {
        copy_in(audio, &self.page.cells()[position..][..audio.len()]);
    }

    /// Returns the position on the page at which `range` of this span begins.
    fn start_of(&self, range: &Range<usize>) -> usize {
        self.start as usize + if self.is_reversed { self.frames() - range.end } else { range.start }
    }

    fn read(&self, position: usize, trim: Trim, output: &mut [Frame]) {
        let cells = &self.page.cells()[self.start_of(&(position..position + output.len()))..];
        copy_out(&cells[..output.len()], output);
        if self.is_reversed {
            output.reverse();
        }
        let trim @ Trim { gain, offset } = self.trim.then(trim);
        if trim != Trim::NONE {
            rewrite!(output, [], |group| bound(gain * output + group.splat(offset)));
        }
    }
}

/// Reads spans that lie end to end. `output` must not reach past the last.
pub(super) fn read(spans: &[Span], mut position: usize, trim: Trim, mut output: &mut [Frame]) {
    for span in spans {
        if position >= span.frames() {
            position -= span.frames();
            continue;
        }
        let (part, rest) = output.split_at_mut(output.len().min(span.frames() - position));
        span.read(position, trim, part);
        if rest.is_empty() {
            return;
        }
        (position, output) = (0, rest);
    }
}
