//! Recorded audio that threads can share and the audio thread can copy for next to nothing.
//!
//! A [`Tape`] is a small view of a shared list of spans of shared pages. A list never changes, and
//! a page is only ever appended to. So a clone is a snapshot that stays as it is, and cutting,
//! joining and reversing copy no audio.
//!
//! Dropping a tape never frees memory while its list and pages have another owner: the [`Pool`]
//! for what is recorded, and a [`DeferredDrop`] for what is loaded.

pub mod clip;
mod deferred_drop;
pub(crate) mod extrapolation;
mod join;
pub(crate) mod offset;
mod page;
#[doc(hidden)]
pub mod pool;
pub(crate) mod repeat;
#[doc(hidden)]
pub mod seam;
mod span;
pub(crate) mod splice;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::memory::slab::Handle;
use super::metering::level::admit;
use super::{Frame, SILENCE};
use clip::Clip;
use page::{Page, pack};
use pool::Pool;
use span::{Span, Spans, Trim};

pub use deferred_drop::DeferredDrop;
#[doc(hidden)]
pub use deferred_drop::DeferredDrop as Keeper;
pub(crate) use join::join;
#[doc(hidden)]
pub use page::MAX_PAGES;

/// The bit of [`Tape::recording`] that tells a tape from its reverse.
const REVERSED: u64 = 1 << 63;

/// Stereo audio at one sample rate. Cloning it allocates nothing.
#[derive(Clone)]
pub struct Tape {
    /// An empty tape needs no list.
    spans: Option<Handle<Spans>>,
    /// The frames of the spans that the tape shows, before any reversal and `trim`.
    view: Range<usize>,
    trim: Trim,
    rate_hz: f64,
    recording: u64,
    start_frame: u64,
}

/// Tells tapes apart without keeping their audio.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TapeId([u64; 3]);

fn new_recording() -> u64 {
    static RECORDINGS: AtomicU64 = AtomicU64::new(0);
    RECORDINGS.fetch_add(1, Relaxed)
}

impl Tape {
    /// Returns an empty tape to [`append`](Self::append) to.
    pub fn blank(pool: &Pool) -> Self {
        Self::of(None, 0, pool.rate_hz())
    }

    fn of(spans: Option<Handle<Spans>>, frames: usize, rate_hz: f64) -> Self {
        let recording = new_recording();
        Self { spans, view: 0..frames, trim: Trim::NONE, rate_hz, recording, start_frame: 0 }
    }

    /// Copies a clip, in which faulty samples become silence. This allocates.
    pub fn from_clip(clip: &Clip) -> Self {
        Self::from_parts(clip.rate_hz, clip.frames.len(), [&clip.frames])
    }

    /// Copies the first `frames` frames of `parts`, which lie end to end. This allocates.
    pub(crate) fn from_parts(
        rate_hz: f64,
        frames: usize,
        parts: impl IntoIterator<Item = impl AsRef<[Frame]>>,
    ) -> Self {
        let mut cells = Vec::with_capacity(frames);
        for part in parts {
            let wanted = part.as_ref().iter().take(frames - cells.len());
            cells.extend(wanted.map(|frame| AtomicU64::new(pack(frame.map(admit)))));
        }
        let (frames, span) = (cells.len(), Span::whole(Arc::new(Page::Loaded(cells.into()))));
        Self::of(Some(Handle::alone(|spans: &mut Spans| spans.push(span))), frames, rate_hz)
    }

    /// Copies the audio out. This allocates.
    pub fn to_clip(&self) -> Clip {
        let mut frames = vec![SILENCE; self.frames()];
        self.read(0, &mut frames);
        Clip { rate_hz: self.rate_hz, frames }
    }

    /// Returns the length in frames.
    pub fn frames(&self) -> usize {
        self.view.len()
    }

    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    pub fn seconds(&self) -> f64 {
        self.frames() as f64 / self.rate_hz
    }

    /// Two different stretches of recording never share an ID.
    pub fn id(&self) -> TapeId {
        TapeId([self.recording, self.start_frame, self.frames() as u64])
    }

    /// Returns a number that depends on the audio alone, and is never zero. It reads only 64
    /// frames: enough to tell recordings apart, but not to detect damage.
    pub(crate) fn fingerprint(&self) -> u32 {
        const PROBES: usize = 64;
        let mut bytes = [[0; size_of::<Frame>()]; PROBES];
        for (probe, bytes) in bytes.iter_mut().enumerate() {
            let mut frame = [SILENCE];
            self.read((2 * probe + 1) * self.frames() / (2 * PROBES), &mut frame);
            *bytes = bytemuck::cast(frame[0].map(f32::to_le_bytes));
        }
        crc32fast::hash(bytes.as_flattened()).wrapping_add(self.frames() as u32).max(1)
    }

    /// Returns whether any of it takes up room in a [`Pool`].
    pub(crate) fn is_pooled(&self) -> bool {
        self.all_spans().iter().any(|span| span.page.is_pooled())
    }

    /// Fills `output` from the frame at `position`. What lies past the end reads as silence.
    pub fn read(&self, position: usize, output: &mut [Frame]) {
        let frames = output.len().min(self.frames().saturating_sub(position));
        let (output, beyond) = output.split_at_mut(frames);
        beyond.fill(SILENCE);
        if frames > 0 {
            let start = self.start_of(position..position + frames);
            span::read(self.all_spans(), start, self.trim, output);
            if self.is_reversed() {
                output.reverse();
            }
        }
    }

