//! The pages that the audio thread records on.
//!
//! Address space for the worst case is reserved at once, so that recording never depends on
//! another thread. The system only backs the pages that get used, and the lowest free page is
//! always used first, so the memory in use follows the length of the takes.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering, fence};

use super::page::{MAX_PAGES, Page};
use super::span::Spans;
use crate::dsp::memory::reservation::Reservation;
use crate::dsp::memory::slab::{Handle, Slab};

#[doc(hidden)]
pub use Prefaulter as Warmer;

pub const LONGEST_TAPE_SECONDS: f64 = 60.0;
/// Above this rate a page holds less than a second, and the longest tape shrinks with it.
const HIGHEST_FULL_RATE_HZ: f64 = 192_000.0;
/// A page is readied for each tape that may need one at the same moment: the recent input, the
/// recent output, the loop, its layers and Harmony's spectra. One more is spare.
const PAGES_PREFAULTED: usize = 6;
const SPARE_PAGES: usize = 32;
/// A pool's tapes may be short, and each needs a list of spans whatever its length.
const LISTS_PER_LONGEST_TAPE: usize = 12;
const CELLS_PER_SYSTEM_PAGE: usize = 4096 / size_of::<AtomicU64>();

#[derive(Debug, thiserror::Error)]
#[error("there is not enough memory to record at {0} Hz")]
pub struct OutOfMemory(f64);

pub struct Pool {
    pages: Vec<Arc<Page>>,
    memory: Arc<Reservation>,
    lists: Arc<Slab<Spans>>,
    rate_hz: f64,
    page_frames: usize,
    pages_ever_used: Arc<AtomicUsize>,
}

pub fn longest_tape_frames(rate_hz: f64) -> usize {
    (LONGEST_TAPE_SECONDS * rate_hz.min(HIGHEST_FULL_RATE_HZ)) as usize
}

impl Pool {
    /// Reserves room for `tapes` tapes of the greatest length.
    pub fn new(rate_hz: f64, tapes: usize) -> Result<Self, OutOfMemory> {
        let (count, frames) =
            (tapes * MAX_PAGES, rate_hz.min(HIGHEST_FULL_RATE_HZ).ceil() as usize);
        let memory = Arc::new(Reservation::new(count * frames).ok_or(OutOfMemory(rate_hz))?);
        let page = |index: usize| Page::Pooled {
            memory: memory.clone(),
            range: index * frames..(index + 1) * frames,
        };
        let pages = (0..count).map(page).map(Arc::new).collect();
        let lists = Slab::new(tapes * LISTS_PER_LONGEST_TAPE);
        Ok(Self {
            pages,
            memory,
            lists,
            rate_hz,
            page_frames: frames,
            pages_ever_used: Arc::default(),
        })
    }

    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    pub(super) fn page_frames(&self) -> usize {
        self.page_frames
    }

    pub(super) fn free_page(&self) -> Option<Arc<Page>> {
        // Two threads may be recording. A page is ours only if nobody else cloned it at the same
        // time.
        let claim = |(index, page): (usize, &Arc<Page>)| {
            let page = (Arc::strong_count(page) == 1).then(|| page.clone())?;
            (Arc::strong_count(&page) == 2).then_some((index, page))
        };
        let (index, page) = self.pages.iter().enumerate().find_map(claim)?;
        // Pairs with the release in the last reader's drop: its reads come before our writes.
        fence(Ordering::Acquire);
        self.pages_ever_used.fetch_max(index + 1, Ordering::Relaxed);
        self.memory.commit((index + 1) * self.page_frames()).then_some(page)
    }

    pub(super) fn new_list(&self) -> Option<Handle<Spans>> {
        self.lists.take(|_| ())
    }

    /// Returns whether a few seconds of recording, at the highest speed, could find no page.
    pub(crate) fn is_nearly_full(&self) -> bool {
        let is_free = |page: &&Arc<Page>| Arc::strong_count(page) == 1;
        self.pages.iter().rev().filter(is_free).nth(SPARE_PAGES).is_none()
    }

    pub fn prefaulter(&self) -> Prefaulter {
        Prefaulter {
            memory: self.memory.clone(),
            page_frames: self.page_frames(),
            pages_ever_used: self.pages_ever_used.clone(),
            touched_cells: 0,
        }
    }
}

/// Lets another thread commit the memory that is about to be recorded on, and take its page faults.
pub struct Prefaulter {
    memory: Arc<Reservation>,
    page_frames: usize,
    pages_ever_used: Arc<AtomicUsize>,
    touched_cells: usize,
}

impl Prefaulter {
    pub fn touch_ahead(&mut self) {
        let pages = self.pages_ever_used.load(Ordering::Relaxed) + PAGES_PREFAULTED;
        let end = pages * self.page_frames;
        self.memory.commit(end);
        let cells = self.memory.cells(self.touched_cells..end);
        for cell in cells.iter().step_by(CELLS_PER_SYSTEM_PAGE) {
            // The write faults the page in, and changes nothing even if the audio thread got there
            // first.
            let zero = std::hint::black_box(0);
            cell.fetch_or(zero, Ordering::Relaxed);
        }
        self.touched_cells += cells.len();
    }
}
