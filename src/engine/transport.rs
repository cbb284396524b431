//! The host's timeline, and a take's place on it. A beat is a quarter note.

/// A smaller disagreement with the host is jitter or a tempo ramp, and not a seek.
const SEEK_BEATS: f64 = 0.02;

/// The same, for the song's time.
const SEEK_FRAMES: u64 = 32;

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

    /// Returns the bar that the song is in, counting on from `known` in bars of the same length.
    fn bar(&self, known: Bar, rate_hz: f64) -> Bar {
        let Some((beats, frames_per_beat)) = self.position_beats.zip(self.frames_per_beat(rate_hz))
        else {
            return known;
        };
        let beats = beats + NEAR_FRAMES / frames_per_beat;
        let bars = ((beats - known.start_beats) / known.length_beats).floor();
        Bar { start_beats: known.start_beats + bars * known.length_beats, ..known }
    }

    fn frames_left_in(&self, bar: Bar, rate_hz: f64) -> Option<usize> {
        let beats = bar.start_beats + bar.length_beats - self.position_beats?;
        Some(((beats * self.frames_per_beat(rate_hz)?).round() as usize).max(1))
    }

    fn has_jumped_from(&self, expected: &Self) -> bool {
        let positions = self.position_beats.zip(expected.position_beats);
        positions.is_some_and(|(now, expected)| (now - expected).abs() > SEEK_BEATS)
    }
}

/// What a host may know of its position besides the [`Transport`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SongPlace {
    /// The song's time. Without it, the time is counted from the beats at the present tempo.
    pub seconds: Option<f64>,
    /// The beat on which the present bar began.
    pub bar_start_beats: Option<f64>,
}

/// Where the song is, as of the next frame to be processed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Song {
    pub transport: Transport,
    pub bar: Bar,
    /// The position in frames from the start of the song, if the host says.
    pub frame: Option<i64>,
}

impl Default for Song {
    fn default() -> Self {
        Self {
            transport: Transport::default(),
            bar: Bar::at(0.0, &Transport::default()),
            frame: None,
        }
    }
}

impl Song {
    /// Takes in what the host says at the start of a block. Unless it says where its bar began,
    /// bars are counted on from the last, or after a seek from the start of the song.
    pub fn update(&mut self, transport: Transport, place: SongPlace, rate_hz: f64) {
        let counted = self.rolls_on_to(&transport).then(|| transport.bar(self.bar, rate_hz));
        let start_beats = place.bar_start_beats.filter(|beats| beats.abs() < 1e9);
        let start_beats = start_beats.or(counted.map(|bar| bar.start_beats)).unwrap_or(0.0);
        let counted_seconds = || Some(60.0 * transport.position_beats? / transport.tempo_bpm?);
        let seconds = place.seconds.or_else(counted_seconds).filter(|seconds| seconds.abs() < 1e9);
        let bar = transport.bar(Bar::at(start_beats, &transport), rate_hz);
        *self = Self { transport, bar, frame: seconds.map(|it| (it * rate_hz).round() as i64) };
    }

    /// Returns whether `next` carries on from here, with no stop and no seek.
    pub fn rolls_on_to(&self, next: &Transport) -> bool {
        self.transport.rolling && next.rolling && !next.has_jumped_from(&self.transport)
    }

    pub fn advance(&mut self, frames: usize, rate_hz: f64) {
        self.transport = self.transport.after(frames, rate_hz);
        self.frame =
            self.frame.map(|frame| frame + if self.transport.rolling { frames as i64 } else { 0 });
    }

    /// Returns the song as it would be at another frame, at the present tempo and metre.
    pub fn at(&self, frame: i64, rate_hz: f64) -> Self {
        let frames = (frame - self.frame.unwrap_or(frame)) as f64;
        let moved = self.transport.position_beats.zip(self.transport.frames_per_beat(rate_hz));
        let position_beats = moved.map(|(beats, beat_frames)| beats + frames / beat_frames);
        let transport = Transport { position_beats, ..self.transport };
        Self { transport, bar: transport.bar(self.bar, rate_hz), frame: Some(frame) }
    }

    /// Returns whether the song's time is not what it was `expected` to be.
    pub fn has_seeked_from(&self, expected: &Self) -> bool {
        let frames = self.frame.zip(expected.frame).map(|(now, then)| now.abs_diff(then));
        self.transport.rolling != expected.transport.rolling
            || frames.is_none_or(|it| it > SEEK_FRAMES)
    }

    /// Returns None unless the song is rolling at a known tempo.
    pub fn seconds_into_bar(&self) -> Option<f64> {
        let beats = self.transport.position_beats? - self.bar.start_beats;
        Some(60.0 * beats / self.transport.tempo_bpm?)
    }

    /// Moves on to the next bar, if the song has reached it.
    pub fn find_bar(&mut self, rate_hz: f64) {
        self.bar = self.transport.bar(self.bar, rate_hz);
    }

    pub fn frames_to_bar_line(&self, rate_hz: f64) -> Option<usize> {
        self.transport.frames_left_in(self.bar, rate_hz)
    }
}

/// Where on the timeline a synced take began, and how long its loop is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BarLock {
    pub origin_beats: f64,
    pub length_beats: f64,
}

/// One of the song's bars.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bar {
    pub start_beats: f64,
    pub length_beats: f64,
}

impl Bar {
    pub fn at(start_beats: f64, transport: &Transport) -> Self {
        Self { start_beats, length_beats: transport.beats_per_bar.unwrap_or(4.0) }
    }

    /// Returns how many beats the bar lines lie off the grid of `earlier`, which happens after a bar
    /// of another length. The shift is the smallest that fits, and negative after a half bar.
    pub fn shift_since(self, earlier: Self) -> f64 {
        let (beats, length) = (self.start_beats - earlier.start_beats, earlier.length_beats);
        let shift = beats - length * ((beats + SEEK_BEATS) / length).round();
        if shift.abs() > SEEK_BEATS { shift } else { 0.0 }
    }
}
