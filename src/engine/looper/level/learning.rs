//! What each pass teaches Sustain and Tone.

use super::{MOST_CUT_DB, MOST_GAIN_DB};
use crate::dsp::metering::level::power_to_db;
use crate::dsp::metering::octave_meter::{Bands, Shares};
use crate::engine::state::{Compensation, Profile};

const MOST_BAND_DRIFT_DB: f64 = 6.0;
/// A band with less of the energy than this counts as empty, in the take and in the loop.
const EMPTY_BAND_SHARE: f64 = 1e-3;
/// While the loop erodes, overdubs raise it no further than this many times the loudest of them.
const MOST_LAYERS: f64 = 3.0;
/// The spectrum of a shorter pass is rough, and is trusted less.
pub(super) const LONG_PASS_SECONDS: f64 = 2.0;
/// The drift moves by this share of its error in a pass, overall and in a band.
const LEVEL_LEARNING: f64 = 0.4;
const BAND_LEARNING: f64 = 0.15;

/// What has gone into a pass so far, in sums of squares.
#[derive(Default)]
pub(super) struct PassStatistics {
    /// The loop as it was stored.
    pub stored: f64,
    /// The loop as it was heard, once put right.
    pub restored: f64,
    pub live: f64,
    /// What the write-back was given from the loop, and from the other two sources.
    pub from_loop: f64,
    pub from_elsewhere: f64,
    /// What the network made of it, before any gain.
    pub worn: f64,
    /// What was written, apart from overdubs.
    pub looped: f64,
    /// What overdubs added to that, as it is stored and as it will be heard.
    pub overdub: f64,
    pub heard_overdub: f64,
    /// The overdubs' own energy. They add more than that if they are in phase with the loop.
    pub overdub_input: f64,
    pub is_eroded: bool,
    pub is_fading: bool,
    /// Some of the loop never reached the network, so the pass says nothing of the network's loss.
    pub is_bypassed: bool,
}

impl PassStatistics {
    /// Returns all that was written, overdubs included.
    pub fn written(&self) -> f64 {
        self.looped + self.overdub
    }
}

/// The colours that were measured during a pass.
#[derive(Default)]
pub(in crate::engine::looper) struct Spectra {
    /// The take is measured only on its first pass.
    pub frozen: Option<Shares>,
    pub restored: Option<Bands>,
    pub written: Option<Shares>,
}

impl Compensation {
    pub(super) fn learn(
        &mut self,
        pass: &PassStatistics,
        spectra: &Spectra,
        seconds: f64,
        rate_hz: f64,
    ) {
        let learning = if self.knows_the_take() { LEVEL_LEARNING } else { 1.0 };
        let bands = spectra.frozen.map(|shares| shares.bands());
        let take =
            *self.take.get_or_insert(Profile { seconds, energy: pass.stored / rate_hz, bands });
        self.loudest_energy = self.loudest_energy.max(take.energy).max(pass.live / rate_hz);
        self.follow_playing(take, pass, spectra, rate_hz);

        let written = pass.written().max(0.0) / rate_hz;
        (self.loop_energy, self.held_energy, self.loop_shares) =
            (written, written, spectra.written);
        let sources = pass.from_loop + pass.from_elsewhere;
        self.circular_share =
            if pass.from_elsewhere > 0.0 { pass.from_loop / sources } else { 1.0 };
        if !pass.is_bypassed {
            let seen_db = self.level_db(pass.worn / rate_hz)
                - self.circular_share * self.level_db(pass.restored / rate_hz);
            self.drift_db += learning * (seen_db.clamp(-MOST_GAIN_DB, MOST_CUT_DB) - self.drift_db);
            self.learn_band_drifts(spectra, seconds);
        }
    }

    /// Notes that the loop now holds `energy`, and leaves its gains as they are. Playing over the
    /// loop added `played_energy` of that, as it will be heard.
    pub(super) fn note_held(&mut self, energy: f64, played_energy: f64) {
        self.held_energy = energy;
        if self.aim_energy() > 0.0 && played_energy > 0.0 {
            let rise = 1.0 + played_energy / self.aim_energy();
            self.raise_to(rise * self.aim_energy());
            self.loop_energy *= rise;
        }
    }

    pub(super) fn note_peak(&mut self, power: f64) {
        self.peak_power = self.peak_power.max(power);
    }

    /// An overdub, or live playing that is louder than the loop, sets the level and colour to keep.
    fn follow_playing(
        &mut self,
        take: Profile,
        pass: &PassStatistics,
        spectra: &Spectra,
        rate_hz: f64,
    ) {
        let ceiling = if pass.is_eroded {
            MOST_LAYERS * take.energy.max(pass.overdub_input / rate_hz)
        } else {
            f64::INFINITY
        };
        let overdubbed = (self.aim_energy() + pass.heard_overdub.max(0.0) / rate_hz).min(ceiling);
        let played = overdubbed.max(pass.live / rate_hz);
        if played > self.aim_energy() {
            self.raise_to(played);
            let bands = spectra.written.map(|shares| shares.bands()).or(take.bands);
            self.take = Some(Profile { bands, ..take });
        }
    }

    fn learn_band_drifts(&mut self, spectra: &Spectra, seconds: f64) {
        let Some((restored, written)) = spectra.restored.zip(spectra.written) else { return };
        let learning = BAND_LEARNING * (seconds / LONG_PASS_SECONDS).min(1.0);
        let seen_db = band_differences_db(&written.bands(), &restored);
        for (drift_db, seen_db) in self.band_drifts_db.iter_mut().zip(seen_db) {
            *drift_db = (*drift_db + learning * (self.circular_share * seen_db - *drift_db))
                .clamp(-MOST_BAND_DRIFT_DB, MOST_BAND_DRIFT_DB);
        }
    }

    fn raise_to(&mut self, energy: f64) {
        self.raised_energy = energy;
        self.loudest_energy = self.loudest_energy.max(energy);
    }
}

pub(super) fn band_differences_db(bands: &Bands, reference: &Bands) -> Bands {
    let db = |share: f64| power_to_db(share + EMPTY_BAND_SHARE);
    std::array::from_fn(|band| db(bands[band]) - db(reference[band]))
}
