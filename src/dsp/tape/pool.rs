//! The pages that the audio thread records on.
//!
//! Address space for the worst case is reserved at once, so that recording never depends on
//! another thread. The system only backs the pages that get used, and the lowest free page is
//! always used first, so the memory in use follows the length of the takes.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering, fence};

use super::page::{Cells, MAX_PAGES, Page};

#[doc(hidden)]
pub use Prefaulter as Warmer;

pub const LONGEST_TAPE_SECONDS: f64 = 60.0;
/// Above this rate a page holds less than a second, and the longest tape shrinks with it.
const HIGHEST_FULL_RATE_HZ: f64 = 192_000.0;
/// One for each tape that may need a page at the same moment: the input's and the output's past,
/// the loop, its layers and Harmony's spectra. And one to spare.
const PAGES_PREFAULTED: usize = 6;
const SPARE_PAGES: usize = 32;
const CELLS_PER_SYSTEM_PAGE: usize = 4096 / size_of::<AtomicU64>();

#[derive(Debug, thiserror::Error)]
#[error("there is not enough memory to record at {0} Hz")]
pub struct OutOfMemory(f64);

pub struct Pool {
    pages: Vec<Arc<Page>>,
    cells: Cells,
    rate_hz: f64,
    pages_ever_used: Arc<AtomicUsize>,
}

fn page_frames(rate_hz: f64) -> usize {
    rate_hz.min(HIGHEST_FULL_RATE_HZ).ceil() as usize
}

pub fn longest_tape_frames(rate_hz: f64) -> usize {
    (LONGEST_TAPE_SECONDS * rate_hz.min(HIGHEST_FULL_RATE_HZ)) as usize
}

impl Pool {
    /// Room for `tapes` tapes of the greatest length.
    pub fn new(rate_hz: f64, tapes: usize) -> Result<Self, OutOfMemory> {
        let (count, frames) = (tapes * MAX_PAGES, page_frames(rate_hz));
        let zeroed = bytemuck::allocation::try_zeroed_slice_box(count * frames);
        let cells: Cells = Arc::new(zeroed.map_err(|()| OutOfMemory(rate_hz))?);
        let page =
            |index| Page { cells: cells.clone(), range: index * frames..(index + 1) * frames };
        let pages = (0..count).map(page).map(Arc::new).collect();
        Ok(Self { pages, cells, rate_hz, pages_ever_used: Arc::default() })
    }

    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    fn page_frames(&self) -> usize {
        page_frames(self.rate_hz)
    }

    pub(super) fn free_page(&self) -> Option<Arc<Page>> {
        let index = self.pages.iter().position(|page| Arc::strong_count(page) == 1)?;
        // Pairs with the release in the last reader's drop: its reads come before our writes.
        fence(Ordering::Acquire);
        self.pages_ever_used.fetch_max(index + 1, Ordering::Relaxed);
        Some(self.pages[index].clone())
    }

    /// Whether a few seconds of recording, at the highest speed, could find no page.
    pub(crate) fn is_nearly_full(&self) -> bool {
        let is_free = |page: &&Arc<Page>| Arc::strong_count(page) == 1;
        self.pages.iter().rev().filter(is_free).nth(SPARE_PAGES).is_none()
    }

    pub fn prefaulter(&self) -> Prefaulter {
        Prefaulter {
            cells: self.cells.clone(),
            page_frames: self.page_frames(),
            pages_ever_used: self.pages_ever_used.clone(),
            touched_cells: 0,
        }
    }
}

/// Lets another thread take the page faults of memory that is about to be recorded on.
pub struct Prefaulter {
    cells: Cells,
    page_frames: usize,
    pages_ever_used: Arc<AtomicUsize>,
    touched_cells: usize,
}

impl Prefaulter {
    pub fn touch_ahead(&mut self) {
        let pages = self.pages_ever_used.load(Ordering::Relaxed) + PAGES_PREFAULTED;
        let end = (pages * self.page_frames).min(self.cells.len());
        for cell in self.cells[self.touched_cells..end].iter().step_by(CELLS_PER_SYSTEM_PAGE) {
            // A write that changes nothing, even if the audio thread got there first.
            let zero = std::hint::black_box(0);
            cell.fetch_or(zero, Ordering::Relaxed);
        }
        self.touched_cells = end;
    }
}
