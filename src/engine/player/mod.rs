//! Starts, stops and pauses the looper without a click.
//!
//! To stop, the looper is run a few milliseconds ahead into a fading *tail*. It is then free to
//! start on something else in the very same frame, while the tail plays out on top.

mod rate;
mod transport;
mod varispeed;

use self::transport::TapeTransport;
use super::hooks::Postponed;
use super::looper::Looper;
use super::mode::Mode;
use super::{Context, Hooks, Settings};
use crate::dsp::smoothing::fade::Fade;
use crate::dsp::smoothing::smoother::Smoother;
use crate::dsp::spectral::overlap_add::OverlapAdd;
use crate::dsp::tape::extrapolation::Ending;
use crate::dsp::{Frame, SILENCE, SILENT_TICK, TICK_FRAMES, add};

const FADE_SECONDS: f64 = 0.01;

pub(super) struct Player {
    transport: TapeTransport,
    /// This is Play's fade, which is squared to fall evenly to the ear. At zero the loop stands.
    level: Smoother,
    fade: Fade,
    /// The input fades in over the first frames after a start or a pause.
    entered_frames: usize,
    /// After a pause the output fades in too. After a start, the looper fades its own sources in.
    is_midway: bool,
    last_input: Ending,
    tail: OverlapAdd,
    postponed: Postponed,
}

impl Player {
    pub fn new(context: &Context) -> Self {
        let fade = Fade::new(FADE_SECONDS, context.rate_hz);
        Self {
            transport: TapeTransport::new(context),
            level: Smoother::at(1.0),
            fade,
            entered_frames: 0,
            is_midway: false,
            last_input: Ending::default(),
            tail: OverlapAdd::new(fade.frames),
            postponed: Postponed::default(),
        }
    }

    pub fn looper(&self) -> &Looper {
        &self.transport.looper
    }

    /// The playhead goes from 0 to 1, from the tape's start whichever way it runs.
    pub fn playhead(&self) -> f64 {
        self.transport.playhead()
    }

    pub fn is_sounding(&self, context: &Context) -> bool {
        self.is_running(context) || self.tail.frames_left() > 0
    }

    pub fn set_settings(&mut self, new: &Settings, context: &mut Context) {
        self.transport.looper.cut_tick(context);
        let old = std::mem::replace(&mut context.settings, *new);
        self.retarget(context);
        if (new.sync_bars, new.follow_tempo) != (old.sync_bars, old.follow_tempo) {
            self.align(context);
        }
    }

    /// Changes the mode, and has the sound follow it.
    pub fn enter(&mut self, mode: Mode, context: &mut Context) {
        let before = context.mode;
        if mode.is_paused && !before.is_paused {
            self.fade_out(context);
            self.rest(context);
        }
        let is_heard =
            (mode.is_overdubbing, mode.is_stopped) != (before.is_overdubbing, before.is_stopped);
        if is_heard {
            self.transport.looper.cut_tick(context);
        }
        context.mode = mode;
        if is_heard {
            self.retarget(context);
        }
    }

    pub fn change_tempo(&mut self, context: &mut Context) {
        self.retarget_speed(context);
        if self.is_running(context) {
            self.transport.looper.retime(context);
        }
    }

    pub fn finish_last_cycle(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        self.transport.looper.finish_pending_step(context, hooks);
    }

    pub fn make_checkpoint(&mut self, context: &mut Context) {
        self.transport.looper.make_checkpoint(context);
    }

    /// Frees the looper to [`start`](Self::start). The state then holds all that was played in.
    pub fn stop(&mut self, context: &mut Context) {
        if context.is_flowing {
            self.fade_out(context);
        } else {
            self.silence();
        }
        self.make_checkpoint(context);
    }

    /// Plays the state from `playhead`, or the top, unless the host says where.
    pub fn start(&mut self, playhead: Option<f64>, context: &mut Context) {
        (self.entered_frames, self.is_midway) = (0, false);
        self.transport.start(playhead, context);
        if playhead.is_none() {
            self.level = Smoother::at(level_target(context));
        }
    }

    /// Moves a synced loop to where the host now is.
    pub fn align(&mut self, context: &mut Context) {
        if !self.transport.is_aligned(context) {
            self.jump(None, context);
        }
    }

    /// Jumps to `playhead`, or the top, unless the host says where.
    pub fn jump(&mut self, playhead: Option<f64>, context: &mut Context) {
        self.fade_out(context);
        (self.entered_frames, self.is_midway) = (0, false);
        self.transport.looper.leave_pass(context);
        self.transport.start(playhead, context);
    }

    /// With no take Lethe is an effect like any other, and a reset empties it.
    pub fn break_flow(&mut self, context: &mut Context) {
        context.is_flowing = false;
        if !context.mode.has_take {
            self.silence();
            self.start(None, context);
        }
    }

    fn silence(&mut self) {
        self.tail.clear();
        self.last_input = Ending::default();
    }

