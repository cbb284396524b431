//! The spectrum that the loop is pulled toward: the take's, averaged as the playhead goes by.
//!
//! Until something is added to it, the take is the same on every pass. So it is measured in *slots*
//! a hop apart, which are cached, and each of the loop's windows uses the nearest.

use std::ops::Range;

use super::shape::shape;
use crate::control::SlowValues;
use crate::control::coefficients::{C11, C21, C31};
use crate::dsp::is_mono;
use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::spectral::spectrum_cache::SpectrumCache;
use crate::dsp::spectral::stft::{Bins, Stft, Workspace};
use crate::dsp::tape::pool::{Pool, longest_tape_frames};
use crate::engine::looper::readers::lookahead::Lookahead;

use crate::engine::settings::Settings;

/// A loop that is smeared by less than this stays lined up with the take. The two must then be
/// measured in the very same window, because an offset between them would itself wear the loop.
const LEAST_SMEAR_FOR_SLOTS_SECONDS: f64 = 0.02;

/// Where the window that is being worked out gets its spectrum.
#[derive(Clone, Copy)]
enum Lookup {
    SameWindow,
    NewSlot(usize),
    CachedSlot,
}

pub(super) struct Target {
    /// The running average of the take's spectrum.
    powers: Buffer,
    /// Wander's reshaped copy is used instead while `is_shaped`.
    shaped: Buffer,
    pub is_shaped: bool,
    pub is_mono: bool,
    lookup: Lookup,
    cache: SpectrumCache,
}

impl Target {
    pub fn new(longest: &Stft, pool: &Pool) -> Self {
        let slots = longest_tape_frames(pool.rate_hz()) / longest.hop_frames() + 1;
        Self {
            powers: silent_buffer(longest.bins()),
            shaped: silent_buffer(longest.bins()),
            is_shaped: false,
            is_mono: false,
            lookup: Lookup::SameWindow,
            cache: SpectrumCache::new(slots, longest.bins(), pool),
        }
    }

    pub fn release(&mut self, pool: &Pool) {
        self.cache.clear(pool);
    }

    pub fn read(
        &mut self,
        frames_ahead: usize,
        stft: &Stft,
        workspace: &mut Workspace,
        ahead: &Lookahead,
    ) {
        let env = ahead.playback.env;
        let (tape, stretch) = ahead.target_until_seam(frames_ahead);
        let slot = nearest_slot(stretch, stft)
            .filter(|_| smear_seconds(&env.settings) >= LEAST_SMEAR_FOR_SLOTS_SECONDS);
        let audio = &mut workspace.frames[..stft.frames()];
        if let Some(slot) = slot {
            self.cache.keep_only(tape.id(), &env.pool);
            if let Some(is_mono) = self.cache.load(slot, stft.bins()) {
                (self.lookup, self.is_mono) = (Lookup::CachedSlot, is_mono);
                return;
            }
            tape.read(slot * stft.hop_frames(), audio);
        } else {
            ahead.read_target(frames_ahead, audio);
        }
        self.lookup = slot.map_or(Lookup::SameWindow, Lookup::NewSlot);
        self.is_mono = is_mono(audio);
        stft.apply_window(workspace);
    }

    pub fn powers(&self, bins: usize) -> &Bins {
        &(if self.is_shaped { &self.shaped } else { &self.powers })[..bins]
    }

    pub fn shape(&mut self, slow: SlowValues, bins: usize, bin_hz: f64) {
        shape(slow, &self.powers[..bins], bin_hz, &mut self.shaped[..bins]);
        self.is_shaped = true;
    }

    pub fn transform(&self, stft: &Stft, workspace: &mut Workspace) {
        if !matches!(self.lookup, Lookup::CachedSlot) {
            stft.transform(workspace);
        }
    }

    /// Moves `powers` toward the window's by `share`.
    pub fn average(&mut self, share: f32, stft: &Stft, workspace: &Workspace, pool: &Pool) {
        self.is_shaped = false;
        let powers = &mut self.powers[..stft.bins()];
        match self.lookup {
            Lookup::SameWindow => return stft.follow_powers(workspace, share, powers),
            Lookup::NewSlot(slot) => {
                self.cache.store(slot, self.is_mono, stft, workspace, pool);
            }
            Lookup::CachedSlot => {}
        }
        self.cache.follow_powers(share, powers);
    }
}

/// Returns how far one pass delays the loop's energy on average, leaving out the echoes of echoes.
fn smear_seconds(settings: &Settings) -> f64 {
    let (home, erosion) = (&settings.control.home, settings.erosion);
    let direct = (1.0 - erosion + erosion * home[C11].abs()).powi(2);
    let [first, second] = [C21, C31].map(|index| (erosion * home[index]).powi(2));
    let [first_seconds, second_seconds] = settings.delay_seconds(home);
    (first * first_seconds + second * second_seconds) / (direct + first + second + f64::EPSILON)
}

/// Returns the slot nearest to the start of `stretch`, unless it runs past the end.
fn nearest_slot(stretch: Range<usize>, stft: &Stft) -> Option<usize> {
    let slot = (stretch.start + stft.hop_frames() / 2) / stft.hop_frames();
    (slot * stft.hop_frames() + stft.frames() <= stretch.end).then_some(slot)
}
