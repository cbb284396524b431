//! The looper on a tape transport: at any speed, in either direction, and in time with the host.

use super::rate::RateSmoother;
use super::varispeed::Varispeed;
use crate::dsp::tape::extrapolation::Ending;
use crate::dsp::{Frame, SILENT_TICK};
use crate::engine::context::Context;
use crate::engine::hooks::Hooks;
use crate::engine::looper::{Clock, Looper};

/// The host's tempo and position set the tape's speed this often.
const SERVO_FRAMES: usize = 64;
/// A host rounds the ends of its cycle to whole frames, as a pass does its own.
const ALIGNED_FRAMES: f64 = 2.0;
/// Under Follow Tempo, this much is caught up with and needs no jump.
const CAUGHT_UP_SECONDS: f64 = 0.0015;

pub(super) struct TapeTransport {
    pub looper: Box<Looper>,
    rate: RateSmoother,
    varispeed: Varispeed,
    servo_frames_left: usize,
}

impl TapeTransport {
    pub fn new(context: &Context) -> Self {
        Self {
            looper: Looper::new(context),
            rate: RateSmoother::new(context),
            varispeed: Varispeed::new(),
            servo_frames_left: 0,
        }
    }

    /// Starts from silence, at `playhead` unless the host says where.
    pub fn start(&mut self, playhead: Option<f64>, context: &mut Context) {
        // A loop that is held still remembers its moment, for a save to store.
        let remembered = context.take().and_then(|take| take.progress.still_at);
        let still_at = playhead.or(remembered).filter(|_| context.settings.stretch.is_infinite());
        context
            .ledger
            .edit(|take| std::mem::replace(&mut take.progress.still_at, still_at) != still_at);
        self.looper.start(playhead.or(still_at.map(|share| share.clamp(0.0, 1.0))), context);
        self.rate = RateSmoother::new(context);
        self.varispeed.start(self.needs_varispeed(context));
        self.servo_frames_left = 0;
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
    pub fn turn(&mut self, context: &mut Context) {
        let (rate, playhead) = (self.rate, self.playhead());
        self.looper.leave_pass(context);
        self.start(Some(playhead), context);
        self.rate = rate;
        self.looper.set_clock(Clock::Free);
        self.varispeed.start(true);
    }

    /// Returns whether `speed` or `reverse` has yet to be reached.
    pub fn is_gliding(&self) -> bool {
        self.rate.is_gliding()
    }

    /// Call this after any change of settings or tempo, and when a glide has ended. It returns
    /// whether the loop has just come back under the host's clock.
    pub fn retarget(&mut self, last_input: Ending, context: &Context) -> bool {
        self.rate.retarget(context);
        let before = self.looper.clock();
        let clock = match Clock::wanted(context) {
            _ if self.rate.is_gliding() => Clock::Free,
            // A ramp may pass through the take's own tempo.
            Clock::Host if before == Clock::Followed && context.tempo_ratio().is_some() => before,
            wanted => wanted,
        };
        self.looper.set_clock(clock);
        if !self.varispeed.is_on() && self.needs_varispeed(context) {
            self.varispeed.engage(last_input);
            self.servo_frames_left = 0;
        }
        clock != before && clock != Clock::Free && (before, clock) != (Clock::Host, Clock::Followed)
    }

    pub fn is_aligned(&self, context: &Context) -> bool {
        let slack_frames = if self.looper.clock() == Clock::Followed {
            CAUGHT_UP_SECONDS * context.rate_hz
        } else {
            ALIGNED_FRAMES
        };
        self.host_lead_frames(0, context)
            .is_none_or(|lead_frames| lead_frames.abs() <= slack_frames)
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
        context: &mut Context,
        hooks: &mut dyn Hooks,
    ) {
        // Resampling the input is a waste while nothing listens to it.
        let is_heard = self.looper.needs_input(context) || !self.varispeed.is_on();
        let input = if is_heard { input } else { &SILENT_TICK[..input.len()] };
        let (mut done, mut steady) = (0, coasts.then(|| self.rate.steady()));
        while done < input.len() {
            let left = input.len() - done;
            let frames = if coasts { left } else { self.steer(done, left, context) };
            let part = done..done + frames;
            let Self { looper, rate, varispeed, .. } = self;
            let frames_ahead = done + (varispeed.lead_frames() + 0.5) as usize;
            let rate = steady.as_mut().unwrap_or(rate);
            let play = &mut |input: &[Frame], wet: &mut [Frame]| {
                looper.process(input, wet, frames_ahead, context, hooks)
            };
            done += varispeed.process(&input[part.clone()], &mut wet[part], rate, play);
        }
    }

    /// Sets the speed for the next frames, and returns how many of `frames` that holds for.
    fn steer(&mut self, frames_done: usize, frames: usize, context: &Context) -> usize {
        if !self.varispeed.is_on() {
            return frames;
        }
        if self.servo_frames_left == 0 {
            self.servo_frames_left = SERVO_FRAMES;
            let lead_frames = self
                .host_lead_frames(frames_done, context)
                .filter(|_| self.looper.clock() == Clock::Followed);
            let ratio = context.tempo_ratio().unwrap_or(1.0);
            self.rate.chase(ratio, lead_frames.unwrap_or(0.0), context);
            if !self.needs_varispeed(context) {
                self.varispeed.disengage();
            }
        }
        if self.needs_varispeed(context)
            && context.tempo_ratio().is_none()
            && self.rate.is_free_running()
        {
            // Nothing is being followed, so the servo's turns can go by unheeded.
            let frames_over = frames.saturating_sub(self.servo_frames_left);
            self.servo_frames_left += frames_over.next_multiple_of(SERVO_FRAMES);
        }
        let frames = frames.min(self.servo_frames_left);
        self.servo_frames_left -= frames;
        frames
    }

    fn needs_varispeed(&self, context: &Context) -> bool {
        let is_off_tempo = context.tempo_ratio().is_some_and(|ratio| ratio != 1.0);
        !self.rate.is_at_unity() || is_off_tempo || self.looper.clock() == Clock::Followed
    }

    fn host_lead_frames(&self, frames_done: usize, context: &Context) -> Option<f64> {
        self.looper.host_lead_frames(frames_done, self.varispeed.lead_frames(), context)
    }
}
