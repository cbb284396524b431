//! What every part of the engine may consult.

use super::chord::Chord;
use super::mode::Mode;
use super::settings::Settings;
use super::transport::{Bar, Transport};
use crate::dsp::tape::pool::Pool;

pub(super) struct Context {
    pub rate_hz: f64,
    pub settings: Settings,
    pub mode: Mode,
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
    /// Returns how much slower the loop is read, while there is one and it is stretched.
    pub fn stretch(&self) -> Option<f64> {
        Some(self.settings.stretch).filter(|ratio| *ratio > 1.0 && self.mode.has_take)
    }

    pub fn frames_in(&self, seconds: f64) -> usize {
        crate::dsp::frames_in(seconds, self.rate_hz)
    }
}
