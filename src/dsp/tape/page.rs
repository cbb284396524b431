//! A stretch of audio that one thread writes while others read what is already there.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use prefetch_index::prefetch_index;

use crate::dsp::Frame;
use crate::dsp::memory::reservation::Reservation;

/// The longest take is sixty pages long, and may begin and end part of the way through a page.
pub const MAX_PAGES: usize = 62;

/// Frames are relaxed atomics, which cost a plain load or store and make sharing safe.
pub(super) enum Page {
    Pooled { memory: Arc<Reservation>, range: Range<usize> },
    Loaded(Box<[AtomicU64]>),
}

impl Page {
    pub fn is_pooled(&self) -> bool {
        matches!(self, Self::Pooled { .. })
    }

    pub fn cells(&self) -> &[AtomicU64] {
        match self {
            Self::Pooled { memory, range } => memory.cells(range.clone()),
            Self::Loaded(cells) => cells,
        }
    }
}

/// Atomics are copied one at a time, which is quicker if a whole cache line is loaded before any of
/// it is stored.
const LINE_FRAMES: usize = 8;
/// Tapes are far larger than the cache, and a tick is too short for the processor to prefetch by
/// itself. So copying a line also prefetches the one this far ahead.
const PREFETCH_FRAMES: usize = 512;

pub(super) fn copy_out(cells: &[AtomicU64], frames: &mut [Frame]) {
    let (lines, rest) = cells.as_chunks::<LINE_FRAMES>();
    let (frame_lines, frame_rest) = frames.as_chunks_mut::<LINE_FRAMES>();
    for (frames, line) in frame_lines.iter_mut().zip(lines) {
        prefetch_index(line, PREFETCH_FRAMES);
        *frames = bytemuck::cast(line.each_ref().map(|cell| cell.load(Relaxed)));
    }
    frame_rest.iter_mut().zip(rest).for_each(|(frame, cell)| *frame = unpack(cell.load(Relaxed)));
}

pub(super) fn copy_in(frames: &[Frame], cells: &[AtomicU64]) {
    let (lines, rest) = cells.as_chunks::<LINE_FRAMES>();
    let (frame_lines, frame_rest) = frames.as_chunks::<LINE_FRAMES>();
    for (frames, line) in frame_lines.iter().zip(lines) {
        prefetch_index(line, PREFETCH_FRAMES);
        let bits: [u64; LINE_FRAMES] = bytemuck::cast(*frames);
        line.iter().zip(bits).for_each(|(cell, bits)| cell.store(bits, Relaxed));
    }
    frame_rest.iter().zip(rest).for_each(|(frame, cell)| cell.store(pack(*frame), Relaxed));
}

pub(super) fn pack(frame: Frame) -> u64 {
    bytemuck::cast(frame)
}

fn unpack(bits: u64) -> Frame {
    bytemuck::cast(bits)
}
