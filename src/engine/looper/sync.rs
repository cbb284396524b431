//! Whose time a loop keeps, and where the song is in a synced one.

use crate::dsp::tape::pool::longest_tape_frames;
use crate::engine::environment::Environment;
use crate::engine::settings::Settings;
use crate::engine::state::{SHORTEST_TAKE_SECONDS, Take};
use crate::engine::transport::BarLock;

/// Rounds halves up even when the host's arithmetic leaves them a hair short.
const ROUNDING: f64 = 0.501;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::engine) enum Clock {
    /// At speed 1, a synced pass ends on the host's bar line: it is cut short, or gets a rest.
    Host,
    /// A pass is as long as it was recorded, and the tape's speed is steered to the host's bars.
    Followed,
    /// At any other speed, stretched and in reverse, the loop keeps its own time.
    Free,
}

impl Clock {
    pub fn wanted(is_stretched: bool, tempo_ratio: Option<f64>, settings: &Settings) -> Self {
        if settings.speed != 1.0 || settings.reverse || is_stretched {
            Self::Free
        } else if tempo_ratio.is_some_and(|ratio| ratio != 1.0) {
            Self::Followed
        } else {
            Self::Host
        }
    }
}

/// Where the song is in a synced loop, in frames of tape.
#[derive(Clone, Copy)]
pub(super) struct SongPosition {
    pub period_frames: f64,
    /// The position is zero while the transport is stopped.
    pub frames: f64,
}

pub(super) fn rounded(frames: f64) -> usize {
    (frames + ROUNDING) as usize
}

impl SongPosition {
    /// Returns where the song will be, `frames_ahead` from now.
    pub fn of(
        clock: Clock,
        frames_ahead: usize,
        take: Option<&Take>,
        env: &Environment,
    ) -> Option<Self> {
        let transport = env.song.transport.after(frames_ahead, env.rate_hz);
        let BarLock { origin_beats, length_beats } =
            env.settings.sync_bars.and(take?.progress.bars_in(env.song.bar))?;
        let speed = match clock {
            Clock::Host => 1.0,
            Clock::Followed => env.tempo_ratio(take)?,
            Clock::Free => return None,
        };
        let frames_per_beat = speed * transport.frames_per_beat(env.rate_hz)?;
        let period_frames = length_beats * frames_per_beat;
        let beats = transport
            .position_beats
            .map_or(0.0, |now| (now - origin_beats).rem_euclid(length_beats));
        let possible =
            SHORTEST_TAKE_SECONDS * env.rate_hz..=longest_tape_frames(env.rate_hz) as f64;
        possible
            .contains(&period_frames)
            .then_some(Self { period_frames, frames: beats * frames_per_beat })
    }

    /// Returns a negative position when the loop's start is less than `margin_frames` ahead.
    pub fn signed_frames(&self, margin_frames: f64) -> f64 {
        let early = self.frames + margin_frames >= self.period_frames;
        if early { self.frames - self.period_frames } else { self.frames }
    }

    /// Returns how far the song is ahead of `position`, by the shorter way round.
    pub fn lead_frames(&self, position: f64) -> f64 {
        let half = self.period_frames / 2.0;
        (self.frames - position + half).rem_euclid(self.period_frames) - half
    }
}