    /// Only the tape that was made [`blank`](Self::blank) may be appended to, never a clone.
    /// Returns false, having written what fitted, if there is no page to be had.
    #[must_use]
    pub fn append(&mut self, mut audio: &[Frame], pool: &Pool) -> bool {
        while !audio.is_empty() {
            let room_frames = self.all_spans().len() * pool.page_frames() - self.view.end;
            if room_frames == 0 && self.add_page(pool).is_none() {
                return false;
            }
            let (now, later) = audio.split_at(audio.len().min(room_frames));
            let position = pool.page_frames() - room_frames;
            self.all_spans().last().inspect(|span| span.write(position, now));
            (self.view.end, audio) = (self.view.end + now.len(), later);
        }
        true
    }

    /// Forgets all but the last `frames` frames.
    pub fn keep_last(&mut self, frames: usize) {
        let dropped = self.frames().saturating_sub(frames);
        self.narrow(dropped..self.frames());
        self.start_frame += dropped as u64;
    }

    /// Returns as much of `range` as there is.
    pub(crate) fn part(&self, range: Range<usize>) -> Self {
        let mut part = self.adjusted(1.0, SILENCE);
        let end = range.end.min(self.frames());
        part.narrow(range.start.min(end)..end);
        part
    }

    /// Each frame becomes `gain·frame + offset`.
    pub(crate) fn adjusted(&self, gain: f32, offset: Frame) -> Self {
        let recording = new_recording() | (self.recording & REVERSED);
        Self { trim: self.trim.then(Trim { gain, offset }), recording, ..self.clone() }
    }

    pub(crate) fn directed(&self, is_reversed: bool) -> DirectedTape<'_> {
        DirectedTape { tape: self, is_reversed }
    }

    fn is_reversed(&self) -> bool {
        self.recording & REVERSED != 0
    }

    fn all_spans(&self) -> &[Span] {
        self.spans.as_deref().map_or(&[], |spans| spans)
    }

    /// Returns the position in the spans at which `range` of this tape begins.
    fn start_of(&self, range: Range<usize>) -> usize {
        if self.is_reversed() { self.view.end - range.end } else { self.view.start + range.start }
    }

    fn narrow(&mut self, range: Range<usize>) {
        let start = self.start_of(range.clone());
        self.view = start..start + range.len();
    }

    /// Clones still read the old list, so the new page goes on a new one. Pages that have passed
    /// out of view are left behind.
    fn add_page(&mut self, pool: &Pool) -> Option<()> {
        let passed_pages = self.view.start / pool.page_frames();
        let (kept, page) = (&self.all_spans()[passed_pages..], pool.free_page()?);
        let mut spans = pool.new_list().filter(|spans| kept.len() < spans.capacity())?;
        spans.edit(|spans| spans.extend(kept.iter().cloned().chain([Span::whole(page)])));
        let passed_frames = passed_pages * pool.page_frames();
        self.view = self.view.start - passed_frames..self.view.end - passed_frames;
        self.spans = Some(spans);
        Some(())
    }
}

/// A tape in the order that it is played.
#[derive(Clone, Copy)]
pub(crate) struct DirectedTape<'a> {
    tape: &'a Tape,
    is_reversed: bool,
}

impl DirectedTape<'_> {
    pub fn rate_hz(self) -> f64 {
        self.tape.rate_hz
    }

    pub fn frames(self) -> usize {
        self.tape.frames()
    }

    /// Returns the ID that [`to_tape`](Self::to_tape) would have.
    pub fn id(self) -> TapeId {
        let TapeId([recording, start_frame, frames]) = self.tape.id();
        TapeId([recording ^ if self.is_reversed { REVERSED } else { 0 }, start_frame, frames])
    }

    /// What lies past the end reads as silence.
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
            tape.recording ^= REVERSED;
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
        let turned = tape.directed(true).to_tape().part(700..2900);
        // The gain keeps the test signal's rising values within the bound on samples.
        let parts = [turned.adjusted(1.0 / 256.0, [1.0, 0.0]), tape.part(999..9000)];
        let joined = join(parts, &pool).unwrap();
        let backwards =
            counting(600..2800).into_iter().rev().map(|[a, b]| [a / 256.0 + 1.0, b / 256.0]);
        let mut expected: Vec<Frame> = backwards.chain(counting(999..3500)).collect();
        assert_eq!(joined.to_clip().frames, expected);

        expected.reverse();
        let mut read = vec![SILENCE; 2000];
        joined.directed(true).read(1500, &mut read);
        assert_eq!(read, expected[1500..3500]);
        assert_eq!(joined.directed(true).id(), joined.directed(true).to_tape().id());
        assert_ne!(joined.directed(true).id(), joined.id());
    }

    #[test]
    fn a_tape_in_more_pieces_than_a_list_holds_is_compacted_and_loses_nothing() {
        let pool = Pool::new(1000.0, 4).unwrap();
        let mut expected = counting(0..59_000);
        let mut tape = Tape::blank(&pool);
        assert!(tape.append(&expected, &pool));
        for cut in (0..400).map(|round| round * 7919 % 58_000) {
            let middle = tape.part(cut..cut + 30).directed(true).to_tape();
            tape = join([tape.part(0..cut), middle, tape.part(cut + 30..59_000)], &pool).unwrap();
            expected[cut..cut + 30].reverse();
        }
        assert!(tape.to_clip().frames == expected);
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
