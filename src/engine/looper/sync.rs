//! Where the host is in a synced loop.

use crate::dsp::tape::pool::longest_tape_frames;
use crate::engine::context::{Context, SHORTEST_TAKE_SECONDS};
use crate::engine::state::Take;
use crate::engine::transport::{BarLock, Transport};

/// Rounds halves up even when the host's arithmetic leaves them a hair short.
const ROUNDING: f64 = 0.501;

#[derive(Clone, Copy)]
pub(super) struct HostPlace {
    pub period_frames: f64,
    /// Zero while the transport is stopped.
    pub frames: f64,
}

pub(super) fn rounded(frames: f64) -> usize {
    (frames + ROUNDING) as usize
}

impl HostPlace {
    pub fn of(take: Option<&Take>, transport: &Transport, context: &Context) -> Option<Self> {
        let BarLock { origin_beats, length_beats } =
            context.settings.sync_bars.and(take?.progress.bars)?;
        let frames_per_beat = transport.frames_per_beat(context.rate_hz)?;
        let period_frames = length_beats * frames_per_beat;
        let beats = transport
            .position_beats
            .map_or(0.0, |now| (now - origin_beats).rem_euclid(length_beats));
        let possible =
            SHORTEST_TAKE_SECONDS * context.rate_hz..=longest_tape_frames(context.rate_hz) as f64;
        possible
            .contains(&period_frames)
            .then_some(Self { period_frames, frames: beats * frames_per_beat })
    }

    /// Negative when the loop's start is less than `margin_frames` ahead.
    pub fn signed_frames(&self, margin_frames: f64) -> f64 {
        let early = self.frames + margin_frames >= self.period_frames;
        if early { self.frames - self.period_frames } else { self.frames }
    }

    /// How far the host is ahead of `position`, by the shorter way round.
    pub fn lead_frames(&self, position: f64) -> f64 {
        let half = self.period_frames / 2.0;
        (self.frames - position + half).rem_euclid(self.period_frames) - half
    }
}
