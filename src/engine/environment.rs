//! What a voice plays in. Only the engine changes it, and every other part gets it read-only.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::chord::TunedChord;
use super::settings::Settings;
use super::state::Take;
use super::transport::Song;
use crate::control::archive::Archives;
use crate::dsp::tape::pool::Pool;

/// Follow Tempo keeps up with a host whose tempo is within these multiples of the take's.
const TEMPO_RATIOS: RangeInclusive<f64> = 0.25..=3.9;

/// Cloning it allocates nothing.
#[derive(Clone)]
pub(super) struct Environment {
    pub rate_hz: f64,
    /// `stretch` is always finite here, because Hold still belongs to each voice.
    pub settings: Settings,
    pub song: Song,
    /// Harmony follows the chord, if there is one, in place of the take's notes.
    pub chord: Option<TunedChord>,
    /// The audio thread records on the pool, and steps controllers in the archives.
    pub pool: Arc<Pool>,
    pub archives: Archives,
}

impl Environment {
    pub fn frames_in(&self, seconds: f64) -> usize {
        crate::dsp::frames_in(seconds, self.rate_hz)
    }

    /// Returns the host's tempo over a synced take's, while Follow Tempo can keep up with it.
    pub fn tempo_ratio(&self, take: Option<&Take>) -> Option<f64> {
        let is_followed = self.settings.follow_tempo && self.settings.sync_bars.is_some();
        let take_bpm = take.filter(|_| is_followed)?.tempo_bpm()?;
        let ratio = self.song.transport.tempo_bpm? / take_bpm;
        TEMPO_RATIOS.contains(&ratio).then_some(ratio)
    }

    /// Returns how many seconds of the take pass in a second, once the tape is up to speed. Every
    /// pitch in the loop is heard higher by the same ratio.
    pub fn tape_speed(&self, take: &Take) -> f64 {
        self.settings.speed * self.tempo_ratio(Some(take)).unwrap_or(1.0)
    }
}
