//! What the engine is doing, for display.

use super::Engine;
use super::chord::Chord;
use super::state::Direction;
use crate::dsp::Frame;
use crate::dsp::stability::Matrix;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Phase {
    /// The next sound starts a take.
    #[default]
    Armed,
    /// No take, and none will start by itself.
    Empty,
    Recording {
        seconds: f64,
        limit_seconds: f64,
        by_hand: bool,
    },
    /// Warm-up, with the share of it that is done.
    Learning {
        share: f64,
    },
    Evolving,
    /// With the transport.
    Paused,
}

impl Phase {
    pub fn is_recording_by_hand(self) -> bool {
        matches!(self, Self::Recording { by_hand: true, .. })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Status {
    pub phase: Phase,
    pub has_take: bool,
    /// As `overdub` and `play`, or the pedal, last left them.
    pub is_overdubbing: bool,
    pub is_stopped: bool,
    pub can_undo: bool,
    pub can_go_back: bool,
    pub can_go_forward: bool,
    /// What Harmony follows in place of the take.
    pub chord: Option<Chord>,
    /// The last pass left nothing to hear.
    pub faded: bool,
    /// The passes so far, and the share of the current one.
    pub passes: u64,
    pub playhead: f64,
    /// The values in force, after every glide and guard.
    pub matrix: Matrix,
    pub delay_seconds: [f64; 2],
    /// The controller's offset from the user's values.
    pub learned: Matrix,
    /// Whether ρ or the loop gain is being held to its limit.
    pub guarded: bool,
    pub limiting: bool,
    /// Counts freezes and recordings that were too short or silent to keep.
    pub refused_takes: u32,
}

/// The status and the meters, as of the last block.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Readout {
    pub status: Status,
    /// The output's falling peak.
    pub peak: Frame,
    /// That of the louder side of the input.
    pub input_peak: f32,
    /// Zero until the host has activated the plugin.
    pub rate_hz: f64,
}

impl Engine {
    pub fn status(&self) -> Status {
        let (looper, take) = (self.player.looper(), self.state().take.as_ref());
        let seconds = |frames: usize| frames as f64 / self.context.rate_hz;
        let phase = match (self.capture.progress(), looper.warm_up_share(&self.context)) {
            (Some((frames, limit)), _) => Phase::Recording {
                seconds: seconds(frames),
                limit_seconds: seconds(limit),
                by_hand: self.capture.switch().is_some(),
            },
            _ if self.is_armed() => Phase::Armed,
            _ if self.player.is_paused() => Phase::Paused,
            _ if !looper.is_awake() => Phase::Empty,
            (None, Some(share)) => Phase::Learning { share },
            (None, None) => Phase::Evolving,
        };
        Status {
            phase,
            has_take: take.is_some(),
            is_overdubbing: self.context.is_overdubbing,
            is_stopped: !self.context.is_playing,
            can_undo: self.undo.is_some(),
            can_go_back: self.history.can_step(Direction::Back),
            can_go_forward: self.history.can_step(Direction::Forward),
            chord: self.context.chord,
            faded: take.is_some_and(|take| take.progress.compensation.has_faded()),
            passes: take.map_or(0, |take| take.progress.passes),
            playhead: if take.is_some() { self.player.playhead() } else { 0.0 },
            matrix: looper.matrix().in_force(),
            delay_seconds: looper
                .matrix()
                .delay_frames()
                .map(|frames| frames / self.context.rate_hz),
            learned: looper.matrix().learned(),
            guarded: looper.matrix().is_guarded(),
            limiting: self.output.is_limiting(),
            refused_takes: self.refused_takes,
        }
    }
}
