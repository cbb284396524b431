//! What every part of the engine may consult.

use std::ops::RangeInclusive;

use super::chord::Chord;
use super::mode::Mode;
use super::settings::Settings;
use super::state::{Compensation, Ledger, Take};
use super::transport::{Bar, Transport};
use crate::dsp::tape::pool::Pool;

const TEMPO_RATIOS: RangeInclusive<f64> = 0.25..=3.9;

pub(super) struct Context {
    pub rate_hz: f64,
    pub settings: Settings,
    pub mode: Mode,
    pub ledger: Box<Ledger>,
    /// Until the first block, and after a reset or a Restart, there is no sound to be smooth with.
    pub is_flowing: bool,
    /// These two are as of the next frame to be processed.
    pub transport: Transport,
    pub bar: Bar,
    pub pool: Pool,
    /// Harmony follows this in place of the take.
    pub chord: Option<Chord>,
    /// That chord lies this far above the keys of A at 440 Hz.
    pub tuning_semitones: f32,
}

impl Context {
    /// Returns the take that is playing, as it was at the start of the pass.
    pub fn take(&self) -> Option<&Take> {
        self.ledger.playing().take.as_ref()
    }

    pub fn compensation(&self) -> Compensation {
        self.take().map(|take| take.progress.compensation).unwrap_or_default()
    }

    /// Returns the host's tempo over a synced take's, while Follow Tempo can keep up with it.
    pub fn tempo_ratio(&self) -> Option<f64> {
        let is_followed = self.settings.follow_tempo && self.settings.sync_bars.is_some();
        let take_bpm = self.take().filter(|_| is_followed)?.tempo_bpm()?;
        Some(self.transport.tempo_bpm? / take_bpm).filter(|ratio| TEMPO_RATIOS.contains(ratio))
    }

    /// Returns how much slower the loop is read, while there is one and it is stretched.
    pub fn stretch(&self) -> Option<f64> {
        Some(self.settings.stretch).filter(|ratio| *ratio > 1.0 && self.mode.has_take)
    }

    /// Returns whether the next sound starts a take.
    pub fn is_armed(&self) -> bool {
        let is_wanted = self.settings.auto_capture && !self.settings.bypass;
        is_wanted && !self.mode.is_capture_held && !self.mode.has_take
    }

    pub fn frames_in(&self, seconds: f64) -> usize {
        crate::dsp::frames_in(seconds, self.rate_hz)
    }
}
