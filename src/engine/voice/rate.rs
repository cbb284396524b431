//! How fast the tape runs: `speed` and `reverse` over `inertia`, and the pull of the host's tempo.

use crate::dsp::resampling::sinc::HIGHEST_SPEED;
use crate::dsp::smoothing::line::Line;
use crate::engine::environment::Environment;
use crate::engine::state::Take;

/// Even with no inertia, a turn has to fade down and up again.
const SHORTEST_GLIDE_SECONDS: f64 = 0.02;
/// The speed follows a change of tempo over this time, which is short so that the loop stays close.
const TEMPO_GLIDE_SECONDS: f64 = 0.004;
/// The tape makes up the song's lead over this time, changing its speed by at most 1%.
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

fn wanted_velocity(take: Option<&Take>, env: &Environment) -> [f64; 1] {
    match (take.is_some(), env.settings.reverse) {
        (false, _) => [1.0],
        (true, false) => [env.settings.speed],
        (true, true) => [-env.settings.speed],
    }
}

impl RateSmoother {
    /// The tape is already up to speed.
    pub fn new(take: Option<&Take>, env: &Environment) -> Self {
        let tempo_ratio = env.tempo_ratio(take).unwrap_or(1.0);
        Self { velocity: Line::at(wanted_velocity(take, env)), tempo: Line::at([tempo_ratio]) }
    }

    pub fn retarget(&mut self, take: Option<&Take>, env: &Environment) {
        let seconds = env.settings.inertia_seconds.max(SHORTEST_GLIDE_SECONDS);
        self.velocity.head_for(wanted_velocity(take, env), env.frames_in(seconds));
    }

    /// Heads for `ratio`, and a little beyond it while the song is `lead_frames` ahead.
    pub fn follow_tempo(&mut self, ratio: f64, lead_frames: f64, env: &Environment) {
        // The lead is rounded, so that how the host rounds its position changes nothing.
        let lead_seconds = (4.0 * lead_frames).round() / 4.0 / env.rate_hz;
        let correction = (lead_seconds / CATCH_UP_SECONDS).clamp(-MOST_CORRECTION, MOST_CORRECTION);
        self.tempo.head_for([ratio * (1.0 + correction)], env.frames_in(TEMPO_GLIDE_SECONDS));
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
