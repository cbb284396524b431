//! `sustain` and `tone`: make up what each pass loses, overall and per octave.
//!
//! What a pass did is only known once it is over. So the loop is put right as it is read again,
//! exactly, and only the loss that can be foreseen is made up as it is written. The gains hold for
//! a whole pass, so rests stay rests.

use serde::{Deserialize, Serialize};

use crate::dsp::metering::level::{db_to_gain, power_to_db};
use crate::dsp::metering::octave_meter::{Bands, Shares};

/// More than this would keep a loop alive that the user is fading out.
const MOST_GAIN_DB: f64 = 18.0;
const MOST_CUT_DB: f64 = 60.0;
const MOST_BAND_DRIFT_DB: f64 = 6.0;
/// Whatever `sustain` says, a pass is aimed no higher than this above the loudest source.
const HIGHEST_AIM_DB: f64 = 4.0;
/// A band with less of the energy than this counts as empty, in the take and in the loop.
const EMPTY_BAND_SHARE: f64 = 1e-3;
/// While the loop erodes, overdubs raise it no further than this many times the loudest of them.
const MOST_LAYERS: f64 = 3.0;
const FADED_DB: f64 = -60.0;
/// The spectrum of a shorter pass is rough, and is trusted less.
const LONG_PASS_SECONDS: f64 = 2.0;
const LEAST_TRUST: f64 = 0.25;
/// One pass adds this share of a surprise to the drift, overall and in a band.
const LEVEL_LEARNING: f64 = 0.4;
const BAND_LEARNING: f64 = 0.15;

/// What has gone into a pass so far, in sums of squares.
#[derive(Default)]
pub(in crate::engine) struct PassStatistics {
    /// These measure the loop as it was stored, and as it was heard once put right.
    pub stored: f64,
    pub restored: f64,
    pub live: f64,
    /// These went into the write-back from the loop, and from the other two sources.
    pub from_loop: f64,
    pub from_elsewhere: f64,
    /// These are what was written, before its gains and after them. Neither counts an overdub.
    pub raw: f64,
    pub looped: f64,
    /// These are what overdubs added to that, as it is stored and as it will be heard.
    pub overdub: f64,
    pub heard_overdub: f64,
    /// The input that they added had this much, which is less if it was in phase with the loop.
    pub overdub_input: f64,
    pub is_eroded: bool,
    /// Keep Loop carried some of the loop past the network, so the pass says nothing of its loss.
    pub is_kept: bool,
}

impl PassStatistics {
    /// Returns all that was written, overdubs included.
    pub fn written(&self) -> f64 {
        self.looped + self.overdub
    }
}

/// These are the colours of the take on its first pass, and of the loop as heard and as written.
#[derive(Default)]
pub(in crate::engine) struct Spectra {
    pub frozen: Option<Shares>,
    pub restored: Option<Bands>,
    pub written: Option<Shares>,
}

/// What Sustain and Tone have learned. Energies are mean squares times seconds, and so the same at
/// any rate. Sessions store it by the names of its fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::engine) struct Compensation {
    /// The take is measured during the first pass.
    take: Option<Profile>,
    /// No pass of the take or the live input, and no moment of playing, has been louder than these.
    pub loudest_energy: f64,
    pub peak_power: f64,
    /// These measure the loop when its gains were last set, and now. They differ while it is held.
    loop_energy: f64,
    pub held_energy: f64,
    /// The loop's spectrum is None unless the equaliser was keeping the colour.
    pub loop_shares: Option<Shares>,
    circular_share: f64,
    /// A pass by itself changes the level, and each band's share, by this much.
    drift_db: f64,
    band_drifts_db: Bands,
    /// Sustain holds this level once playing over the take has raised it. Until then it is zero.
    #[serde(default)]
    raised_energy: f64,
    /// The take with its overdubs has this energy, which is zero while there are none.
    #[serde(default)]
    pub layers_energy: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Profile {
    seconds: f64,
    energy: f64,
    bands: Option<Bands>,
}

impl Compensation {
    pub fn knows_the_take(&self) -> bool {
        self.take.is_some()
    }

