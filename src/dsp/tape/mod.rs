//! Recorded audio that threads can share and the audio thread can copy for next to nothing.
//!
//! A [`Tape`] is a short table of shared pages, and is only ever appended to. So a clone is a
//! snapshot that stays as it is, which is all that freezing, undoing and saving need.
//!
//! Dropping a tape never frees memory while its pages have another owner: the [`Pool`] for what
//! is recorded, and a [`DeferredDrop`] for what is loaded.

pub mod clip;
mod deferred_drop;
mod page;
pub mod pool;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arrayvec::ArrayVec;

use super::level::admit;
use super::{Frame, SILENCE};
use clip::Clip;
use page::{Page, copy_in, copy_out, pack};
use pool::Pool;

pub use deferred_drop::DeferredDrop;
#[doc(hidden)]
pub use deferred_drop::DeferredDrop as Keeper;
pub use page::MAX_PAGES;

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

#[cfg(test)]
mod tests {
    use std::ops::Range;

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
