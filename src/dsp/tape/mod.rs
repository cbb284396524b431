//! Recorded audio that threads can share and the audio thread can copy for next to nothing.
//!
//! A [`Tape`] is a short list of spans of shared pages, and a page is only ever appended to. So a
//! clone is a snapshot that stays as it is, and cutting, joining and reversing copy no audio.
//!
//! Dropping a tape never frees memory while its pages have another owner: the [`Pool`] for what
//! is recorded, and a [`DeferredDrop`] for what is loaded.

pub mod clip;
mod deferred_drop;
mod page;
pub mod pool;
mod span;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arrayvec::ArrayVec;

use super::level::admit;
use super::{Frame, SILENCE};
use clip::Clip;
use page::{Page, pack};
use pool::Pool;
use span::Span;

pub use deferred_drop::DeferredDrop;
#[doc(hidden)]
pub use deferred_drop::DeferredDrop as Keeper;
pub use page::MAX_PAGES;

/// The longest take, with room for a few splices. A whole pass makes the loop one piece again.
const MAX_SPANS: usize = MAX_PAGES + 26;
/// The bit of [`Tape::recording`] that tells a tape from its reverse.
const REVERSED: u64 = 1 << 63;

#[derive(Clone)]
pub struct Tape {
    spans: ArrayVec<Span, MAX_SPANS>,
    frames: usize,
    rate_hz: f64,
    recording: u64,
    start_frame: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TapeId([u64; 3]);

fn new_recording() -> u64 {
    static RECORDINGS: AtomicU64 = AtomicU64::new(0);
    RECORDINGS.fetch_add(1, Relaxed)
}

impl Tape {
    /// An empty tape to [`append`](Self::append) to.
    pub fn blank(pool: &Pool) -> Self {
        Self::empty(pool.rate_hz())
    }

    fn empty(rate_hz: f64) -> Self {
        Self {
            spans: ArrayVec::new(),
            frames: 0,
            rate_hz,
            recording: new_recording(),
            start_frame: 0,
        }
    }

    /// Allocates. Faulty samples become silence.
    pub fn from_clip(clip: &Clip) -> Self {
        let cells = clip.frames.iter().map(|frame| AtomicU64::new(pack(frame.map(admit))));
        let frames = clip.frames.len();
        let page = Arc::new(Page { cells: Arc::new(cells.collect()), range: 0..frames });
        let spans = [Span::new(page, frames)].into_iter().collect();
        Self { spans, frames, ..Self::empty(clip.rate_hz) }
    }

    /// Allocates.
    pub fn to_clip(&self) -> Clip {
        let mut frames = vec![SILENCE; self.frames];
        self.read(0, &mut frames);
        Clip { rate_hz: self.rate_hz, frames }
    }

    pub fn frames(&self) -> usize {
        self.frames
    }

    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    pub fn seconds(&self) -> f64 {
        self.frames as f64 / self.rate_hz
    }

    /// Differs for any two stretches of recording, and keeps no audio alive.
    pub fn id(&self) -> TapeId {
        TapeId([self.recording, self.start_frame, self.frames as u64])
    }

    /// Whether any of it takes up room in a [`Pool`].
    pub(crate) fn is_pooled(&self) -> bool {
        self.spans.iter().any(|span| span.page.is_pooled())
    }

    /// Past the end is silence.
    pub fn read(&self, mut position: usize, mut output: &mut [Frame]) {
        for span in &self.spans {
            if position >= span.frames() {
                position -= span.frames();
                continue;
            }
            let (part, rest) = output.split_at_mut(output.len().min(span.frames() - position));
            span.read(position, part);
            if rest.is_empty() {
                return;
            }
            (position, output) = (0, rest);
        }
        output.fill(SILENCE);
    }

    /// Only the tape that was made [`blank`](Self::blank) may be appended to, never a clone.
    /// Returns false, having written what fitted, if there is no page to be had.
    #[must_use]
    pub fn append(&mut self, mut audio: &[Frame], pool: &Pool) -> bool {
        while !audio.is_empty() {
            let written = self.spans.last_mut().map_or(0, |span| span.append(audio));
            if written == 0
                && pool
                    .free_page()
                    .is_none_or(|page| self.spans.try_push(Span::new(page, 0)).is_err())
            {
                return false;
            }
            self.frames += written;
            audio = &audio[written..];
        }
        true
    }

    /// Forgets all but the last `frames` frames.
    pub fn keep_last(&mut self, frames: usize) {
        let mut dropped = self.frames.saturating_sub(frames);
        self.frames -= dropped;
        self.start_frame += dropped as u64;
        while dropped > 0 {
            let first = &mut self.spans[0];
            if dropped < first.frames() {
                return first.narrow(dropped..first.frames());
            }
            dropped -= self.spans.remove(0).frames();
        }
    }

