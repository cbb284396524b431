//! The spectrum that the loop is pulled toward: the take's, averaged as the playhead goes by.
//!
//! The take is the same on every pass. So it is measured once, in *slots* a hop apart, and each of
//! the loop's windows uses the nearest.

use std::ops::Range;

use super::Ahead;
use super::spectrum_cache::SpectrumCache;
use crate::dsp::is_mono;
use crate::dsp::lanes::{Buffer, silent_buffer};
use crate::dsp::stft::{Stft, Workspace};
use crate::dsp::tape::pool::longest_tape_frames;
use crate::engine::context::Context;

/// Below this, much of the loop still lines up with the take. The two then have to be measured in
/// the very same window, or the difference between their windows would wear the loop.
const LEAST_EROSION_FOR_SLOTS: f64 = 0.75;

/// Where the window that is being worked out gets its spectrum.
#[derive(Clone, Copy)]
enum Source {
    SameWindow,
    NewSlot(usize),
    CachedSlot,
}

pub(super) struct Target {
    /// Means nothing until a window has been measured.
    pub powers: Buffer,
    pub is_mono: bool,
    source: Source,
    cache: SpectrumCache,
}

impl Target {
    pub fn new(longest: &Stft, context: &Context) -> Self {
        let slots = longest_tape_frames(context.rate_hz) / longest.hop_frames() + 1;
        Self {
            powers: silent_buffer(longest.bins()),
            is_mono: false,
            source: Source::SameWindow,
            cache: SpectrumCache::new(slots, longest.bins(), &context.pool),
        }
    }

    pub fn start(&mut self, context: &Context) {
        self.cache.clear(&context.pool);
    }

    pub fn read(
        &mut self,
        frames_ahead: usize,
        stft: &Stft,
        workspace: &mut Workspace,
        ahead: &impl Ahead,
        context: &Context,
    ) {
        let (tape, stretch) = ahead.target_until_seam(frames_ahead);
        let slot = nearest_slot(stretch, stft)
            .filter(|_| context.settings.erosion >= LEAST_EROSION_FOR_SLOTS);
        let audio = &mut workspace.frames[..stft.frames()];
        if let Some(slot) = slot {
            self.cache.follow(tape.id(), &context.pool);
            if let Some(is_mono) = self.cache.load(slot, stft.bins()) {
                (self.source, self.is_mono) = (Source::CachedSlot, is_mono);
                return;
            }
            tape.read(slot * stft.hop_frames(), audio);
        } else {
            ahead.read_target(frames_ahead, audio);
        }
        self.source = slot.map_or(Source::SameWindow, Source::NewSlot);
        self.is_mono = is_mono(audio);
        stft.apply_window(workspace);
    }

    pub fn transform(&self, stft: &Stft, workspace: &mut Workspace) {
        if !matches!(self.source, Source::CachedSlot) {
            stft.transform(workspace);
        }
    }

    /// Moves `powers` toward the window's by `share`.
    pub fn average(&mut self, share: f32, stft: &Stft, workspace: &Workspace, context: &Context) {
        let powers = &mut self.powers[..stft.bins()];
        match self.source {
            Source::SameWindow => return stft.follow_powers(workspace, share, powers),
            Source::NewSlot(slot) => {
                self.cache.store(slot, self.is_mono, stft, workspace, &context.pool);
            }
            Source::CachedSlot => {}
        }
        self.cache.follow_powers(share, powers);
    }
}

/// To the start of `stretch`, unless that slot runs past its end.
fn nearest_slot(stretch: Range<usize>, stft: &Stft) -> Option<usize> {
    let slot = (stretch.start + stft.hop_frames() / 2) / stft.hop_frames();
    (slot * stft.hop_frames() + stft.frames() <= stretch.end).then_some(slot)
}