    pub fn prefetch(&self, frames: usize, context: &Context) {
        if self.is_running(context) {
            self.looper().prefetch(frames, context);
        }
    }

    /// Returns how much may be processed before [`settle`](Self::settle) is due.
    pub fn frames_left(&self, context: &Context) -> usize {
        let frames =
            self.transport.frames_left().min(self.level.frames_left().unwrap_or(usize::MAX));
        if self.is_running(context) { frames } else { usize::MAX }
    }

    /// Turns the tape, finds the bar again or stops, as a glide or a fade has just called for.
    pub fn settle(&mut self, context: &mut Context) {
        if self.transport.must_turn() {
            self.transport.turn(context);
            // The input meets a cold tape, and has to fade in again.
            (self.entered_frames, self.is_midway) = (1, false);
        }
        self.retarget_speed(context);
        if self.has_faded_out() {
            self.run_into_tail(context);
            self.rest(context);
        }
    }

    /// Processes at most one tick's worth.
    pub fn process(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        context: &mut Context,
        hooks: &mut dyn Hooks,
    ) {
        self.postponed.0.take().inspect(|(report, archive)| hooks.report(report, archive));
        if self.is_running(context) {
            self.run(input, wet, false, context, hooks);
            self.level.apply(2, wet);
        } else {
            wet.fill(SILENCE);
        }
        context.is_flowing = true;
        self.last_input.follow(input);
        add(wet, &self.tail.ahead()[..self.tail.frames_left()]);
        self.tail.advance(wet.len());
    }

    fn has_faded_out(&self) -> bool {
        self.level.value() == 0.0 && self.level.target() == 0.0
    }

    fn is_running(&self, context: &Context) -> bool {
        !context.mode.is_paused && !self.has_faded_out() && self.looper().is_awake()
    }

    /// Returns whether there is sound to be smooth with.
    fn has_begun(&self, context: &Context) -> bool {
        self.is_running(context) && self.entered_frames > 0
    }

    fn rest(&mut self, context: &mut Context) {
        self.make_checkpoint(context);
        self.is_midway |= std::mem::take(&mut self.entered_frames) > 0;
    }

    fn retarget(&mut self, context: &mut Context) {
        if self.looper().needs_restart(context) {
            self.jump(Some(self.playhead()), context);
        }
        self.transport.looper.retarget(context);
        self.retarget_speed(context);
        if !self.has_begun(context) && self.transport.is_gliding() {
            self.jump(Some(self.playhead()), context);
        }
        let target = level_target(context);
        if target != self.level.target() {
            self.level.line_to(target, context.frames_in(context.settings.fade_seconds));
            if !self.is_running(context) && target == 0.0 {
                self.level = Smoother::at(0.0);
            }
            self.align(context);
        }
    }

    fn retarget_speed(&mut self, context: &mut Context) {
        let last_input = self.last_input.scaled(self.fade.gain(self.entered_frames));
        if self.transport.retarget(last_input, context) {
            self.align(context);
        }
    }

    fn fade_out(&mut self, context: &mut Context) {
        if self.has_begun(context) {
            self.run_into_tail(context);
        }
    }

    fn run_into_tail(&mut self, context: &mut Context) {
        let (mut level, mut postponed) = (self.level, std::mem::take(&mut self.postponed));
        for start in (0..self.fade.frames).step_by(TICK_FRAMES) {
            let frames_to_cut = self.fade.frames - start;
            // The input to come is unknown, so a guess at it dies away instead.
            let (mut input, mut wet) = (SILENT_TICK, SILENT_TICK);
            let frames = frames_to_cut.min(TICK_FRAMES);
            self.last_input.carry_on(start, &mut input[..frames]);
            self.fade.fade_out(&mut input[..frames], frames_to_cut);
            self.run(&input[..frames], &mut wet[..frames], true, context, &mut postponed);
            level.apply(2, &mut wet[..frames]);
            self.fade.fade_out(&mut wet[..frames], frames_to_cut);
            self.tail.overlap(start, &wet[..frames]);
        }
        self.postponed = postponed;
    }

    fn run(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        coasts: bool,
        context: &mut Context,
        hooks: &mut dyn Hooks,
    ) {
        if self.entered_frames == self.fade.frames {
            return self.transport.process(input, wet, coasts, context, hooks);
        }
        let mut faded = SILENT_TICK;
        let faded = &mut faded[..input.len()];
        faded.copy_from_slice(input);
        self.fade.fade_in(faded, self.entered_frames);
        self.transport.process(faded, wet, coasts, context, hooks);
        if self.is_midway {
            self.fade.fade_in(wet, self.entered_frames);
        }
        self.entered_frames = self.fade.frames.min(self.entered_frames + input.len());
    }
}

/// Only a take stops. Used live, Lethe is an effect like any other.
fn level_target(context: &Context) -> f64 {
    f64::from(!(context.mode.is_stopped && context.mode.has_take))
}
