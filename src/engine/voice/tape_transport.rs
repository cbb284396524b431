//! The looper on a tape transport: at any speed, in either direction, and in time with the song.

use super::rate::RateSmoother;
use super::varispeed::Varispeed;
use crate::dsp::smoothing::fade::Fade;
use crate::dsp::tape::extrapolation::Ending;
use crate::dsp::{Frame, SILENT_TICK};
use crate::engine::environment::Environment;
use crate::engine::hooks::Hooks;
use crate::engine::looper::{Clock, Controls, Looper};

/// The song's tempo and position set the tape's speed this often.
const SERVO_FRAMES: usize = 64;
/// A host rounds the ends of its cycle to whole frames, as a pass does its own.
const ALIGNED_FRAMES: f64 = 2.0;
/// Under Follow Tempo, this much is caught up with and needs no jump.
const CAUGHT_UP_SECONDS: f64 = 0.0015;
const INPUT_FADE_SECONDS: f64 = 0.005;

pub(super) struct TapeTransport {
    pub looper: Box<Looper>,
    rate: RateSmoother,
    varispeed: Varispeed,
    servo_frames_left: usize,
    /// The resampler has been given the input for so many frames.
    heard_input_frames: usize,
}

impl TapeTransport {
    pub fn new(controls: Controls, env: &Environment) -> Self {
        Self {
            looper: Looper::new(controls, env),
            rate: RateSmoother::new(None, env),
            varispeed: Varispeed::new(),
            servo_frames_left: 0,
            heard_input_frames: usize::MAX,
        }
    }

    /// Starts from silence, at `playhead` unless the song says where.
    pub fn start(&mut self, playhead: Option<f64>, is_flowing: bool, env: &Environment) {
        self.looper.start(playhead, is_flowing, env);
        self.rate = RateSmoother::new(self.looper.ledger.take(), env);
        self.varispeed.start(self.needs_varispeed(env));
        (self.servo_frames_left, self.heard_input_frames) = (0, usize::MAX);
    }

    /// Returns the place that is heard, from 0 to 1 from the tape's start whichever way it runs.
    pub fn playhead(&self) -> f64 {
        self.looper.playhead(self.varispeed.lead_frames())
    }

    /// Returns whether the tape has come to a stop on its way to the other direction.
    pub fn must_turn(&self) -> bool {
        self.rate.is_reversed() != self.looper.is_reversed()
    }

    /// The tape is standing, and so silent. It goes on from there the other way.
    pub fn turn(&mut self, env: &Environment) {
        let (rate, playhead) = (self.rate, self.playhead());
        self.looper.leave_pass(env);
        self.start(Some(playhead), true, env);
        self.rate = rate;
        self.looper.set_clock(Clock::Free);
        self.varispeed.start(true);
    }

    /// Returns whether `speed` or `reverse` has yet to be reached.
    pub fn is_gliding(&self) -> bool {
        self.rate.is_gliding()
    }

    /// Call this after any change of settings or tempo, and when a glide has ended. It returns
    /// whether the loop has just come back under the song's clock.
    pub fn retarget(&mut self, last_input: Ending, env: &Environment) -> bool {
        self.rate.retarget(self.looper.ledger.take(), env);
        let before = self.looper.clock();
        let clock = match self.looper.wanted_clock(env) {
            _ if self.rate.is_gliding() => Clock::Free,
            // A tempo ramp may pass through the take's own tempo.
            Clock::Host if before == Clock::Followed && self.tempo_ratio(env).is_some() => before,
            wanted => wanted,
        };
        self.looper.set_clock(clock);
        if !self.varispeed.is_on() && self.needs_varispeed(env) {
            self.varispeed.engage(last_input);
            self.servo_frames_left = 0;
        }
        clock != before && clock != Clock::Free && (before, clock) != (Clock::Host, Clock::Followed)
    }

