//! A take's progress as sessions store it. The field names here are the file format, so that the
//! engine's own types are free to change.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Compensation, Profile, Progress, Wear};
use crate::control::Trajectory;
use crate::dsp::metering::octave_meter::{BANDS, Bands, SLICES_PER_BAND, Shares};
use crate::engine::transport::{Bar, BarLock};

#[derive(Serialize, Deserialize)]
struct StoredProgress {
    passes: u64,
    bars: Option<BarLock>,
    tempo_bpm: Option<f64>,
    bar: Option<StoredBar>,
    playing: Option<bool>,
    upkeep: StoredUpkeep,
    #[serde(default)]
    wear: StoredWear,
    #[serde(default)]
    course: Trajectory,
    #[serde(skip_serializing_if = "Option::is_none")]
    still_at: Option<f64>,
    #[serde(default)]
    fingerprint: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    left_at: Option<f64>,
    #[serde(default)]
    faded_db: f64,
    #[serde(default)]
    played_pass: u64,
}

#[derive(Serialize, Deserialize)]
struct StoredBars {
    origin_beats: f64,
    length_beats: f64,
}

#[derive(Serialize, Deserialize)]
struct StoredBar {
    start_beats: f64,
    length_beats: f64,
}

#[derive(Default, Serialize, Deserialize)]
struct StoredWear {
    age: f64,
    fresh_energy: f64,
}

#[derive(Serialize, Deserialize)]
struct StoredUpkeep {
    take: Option<StoredProfile>,
    loudest_energy: f64,
    peak_power: f64,
    loop_energy: f64,
    held_energy: f64,
    loop_shares: Option<[[f32; SLICES_PER_BAND]; BANDS]>,
    circular_share: f64,
    drift_db: f64,
    band_drifts_db: Bands,
    #[serde(default)]
    raised_energy: f64,
    #[serde(default)]
    layers_energy: f64,
}

#[derive(Serialize, Deserialize)]
struct StoredProfile {
    seconds: f64,
    energy: f64,
    bands: Option<Bands>,
}

/// Makes a public type serialise through its stored twin.
macro_rules! stored_as {
    ($own:ty, $stored:ty) => {
        impl Serialize for $own {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                <$stored>::from(*self).serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $own {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <$stored>::deserialize(deserializer).map(Self::from)
            }
        }
    };
}

stored_as!(Progress, StoredProgress);
stored_as!(BarLock, StoredBars);

impl From<BarLock> for StoredBars {
    fn from(BarLock { origin_beats, length_beats }: BarLock) -> Self {
        Self { origin_beats, length_beats }
    }
}

impl From<StoredBars> for BarLock {
    fn from(StoredBars { origin_beats, length_beats }: StoredBars) -> Self {
        Self { origin_beats, length_beats }
    }
}

impl From<Progress> for StoredProgress {
    fn from(own: Progress) -> Self {
        Self {
            passes: own.passes,
            bars: own.bars,
            tempo_bpm: own.tempo_bpm,
            bar: own
                .bar
                .map(|Bar { start_beats, length_beats }| StoredBar { start_beats, length_beats }),
            playing: own.is_playing,
            upkeep: own.compensation.into(),
            wear: StoredWear { age: own.wear.age, fresh_energy: own.wear.fresh_energy },
            course: own.trajectory,
            still_at: own.still_at,
            fingerprint: own.fingerprint,
            left_at: own.left_at,
            faded_db: own.faded_db,
            played_pass: own.played_pass,
        }
    }
}

impl From<StoredProgress> for Progress {
    fn from(stored: StoredProgress) -> Self {
        Self {
            passes: stored.passes,
            bars: stored.bars,
            tempo_bpm: stored.tempo_bpm,
            bar: stored
                .bar
                .map(|StoredBar { start_beats, length_beats }| Bar { start_beats, length_beats }),
            is_playing: stored.playing,
            compensation: stored.upkeep.into(),
            wear: Wear { age: stored.wear.age, fresh_energy: stored.wear.fresh_energy },
            trajectory: stored.course,
            still_at: stored.still_at,
            fingerprint: stored.fingerprint,
            left_at: stored.left_at.map(|share| share.clamp(0.0, 1.0)),
            faded_db: stored.faded_db.max(0.0),
            played_pass: stored.played_pass,
        }
    }
}

impl From<Compensation> for StoredUpkeep {
    fn from(own: Compensation) -> Self {
        Self {
            take: own.take.map(|Profile { seconds, energy, bands }| StoredProfile {
                seconds,
                energy,
                bands,
            }),
            loudest_energy: own.loudest_energy,
            peak_power: own.peak_power,
            loop_energy: own.loop_energy,
            held_energy: own.held_energy,
            loop_shares: own.loop_shares.map(|shares| shares.0),
            circular_share: own.circular_share,
            drift_db: own.drift_db,
            band_drifts_db: own.band_drifts_db,
            raised_energy: own.raised_energy,
            layers_energy: own.layers_energy,
        }
    }
}

impl From<StoredUpkeep> for Compensation {
    fn from(stored: StoredUpkeep) -> Self {
        Self {
            take: stored.take.map(|StoredProfile { seconds, energy, bands }| Profile {
                seconds,
                energy,
                bands,
            }),
            loudest_energy: stored.loudest_energy,
            peak_power: stored.peak_power,
            loop_energy: stored.loop_energy,
            held_energy: stored.held_energy,
            loop_shares: stored.loop_shares.map(Shares),
            circular_share: stored.circular_share,
            drift_db: stored.drift_db,
            band_drifts_db: stored.band_drifts_db,
            raised_energy: stored.raised_energy,
            layers_energy: stored.layers_energy,
        }
    }
}
