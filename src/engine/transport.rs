//! The host's timeline, and a take's place on it. A beat is a quarter note.

use serde::{Deserialize, Serialize};

/// A smaller disagreement with the host is jitter or a tempo ramp, and not a seek.
const SEEK_BEATS: f64 = 0.02;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transport {
    pub rolling: bool,
    pub tempo_bpm: Option<f64>,
    /// Four if the host does not say.
    pub beats_per_bar: Option<f64>,
    pub position_beats: Option<f64>,
}

impl Transport {
    /// Drops whatever makes no sense, and a position that is not moving.
    pub(super) fn checked(self) -> Self {
        let tempo_bpm = self.tempo_bpm.filter(|bpm| (1.0..=2000.0).contains(bpm));
        let moving = self.rolling && tempo_bpm.is_some();
        Self {
            rolling: self.rolling,
            tempo_bpm,
            beats_per_bar: self.beats_per_bar.filter(|beats| (0.125..=256.0).contains(beats)),
            position_beats: self.position_beats.filter(|beats| moving && beats.abs() < 1e9),
        }
    }

    pub(super) fn frames_per_beat(&self, rate_hz: f64) -> Option<f64> {
        self.tempo_bpm.map(|bpm| 60.0 * rate_hz / bpm)
    }

    pub(super) fn after(self, frames: usize, rate_hz: f64) -> Self {
        let moved = |(beats, frames_per_beat): (f64, f64)| beats + frames as f64 / frames_per_beat;
        let position =
            self.position_beats.and_then(|beats| Some((beats, self.frames_per_beat(rate_hz)?)));
        Self { position_beats: position.map(moved), ..self }
    }

    pub(super) fn has_jumped_from(&self, expected: &Self) -> bool {
        let positions = self.position_beats.zip(expected.position_beats);
        positions.is_some_and(|(now, expected)| (now - expected).abs() > SEEK_BEATS)
    }
}

/// Where on the timeline a synced take began, and how long its loop is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct BarLock {
    pub origin_beats: f64,
    pub length_beats: f64,
}
