//! The loop as the stages of a tick see it.

use super::pass::Pass;
use crate::engine::environment::Environment;
use crate::engine::settings::Settings;
use crate::engine::state::Take;

/// The player's switches, as they stand for one voice.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::engine) struct Controls {
    pub is_overdubbing: bool,
    pub is_stopped: bool,
    pub is_paused: bool,
    pub is_held: bool,
}

impl Controls {
    /// Returns how many times slower the loop is read, which is infinite while it is held still.
    /// Returns None while it goes by in its own time.
    pub fn stretch(self, settings: &Settings) -> Option<f64> {
        Some(if self.is_held { f64::INFINITY } else { settings.stretch }).filter(|it| *it > 1.0)
    }

    /// Returns whether passes change the stored loop.
    pub fn is_wearing(self, settings: &Settings) -> bool {
        settings.erosion > 0.0 && settings.recall == 0.0 && self.stretch(settings).is_none()
    }
}

/// A take, and the pass that is being played through it. A stage can change nothing in here.
#[derive(Clone, Copy)]
pub(super) struct Playback<'a> {
    pub take: &'a Take,
    pub pass: &'a Pass,
    pub controls: Controls,
    pub env: &'a Environment,
}

impl Playback<'_> {
    pub fn stretch(&self) -> Option<f64> {
        self.controls.stretch(&self.env.settings)
    }

    pub fn tape_speed(&self) -> f64 {
        self.env.tape_speed(self.take)
    }

    /// Returns the width of a bin of a transform of `frames` frames, as it will be heard and as a
    /// followed chord counts it. The chord is voiced at 440 Hz, so a sharp one gets narrower bins.
    pub fn chord_bin_hz(&self, frames: usize) -> f64 {
        let semitones = self.env.chord.map_or(0.0, |chord| chord.tuning_semitones);
        let tuning = (f64::from(semitones) / 12.0).exp2();
        self.tape_speed() * self.env.rate_hz / frames as f64 / tuning
    }
}

/// Returns the looper's [`Playback`], if it has a take. A method would borrow the whole looper, and
/// so keep the stages from changing themselves.
macro_rules! playback {
    ($looper:ident, $env:ident) => {
        $looper.ledger.take().map(|take| Playback {
            take,
            pass: &$looper.pass,
            controls: $looper.controls,
            env: $env,
        })
    };
}
pub(super) use playback;
