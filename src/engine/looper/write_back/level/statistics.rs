//! What has gone into the pass that is being written.

use crate::engine::looper::mixer::SourceEnergies;
use crate::engine::restore::{Compensation, PassSummary};
use crate::engine::settings::Amps;

/// These multiply the loudest source's energy: the guard starts at 4.8 dB, and aims under 5.9 dB.
/// Compensation aims each pass below that, but only learns of a runaway when the pass is over.
const KNEE: f64 = 3.0;
const CAP: f64 = 3.9;
/// What gets past while a gain is still falling may fill the buffer to this, which is under 6 dB.
const LIMIT: f64 = 3.97;
/// Past the knee, one tick may use at most this share of the room that is left.
const TICK_SHARE: f64 = 0.25;
/// A part is raised by at most 18 dB, as a whole pass is.
const MOST_PART_GAIN: f64 = 8.0;

/// Sums of squares over the pass so far.
#[derive(Default)]
pub(in crate::engine::looper::write_back) struct PassStatistics {
    stored: f64,
    restored: f64,
    live: f64,
    from_loop: f64,
    from_elsewhere: f64,
    /// These are what was written, before its gains and after them. Neither counts an overdub.
    pub raw: f64,
    pub looped: f64,
    /// These are what overdubs added to that, as it is stored and as it will be heard.
    overdub: f64,
    heard_overdub: f64,
    overdub_input: f64,
    is_overdubbed: bool,
    pub is_eroded: bool,
    pub is_kept: bool,
}

impl PassStatistics {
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

    /// Returns the energy that the tick being written should add to the buffer at most, and may.
    pub fn room(&self, compensation: &Compensation, rate_hz: f64) -> [f64; 2] {
        let [stored, loudest] = self.buffer_and_source(compensation, rate_hz);
        [CAP, LIMIT].map(|times| (times * loudest - stored).max(0.0))
    }

    /// Returns the power gain for a tick that would otherwise add `energy`.
    pub fn allowance(&self, energy: f64, compensation: &Compensation, rate_hz: f64) -> f64 {
        let [stored, loudest] = self.buffer_and_source(compensation, rate_hz);
        if energy == 0.0 || stored + energy <= KNEE * loudest {
            return 1.0;
        }
        let ([room, _], slack) = (self.room(compensation, rate_hz), (CAP - KNEE) * loudest);
        (room / slack.max(f64::MIN_POSITIVE)).min(TICK_SHARE * room / energy).min(1.0)
    }

    /// Until the take has been read to its end, the part read so far stands in for it.
    fn buffer_and_source(&self, compensation: &Compensation, rate_hz: f64) -> [f64; 2] {
        let unread = (compensation.held_energy * rate_hz - self.stored).max(0.0);
        let is_known = compensation.knows_the_take();
        let take = if is_known { compensation.loudest_energy * rate_hz } else { self.stored };
        [self.looped + unread, take.max(self.live)]
    }

    /// Returns the gain that brings part of a pass back to the level of its sources, and how much
    /// more energy it then has than what it replaces.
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

    /// The summary has only what the sums tell.
    pub fn summary(&self, rate_hz: f64) -> PassSummary {
        let sources = self.from_loop + self.from_elsewhere;
        PassSummary {
            is_eroded: self.is_eroded,
            is_kept: self.is_kept,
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