    pub fn is_aligned(&self, env: &Environment) -> bool {
        let slack_frames = if self.looper.clock() == Clock::Followed {
            CAUGHT_UP_SECONDS * env.rate_hz
        } else {
            ALIGNED_FRAMES
        };
        self.song_lead_frames(0, env).is_none_or(|lead_frames| lead_frames.abs() <= slack_frames)
    }

    /// Returns the frames until the glide ends, or the tape stops to turn.
    pub fn frames_left(&self) -> usize {
        if self.must_turn() { 1 } else { self.rate.frames_left() }
    }

    /// Processes at most one tick. While the tape `coasts`, its speed stays as it is.
    pub fn process(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        coasts: bool,
        env: &Environment,
        hooks: &mut dyn Hooks,
    ) {
        let mut faded;
        let fade = Fade::new(INPUT_FADE_SECONDS, env.rate_hz);
        // Resampling the input is a waste while nothing listens to it. It fades back in, because
        // it reaches the tape later than the start of an overdub does.
        let input = if self.varispeed.is_on() && !self.looper.needs_input(&env.settings) {
            self.heard_input_frames = 0;
            &SILENT_TICK[..input.len()]
        } else if self.heard_input_frames < fade.frames {
            faded = SILENT_TICK;
            faded[..input.len()].copy_from_slice(input);
            fade.fade_in(&mut faded, self.heard_input_frames);
            self.heard_input_frames += input.len();
            &faded[..input.len()]
        } else {
            input
        };
        let (mut done, mut steady) = (0, coasts.then(|| self.rate.steady()));
        while done < input.len() {
            let left = input.len() - done;
            let frames = if coasts { left } else { self.steer(done, left, env) };
            let part = done..done + frames;
            let Self { looper, rate, varispeed, .. } = self;
            let frames_ahead = done + (varispeed.lead_frames() + 0.5) as usize;
            let rate = steady.as_mut().unwrap_or(rate);
            let play = &mut |input: &[Frame], wet: &mut [Frame]| {
                looper.process(input, wet, frames_ahead, env, hooks)
            };
            done += varispeed.process(&input[part.clone()], &mut wet[part], rate, play);
        }
    }

    /// Sets the speed for the next frames, and returns how many of `frames` that holds for.
    fn steer(&mut self, frames_done: usize, frames: usize, env: &Environment) -> usize {
        if !self.varispeed.is_on() {
            return frames;
        }
        let tempo_ratio = self.tempo_ratio(env);
        if self.servo_frames_left == 0 {
            self.servo_frames_left = SERVO_FRAMES;
            let lead_frames = self
                .song_lead_frames(frames_done, env)
                .filter(|_| self.looper.clock() == Clock::Followed);
            self.rate.follow_tempo(tempo_ratio.unwrap_or(1.0), lead_frames.unwrap_or(0.0), env);
            if !self.needs_varispeed(env) {
                self.varispeed.disengage();
            }
        }
        if self.needs_varispeed(env) && tempo_ratio.is_none() && self.rate.is_free_running() {
            // With no tempo to follow, the servo's turns need not split the tick.
            let frames_over = frames.saturating_sub(self.servo_frames_left);
            self.servo_frames_left += frames_over.next_multiple_of(SERVO_FRAMES);
        }
        let frames = frames.min(self.servo_frames_left);
        self.servo_frames_left -= frames;
        frames
    }

    fn tempo_ratio(&self, env: &Environment) -> Option<f64> {
        env.tempo_ratio(self.looper.ledger.take())
    }

    fn needs_varispeed(&self, env: &Environment) -> bool {
        let is_off_tempo = self.tempo_ratio(env).is_some_and(|ratio| ratio != 1.0);
        !self.rate.is_at_unity() || is_off_tempo || self.looper.clock() == Clock::Followed
    }

    fn song_lead_frames(&self, frames_done: usize, env: &Environment) -> Option<f64> {
        self.looper.song_lead_frames(frames_done, self.varispeed.lead_frames(), env)
    }
}