    /// As much of `range` as there is.
    pub(crate) fn part(&self, range: Range<usize>) -> Self {
        let mut part = Self::empty(self.rate_hz);
        part.extend(self, range).expect("a part has no more spans than the whole");
        part
    }

    /// Adds as much of `range` of `other` as there is. None if the tape is in too many pieces.
    pub(crate) fn extend(&mut self, other: &Self, range: Range<usize>) -> Option<()> {
        let mut start = 0;
        for span in &other.spans {
            let [from, to] =
                [range.start, range.end].map(|at| at.saturating_sub(start).min(span.frames()));
            if from < to {
                let mut piece = span.clone();
                piece.narrow(from..to);
                self.spans.try_push(piece).ok()?;
                self.frames += to - from;
            }
            start += span.frames();
        }
        Some(())
    }

    pub(crate) fn reverse(&mut self) {
        self.spans.reverse();
        self.spans.iter_mut().for_each(Span::reverse);
        self.recording ^= REVERSED;
    }

    /// Each frame becomes `gain·frame + offset`.
    pub(crate) fn adjust(&mut self, gain: f32, offset: Frame) {
        self.spans.iter_mut().for_each(|span| span.adjust(gain, offset));
        self.recording = new_recording();
    }

    pub(crate) fn heading(&self, is_reversed: bool) -> Heading<'_> {
        Heading { tape: self, is_reversed }
    }
}

/// A tape in the order that it is played.
#[derive(Clone, Copy)]
pub(crate) struct Heading<'a> {
    tape: &'a Tape,
    is_reversed: bool,
}

impl Heading<'_> {
    pub fn rate_hz(self) -> f64 {
        self.tape.rate_hz
    }

    pub fn frames(self) -> usize {
        self.tape.frames
    }

    /// That of [`to_tape`](Self::to_tape).
    pub fn id(self) -> TapeId {
        let TapeId([recording, start_frame, frames]) = self.tape.id();
        TapeId([recording ^ if self.is_reversed { REVERSED } else { 0 }, start_frame, frames])
    }

    /// Past the end is silence.
    pub fn read(self, position: usize, output: &mut [Frame]) {
        if !self.is_reversed {
            return self.tape.read(position, output);
        }
        let frames_left = self.frames().saturating_sub(position);
        let (part, beyond) = output.split_at_mut(output.len().min(frames_left));
        self.tape.read(frames_left - part.len(), part);
        part.reverse();
        beyond.fill(SILENCE);
    }

    pub fn to_tape(self) -> Tape {
        let mut tape = self.tape.clone();
        if self.is_reversed {
            tape.reverse();
        }
        tape
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counting(range: Range<usize>) -> Vec<Frame> {
        range.map(|index| [index as f32, -(index as f32)]).collect()
    }

    #[test]
    fn a_clone_stays_as_it_was_while_the_tape_runs_on() {
        let pool = Pool::new(1000.0, 1).unwrap();
        let mut tape = Tape::blank(&pool);
        assert!(tape.append(&counting(0..2700), &pool));
        tape.keep_last(1500);
        let snapshot = tape.clone();
        for _ in 0..200 {
            assert!(tape.append(&counting(0..999), &pool));
            tape.keep_last(1500);
        }
        assert_eq!(snapshot.to_clip().frames, counting(1200..2700));
    }

    #[test]
    fn cutting_joining_and_reversing_agree_with_a_plain_list() {
        let pool = Pool::new(1000.0, 1).unwrap();
        let mut tape = Tape::blank(&pool);
        assert!(tape.append(&counting(0..3500), &pool));
        let mut joined = tape.heading(true).to_tape().part(700..2900);
        // Small enough to bring the count inside the bound on samples.
        joined.adjust(1.0 / 256.0, [1.0, 0.0]);
        joined.extend(&tape, 999..9000).unwrap();
        let backwards =
            counting(600..2800).into_iter().rev().map(|[a, b]| [a / 256.0 + 1.0, b / 256.0]);
        let mut expected: Vec<Frame> = backwards.chain(counting(999..3500)).collect();
        assert_eq!(joined.to_clip().frames, expected);

        expected.reverse();
        let mut read = vec![SILENCE; 2000];
        joined.heading(true).read(1500, &mut read);
        assert_eq!(read, expected[1500..3500]);
        assert_eq!(joined.heading(true).id(), joined.heading(true).to_tape().id());
        assert_ne!(joined.heading(true).id(), joined.id());
    }

    #[test]
    fn an_empty_pool_is_reported_and_recovers() {
        let pool = Pool::new(1000.0, 1).unwrap();
        let (mut first, mut second) = (Tape::blank(&pool), Tape::blank(&pool));
        assert!(first.append(&counting(0..MAX_PAGES * 1000), &pool));
        assert!(!second.append(&counting(0..1), &pool));
        drop(first);
        assert!(second.append(&counting(0..1), &pool));
    }
}
