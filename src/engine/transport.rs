//! The host's timeline, and a take's place on it. A beat is a quarter note.

use serde::{Deserialize, Serialize};

/// A smaller disagreement with the host is jitter or a tempo ramp, and not a seek.
const SEEK_BEATS: f64 = 0.02;

/// Hosts round positions to whole frames, so a bar line that is this near has been reached.
const NEAR_FRAMES: f64 = 0.51;

/// What the host says of its song at the start of a block. A beat is a quarter note.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transport {
    /// The song is playing.
    pub rolling: bool,
    /// The tempo is in beats a minute. One outside 1 to 2000 is ignored.
    pub tempo_bpm: Option<f64>,
    /// A bar has four beats if the host does not say.
    pub beats_per_bar: Option<f64>,
    /// The position counts from the song's start, and is ignored unless it rolls at a known tempo.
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
        let position = self.position_beats.zip(self.frames_per_beat(rate_hz));
        Self {
            position_beats: position
                .map(|(beats, beat_frames)| beats + frames as f64 / beat_frames),
            ..self
        }
    }

    /// Returns the bar that the song is in, where bars like `known` lie end to end.
    pub(super) fn bar(&self, known: Bar, rate_hz: f64) -> Bar {
        let Some((beats, frames_per_beat)) = self.position_beats.zip(self.frames_per_beat(rate_hz))
        else {
            return known;
        };
        let beats = beats + NEAR_FRAMES / frames_per_beat;
        let bars = ((beats - known.start_beats) / known.length_beats).floor();
        Bar { start_beats: known.start_beats + bars * known.length_beats, ..known }
    }

    pub(super) fn frames_left_in(&self, bar: Bar, rate_hz: f64) -> Option<usize> {
        let beats = bar.start_beats + bar.length_beats - self.position_beats?;
        Some(((beats * self.frames_per_beat(rate_hz)?).round() as usize).max(1))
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

/// One of the song's bars.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Bar {
    pub start_beats: f64,
    pub length_beats: f64,
}

impl Bar {
    pub fn at(start_beats: f64, transport: &Transport) -> Self {
        Self { start_beats, length_beats: transport.beats_per_bar.unwrap_or(4.0) }
    }

    /// Returns how far odd bars have moved the bar lines since `earlier`, by the shorter way. A bar
    /// of half the length still counts as one, and so moves them back.
    pub fn shift_since(self, earlier: Self) -> f64 {
        let (beats, length) = (self.start_beats - earlier.start_beats, earlier.length_beats);
        let shift = beats - length * ((beats + SEEK_BEATS) / length).round();
        if shift.abs() > SEEK_BEATS { shift } else { 0.0 }
    }
}
