//! Recorded audio that threads can share and the audio thread can copy for next to nothing.
//!
//! A [`Tape`] is a short table of shared pages, and is only ever appended to. So a clone is a
//! snapshot that stays as it is, which is all that freezing, undoing and saving need.
//!
//! Dropping a tape never frees memory while its pages have another owner: the [`Pool`] for what
//! is recorded, and a [`Keeper`] for what is loaded.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arrayvec::ArrayVec;

use super::clip::Clip;
use super::level::admit;
use super::pool::Pool;
use super::{Frame, SILENCE};

/// The longest take is sixty pages. Its two ends may each lie inside another.
pub const MAX_PAGES: usize = 62;

/// Frames as relaxed atomics, which cost a plain load or store and make sharing safe.
pub(super) type Cells = Arc<Box<[AtomicU64]>>;

pub(super) struct Page {
    pub(super) cells: Cells,
    pub(super) range: Range<usize>,
}

impl Page {
    pub(super) fn cells(&self) -> &[AtomicU64] {
        &self.cells[self.range.clone()]
    }
}

#[derive(Clone)]
pub struct Tape {
    pages: ArrayVec<Arc<Page>, MAX_PAGES>,
    page_frames: usize,
    /// Frames of the first page that come before the tape.
    skipped_frames: usize,
    frames: usize,
    rate_hz: f64,
    recording: u64,
    start_frame: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TapeId([u64; 3]);

impl Tape {
    /// An empty tape to [`append`](Self::append) to.
    pub fn blank(pool: &Pool) -> Self {
        Self::empty(pool.page_frames(), pool.rate_hz())
    }

    fn empty(page_frames: usize, rate_hz: f64) -> Self {
        static RECORDINGS: AtomicU64 = AtomicU64::new(0);
        let (pages, recording) = (ArrayVec::new(), RECORDINGS.fetch_add(1, Relaxed));
        Self {
            pages,
            page_frames,
            skipped_frames: 0,
            frames: 0,
            rate_hz,
            recording,
            start_frame: 0,
        }
    }

    /// Allocates. Faulty samples become silence.
    pub fn from_clip(clip: &Clip) -> Self {
        let cells = clip.frames.iter().map(|frame| AtomicU64::new(pack(frame.map(admit))));
        let frames = clip.frames.len();
        let page = Arc::new(Page { cells: Arc::new(cells.collect()), range: 0..frames });
        let pages = [page].into_iter().collect();
        Self { pages, frames, ..Self::empty(frames.max(1), clip.rate_hz) }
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

    /// Past the end is silence.
    pub fn read(&self, position: usize, output: &mut [Frame]) {
        let available = output.len().min(self.frames.saturating_sub(position));
        let (mut wanted, beyond) = output.split_at_mut(available);
        beyond.fill(SILENCE);
        let mut index = self.skipped_frames + position;
        while !wanted.is_empty() {
            let cells = &self.pages[index / self.page_frames].cells()[index % self.page_frames..];
            let (part, rest) = wanted.split_at_mut(wanted.len().min(cells.len()));
            copy_out(&cells[..part.len()], part);
            super::prefetch(&cells[part.len()..], part.len());
            index += part.len();
            wanted = rest;
        }
    }

    /// Only the tape that was made [`blank`](Self::blank) may be appended to, never a clone.
    /// Returns false, having written what fitted, if there is no page to be had.
    #[must_use]
    pub fn append(&mut self, mut audio: &[Frame], pool: &Pool) -> bool {
        while !audio.is_empty() {
            let free = self.pages.len() * self.page_frames - self.skipped_frames - self.frames;
            let Some(page) = self.pages.last().filter(|_| free > 0) else {
                if pool.free_page().is_none_or(|page| self.pages.try_push(page).is_err()) {
                    return false;
                }
                continue;
            };
            let (part, rest) = audio.split_at(audio.len().min(free));
            let cells = &page.cells()[self.page_frames - free..];
            copy_in(part, &cells[..part.len()]);
            super::prefetch(&cells[part.len()..], part.len());
            self.frames += part.len();
            audio = rest;
        }
        true
    }

    /// Forgets all but the last `frames` frames.
    pub fn keep_last(&mut self, frames: usize) {
        let dropped = self.frames.saturating_sub(frames);
        self.frames -= dropped;
        self.skipped_frames += dropped;
        self.start_frame += dropped as u64;
        if self.skipped_frames >= self.page_frames {
            self.pages.drain(..self.skipped_frames / self.page_frames);
            self.skipped_frames %= self.page_frames;
        }
    }
}

/// Owns the pages of tapes that are lent to the audio thread, so that they are freed elsewhere.
#[derive(Default)]
pub struct Keeper {
    pages: Vec<Arc<Page>>,
}

impl Keeper {
    pub fn keep(&mut self, tape: &Tape) {
        for page in &tape.pages {
            if !self.pages.iter().any(|kept| Arc::ptr_eq(kept, page)) {
                self.pages.push(page.clone());
            }
        }
    }

    /// Frees what nobody else holds.
    pub fn sweep(&mut self) {
        self.pages.retain(|page| Arc::strong_count(page) > 1);
    }
}

/// Atomics are copied one at a time. That is quicker with all of a cache line's loads ahead of its
/// stores.
const LINE_FRAMES: usize = 8;

fn copy_out(cells: &[AtomicU64], frames: &mut [Frame]) {
    let (lines, rest) = cells.as_chunks::<LINE_FRAMES>();
    let (frame_lines, frame_rest) = frames.as_chunks_mut::<LINE_FRAMES>();
    for (frames, line) in frame_lines.iter_mut().zip(lines) {
        *frames = bytemuck::cast(line.each_ref().map(|cell| cell.load(Relaxed)));
    }
    frame_rest.iter_mut().zip(rest).for_each(|(frame, cell)| *frame = unpack(cell.load(Relaxed)));
}

fn copy_in(frames: &[Frame], cells: &[AtomicU64]) {
    let (lines, rest) = cells.as_chunks::<LINE_FRAMES>();
    let (frame_lines, frame_rest) = frames.as_chunks::<LINE_FRAMES>();
    for (frames, line) in frame_lines.iter().zip(lines) {
        let bits: [u64; LINE_FRAMES] = bytemuck::cast(*frames);
        line.iter().zip(bits).for_each(|(cell, bits)| cell.store(bits, Relaxed));
    }
    frame_rest.iter().zip(rest).for_each(|(frame, cell)| cell.store(pack(*frame), Relaxed));
}

fn pack(frame: Frame) -> u64 {
    bytemuck::cast(frame)
}

fn unpack(bits: u64) -> Frame {
    bytemuck::cast(bits)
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
    fn an_empty_pool_is_reported_and_recovers() {
        let pool = Pool::new(1000.0, 1).unwrap();
        let (mut first, mut second) = (Tape::blank(&pool), Tape::blank(&pool));
        assert!(first.append(&counting(0..MAX_PAGES * 1000), &pool));
        assert!(!second.append(&counting(0..1), &pool));
        drop(first);
        assert!(second.append(&counting(0..1), &pool));
    }
}
