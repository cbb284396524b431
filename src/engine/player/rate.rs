//! How fast the tape runs: `speed` and `reverse` over `inertia`, and the pull of the host's tempo.

use crate::dsp::resampling::sinc::HIGHEST_SPEED;
use crate::dsp::smoothing::line::Line;
use crate::engine::context::Context;

/// Even with no inertia, a turn has to fade down and up again.
const SHORTEST_GLIDE_SECONDS: f64 = 0.02;
/// A step in tempo puts the loop behind by half of this, times the step's share.
const TEMPO_GLIDE_SECONDS: f64 = 0.004;
/// A lead is made up over this time, at no more than this share of the speed.
const CATCH_UP_SECONDS: f64 = 0.05;
const MOST_CORRECTION: f64 = 0.01;
/// Below this speed the sound fades, as it does when tape comes to a stop.
const SLOWEST_FULL_SPEED: f64 = 0.25;

#[derive(Clone, Copy)]
pub(super) struct RateSmoother {
    /// The velocity is negative in reverse.
    velocity: Line<1>,
    /// The speed is scaled by the host's tempo over the take's, and by what it takes to catch up.
    tempo: Line<1>,
}

fn wanted_velocity(context: &Context) -> [f64; 1] {
    match (context.mode.has_take, context.settings.reverse) {
        (false, _) => [1.0],
        (true, false) => [context.settings.speed],
        (true, true) => [-context.settings.speed],
    }
}

impl RateSmoother {
    /// The tape is already up to speed.
    pub fn new(context: &Context) -> Self {
        let tempo_ratio = context.tempo_ratio().unwrap_or(1.0);
        Self { velocity: Line::at(wanted_velocity(context)), tempo: Line::at([tempo_ratio]) }
    }

    pub fn retarget(&mut self, context: &Context) {
        let seconds = context.settings.inertia_seconds.max(SHORTEST_GLIDE_SECONDS);
        self.velocity.head_for(wanted_velocity(context), context.frames_in(seconds));
    }

    /// The host is `lead_frames` ahead.
    pub fn chase(&mut self, ratio: f64, lead_frames: f64, context: &Context) {
        // The lead is rounded, so that how the host rounds its position changes nothing.
        let lead_seconds = (4.0 * lead_frames).round() / 4.0 / context.rate_hz;
        let correction = (lead_seconds / CATCH_UP_SECONDS).clamp(-MOST_CORRECTION, MOST_CORRECTION);
        self.tempo.head_for([ratio * (1.0 + correction)], context.frames_in(TEMPO_GLIDE_SECONDS));
    }

    /// Returns a copy that stays at this speed.
    pub fn steady(&self) -> Self {
        Self { velocity: Line::at(self.velocity.after(0)), tempo: Line::at(self.tempo.after(0)) }
    }

    pub fn is_gliding(&self) -> bool {
        self.velocity.frames_left() > 0
    }

    pub fn is_steady(&self) -> bool {
        !self.is_gliding() && self.tempo.frames_left() == 0
    }

    /// Returns whether the speed is steady, and no tempo pulls at it.
    pub fn is_free_running(&self) -> bool {
        self.is_steady() && self.tempo.target() == [1.0]
    }

    /// Returns whether every frame of tape is one frame of sound, in either direction.
    pub fn is_at_unity(&self) -> bool {
        self.is_steady() && self.speed() == 1.0
    }

    /// Returns the frames until the glide ends or the tape turns, or `usize::MAX` with no glide.
    pub fn frames_left(&self) -> usize {
        match self.velocity.frames_left() {
            0 => usize::MAX,
            frames => self.velocity.frames_to_zero().unwrap_or(frames),
        }
    }

    pub fn is_reversed(&self) -> bool {
        (self.velocity.target()[0] < 0.0) != self.velocity.frames_to_zero().is_some()
    }

    pub fn advance(&mut self) {
        self.velocity.advance(1);
        self.tempo.advance(1);
    }

    /// Returns the frames of tape that pass in one frame of sound.
    pub fn speed(&self) -> f64 {
        (self.velocity.value().abs() * self.tempo.value()).min(HIGHEST_SPEED)
    }

    pub fn gain(&self) -> f32 {
        let share = (self.velocity.value().abs() / SLOWEST_FULL_SPEED).min(1.0) as f32;
        share * share * (3.0 - 2.0 * share)
    }
}