    /// Takes in a change that is not learned from, and leaves the gains as they are. What was
    /// played over the loop added `played_energy` of it, as it will be heard.
    pub fn note_held(&mut self, energy: f64, played_energy: f64) {
        self.held_energy = energy;
        if self.aim_energy() > 0.0 && played_energy > 0.0 {
            let rise = 1.0 + played_energy / self.aim_energy();
            self.raise_to(rise * self.aim_energy());
            self.loop_energy *= rise;
        }
    }

    pub fn has_layers(&self) -> bool {
        self.layers_energy > 0.0
    }

    /// Returns the energy of what Harmony keeps, or zero until the take is known.
    pub fn remembered_energy(&self) -> f64 {
        if self.has_layers() {
            self.layers_energy
        } else {
            self.take.map_or(0.0, |take| take.energy)
        }
    }

    /// Returns the gain that holds the layers at the loop's level, so overdubs weigh alike in both.
    pub fn layers_gain(&self, sustain: f64) -> f64 {
        db_to_gain(
            (-sustain * self.level_db(self.remembered_energy())).clamp(-MOST_CUT_DB, MOST_GAIN_DB),
        )
    }

    /// Returns the stored loop's energy over that of what Harmony keeps.
    pub fn loop_to_remembered(&self) -> f64 {
        self.loop_to(self.remembered_energy())
    }

    pub fn loop_to(&self, energy: f64) -> f64 {
        if self.knows_the_take() && energy > 0.0 { self.held_energy / energy } else { 1.0 }
    }

    pub fn note_peak(&mut self, power: f64) {
        self.peak_power = self.peak_power.max(power);
    }

    pub fn has_faded(&self) -> bool {
        self.level_db(self.loop_energy) < FADED_DB
    }

    /// Returns the gain on the loop as it is read.
    pub fn read_gain_db(&self, sustain: f64) -> f64 {
        (-sustain * self.level_db(self.loop_energy)).clamp(-MOST_CUT_DB, MOST_GAIN_DB)
    }

    /// Returns the gain on the next pass as it is written.
    pub fn write_gain_db(&self, sustain: f64) -> f64 {
        let restored_db = self.level_db(self.loop_energy) + self.read_gain_db(sustain);
        let foreseen_db = self.drift_db + self.circular_share * restored_db;
        let headroom_db = HIGHEST_AIM_DB + self.level_db(self.loudest_energy) - foreseen_db;
        (-sustain * self.drift_db).min(headroom_db).clamp(-MOST_CUT_DB, MOST_GAIN_DB)
    }

    /// Returns the loop's spectrum, and how much each octave of it should change as it is read.
    pub fn band_changes_db(&self, tone: f64) -> Option<(Shares, Bands)> {
        let take = self.take.filter(|_| tone > 0.0)?;
        let (take_bands, shares) = take.bands.zip(self.loop_shares)?;
        let strength = tone * (take.seconds / LONG_PASS_SECONDS).clamp(LEAST_TRUST, 1.0);
        let errors_db = band_differences_db(&shares.bands(), &take_bands);
        Some((
            shares,
            std::array::from_fn(|band| -strength * (errors_db[band] + self.band_drifts_db[band])),
        ))
    }

    pub fn learn(&mut self, pass: &PassStatistics, spectra: &Spectra, seconds: f64, rate_hz: f64) {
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
        if !pass.is_kept {
            let seen_db = self.level_db(pass.raw / rate_hz)
                - self.circular_share * self.level_db(pass.restored / rate_hz);
            self.drift_db += learning * (seen_db.clamp(-MOST_GAIN_DB, MOST_CUT_DB) - self.drift_db);
            self.learn_band_drifts(spectra, seconds);
        }
    }

    /// Any overdub, and playing that is louder than the loop, is the level and colour to keep.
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

    /// Returns the level that Sustain holds, or zero until the take is known.
    fn aim_energy(&self) -> f64 {
        self.take.map_or(0.0, |take| take.energy.max(self.raised_energy))
    }

    /// Returns `energy` relative to the level that Sustain holds, or zero until that is known.
    fn level_db(&self, energy: f64) -> f64 {
        self.take.map_or(0.0, |_| power_to_db(energy) - power_to_db(self.aim_energy()))
    }
}

fn band_differences_db(bands: &Bands, reference: &Bands) -> Bands {
    let db = |share: f64| power_to_db(share + EMPTY_BAND_SHARE);
    std::array::from_fn(|band| db(bands[band]) - db(reference[band]))
}
