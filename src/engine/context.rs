//! What every part of the engine may consult.

use super::chord::Chord;
use super::settings::Settings;
use super::transport::Transport;
use crate::dsp::tape::pool::Pool;

pub const SHORTEST_TAKE_SECONDS: f64 = 0.05;

pub(super) struct Context {
    pub rate_hz: f64,
    pub settings: Settings,
    /// As of the next frame to be processed.
    pub transport: Transport,
    pub pool: Pool,
    /// What Harmony follows in place of the take.
    pub chord: Option<Chord>,
    /// As `overdub` and `play`, or the pedal, last left them.
    pub is_overdubbing: bool,
    pub is_playing: bool,
}

impl Context {
    pub fn frames_in(&self, seconds: f64) -> usize {
        crate::dsp::frames_in(seconds, self.rate_hz)
    }
}
