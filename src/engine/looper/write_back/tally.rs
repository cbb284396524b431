//! What has gone into the pass that is being written.

use super::guards::Budget;
use crate::engine::looper::mixer::SourceEnergies;
use crate::engine::restore::{Compensation, PassSummary};
use crate::engine::settings::Amps;

/// 18 dB, as for a whole pass.
const MOST_PART_GAIN: f64 = 8.0;

/// Sums of squares over the pass so far.
#[derive(Default)]
pub(super) struct Tally {
    stored: f64,
    restored: f64,
    live: f64,
    from_loop: f64,
    from_elsewhere: f64,
    /// Of what was written, before its gains and after them. Neither counts an overdub.
    pub raw: f64,
    pub looped: f64,
    /// What overdubs added to that, as it is stored and as it will be heard.
    overdub: f64,
    heard_overdub: f64,
    overdub_input: f64,
    is_overdubbed: bool,
    pub is_eroded: bool,
}

impl Tally {
    pub fn count_sources(&mut self, energies: &SourceEnergies, amps: Amps, erosion: f64) {
        let SourceEnergies { stored, restored, frozen, live } = *energies;
        self.stored += stored;
        self.restored += restored;
        self.live += live;
        self.from_loop += restored * ((1.0 - erosion).powi(2) + (erosion * amps.circular).powi(2));
        self.from_elsewhere += erosion * erosion * (live + frozen);
    }

    pub fn count_overdub(&mut self, input_energy: f64, added_energy: f64, read_gain: f64) {
        self.overdub_input += input_energy;
        self.overdub += added_energy;
        self.heard_overdub += added_energy * read_gain * read_gain;
        self.is_overdubbed |= added_energy != 0.0;
    }

    pub fn has_changed_loop(&self) -> bool {
        self.is_eroded || self.is_overdubbed
    }

    /// Until the take has been read to its end, the part read so far stands in for it.
    pub fn budget(&self, compensation: &Compensation, rate_hz: f64) -> Budget {
        let unread = (compensation.held_energy() * rate_hz - self.stored).max(0.0);
        let take = if compensation.knows_the_take() {
            compensation.loudest_energy() * rate_hz
        } else {
            self.stored
        };
        Budget { held: self.looped + unread, loudest: take.max(self.live) }
    }

    /// The gain that brings part of a pass back to the level of its sources, and how much more
    /// energy it then has than what it replaces.
    pub fn level_part(&self, sustain: f64) -> (f32, f64) {
        let written = self.looped + self.overdub;
        let ratio = (self.stored.max(self.live) + self.overdub) / written;
        let gain = if self.is_eroded && ratio >= 0.0 {
            ratio.min(ratio.powf(sustain)).sqrt().min(MOST_PART_GAIN)
        } else {
            1.0
        };
        (gain as f32, gain * gain * written - self.stored)
    }

    /// With only what the sums tell.
    pub fn summary(&self, rate_hz: f64) -> PassSummary {
        let sources = self.from_loop + self.from_elsewhere;
        PassSummary {
            is_eroded: self.is_eroded,
            stored_energy: self.stored / rate_hz,
            restored_energy: self.restored / rate_hz,
            raw_energy: self.raw / rate_hz,
            written_energy: (self.looped + self.overdub).max(0.0) / rate_hz,
            live_energy: self.live / rate_hz,
            overdub_energy: self.heard_overdub.max(0.0) / rate_hz,
            input_energy: self.overdub_input / rate_hz,
            circular_share: if self.from_elsewhere > 0.0 { self.from_loop / sources } else { 1.0 },
            ..PassSummary::default()
        }
    }
}
