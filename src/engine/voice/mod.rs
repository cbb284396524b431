//! A voice: one loop, with everything needed to play it.
//!
//! A sample goes from the input through the [`TapeTransport`], which runs the [`Looper`] at the
//! tape's speed, and out through the [`Fader`]. The voice also hides every cut: it runs the looper
//! 10 ms ahead into a fading *tail*. The looper is then free to start on something else in the very
//! same frame, while the tail plays out on top.

mod fader;
mod playhead;
mod rate;
mod tail;
mod tape_transport;
mod varispeed;

use self::fader::Fader;
pub(super) use self::playhead::Playhead;
use self::tape_transport::TapeTransport;
use super::environment::Environment;
use super::hooks::{Hooks, Postponed};
use super::looper::{Controls, Looper};
use super::state::{Ledger, LoopState};
use super::transport::Bar;
use crate::dsp::smoothing::fade::Fade;
use crate::dsp::smoothing::smoother::Smoother;
use crate::dsp::spectral::overlap_add::OverlapAdd;
use crate::dsp::tape::extrapolation::Ending;
use crate::dsp::{Frame, SILENCE, SILENT_TICK, add};

const CUT_SECONDS: f64 = 0.01;

pub(super) struct Voice {
    transport: TapeTransport,
    fader: Fader,
    /// The fader is heading for silence because the player stopped the loop.
    is_stopping: bool,
    /// False until the first block, and after a reset or Restart, when no earlier sound needs a fade.
    is_flowing: bool,
    /// A glide or a fade ended with the last frame, and [`settle`](Self::settle) has work to do.
    is_unsettled: bool,
    cut: Fade,
    /// The input fades in over the first frames after a start or a pause.
    entered_frames: usize,
    /// After a pause the output fades in too. After a start, the looper fades its own sources in.
    is_resuming: bool,
    /// A loop that has given way no longer hears the input.
    input_gain: Smoother,
    last_input: Ending,
    tail: OverlapAdd,
    postponed: Postponed,
}

impl Voice {
    pub fn new(controls: Controls, env: &Environment) -> Box<Self> {
        let cut = Fade::new(CUT_SECONDS, env.rate_hz);
        Box::new(Self {
            transport: TapeTransport::new(controls, env),
            fader: Fader::at(true),
            is_stopping: false,
            is_flowing: false,
            is_unsettled: false,
            cut,
            entered_frames: 0,
            is_resuming: false,
            input_gain: Smoother::at(1.0),
            last_input: Ending::default(),
            tail: OverlapAdd::new(cut.frames),
            postponed: Postponed::default(),
        })
    }

    pub fn looper(&self) -> &Looper {
        &self.transport.looper
    }

    pub fn ledger(&self) -> &Ledger {
        &self.transport.looper.ledger
    }

    pub fn ledger_mut(&mut self) -> &mut Ledger {
        &mut self.transport.looper.ledger
    }

    pub fn has_take(&self) -> bool {
        self.ledger().take().is_some()
    }

    pub fn playhead(&self) -> Option<Playhead> {
        self.ledger().take().map(|take| Playhead::new(take, self.transport.playhead()))
    }

    /// Returns the fader's gain on a loop that is being heard, and otherwise zero.
    pub fn heard_gain(&self) -> f32 {
        let is_heard = self.has_take() && self.is_flowing && self.has_begun();
        if is_heard { self.fader.gain() } else { 0.0 }
    }

    pub fn is_running(&self) -> bool {
        !self.looper().controls().is_paused && !self.fader.is_closed() && self.looper().is_awake()
    }

    pub fn is_sounding(&self) -> bool {
        self.is_running() || self.tail.frames_left() > 0
    }

    /// Plays `state` from `playhead`, or from the top, unless the song says where. Call
    /// [`cut`](Self::cut) first if something else is playing.
    pub fn start(
        &mut self,
        state: LoopState,
        controls: Controls,
        playhead: Option<f64>,
        env: &Environment,
    ) {
        let goes_on = playhead.is_some() && self.ledger().playing().has_same_take_as(&state);
        self.transport.looper.load(state, controls);
        self.input_gain = Smoother::at(1.0);
        if !goes_on || self.is_stopping != self.wants_to_stop() {
            self.is_stopping = self.wants_to_stop();
            self.fader = Fader::at(!self.is_stopping);
            self.transport.looper.set_gate(true, 0);
        }
        self.restart(playhead, env);
    }

    /// Starts from the top in a way that owes nothing to what the voice did before.
    pub fn start_afresh(&mut self, state: LoopState, controls: Controls, env: &Environment) {
        self.retire(env);
        self.is_flowing = true;
        self.start(state, controls, None, env);
    }

    /// Doubles the loop with no break in the sound. Returns the state from before, or None if the
    /// loop cannot be doubled.
    pub fn multiply(&mut self, env: &Environment) -> Option<LoopState> {
        self.transport.looper.multiply(env)
    }

    /// Returns the state as of this very moment, to go on from later.
    pub fn state_to_resume(&mut self, env: &Environment) -> LoopState {
        let mut state = self.transport.looper.present_state(env);
        state
            .take
            .iter_mut()
            .for_each(|take| take.progress.left_at = Some(self.transport.playhead()));
        state
    }

    /// Ends the sound within 10 ms. The state then holds all that was played in.
    pub fn cut(&mut self, env: &Environment) {
        if self.is_flowing {
            self.end_in_tail(env);
        } else {
            self.drop_tail();
        }
        self.make_checkpoint(env);
    }

    /// Takes the loop out of the player's hands: it plays on, and nothing more goes into it.
    pub fn release(&mut self, env: &Environment) {
        self.set_controls(Controls { is_overdubbing: false, ..self.looper().controls() }, env);
        self.input_gain.line_to(0.0, self.cut.frames);
        self.make_checkpoint(env);
    }

    /// Puts a loop that was released back into the player's hands, and fades it up again.
    pub fn reclaim(&mut self, controls: Controls, env: &Environment) {
        self.input_gain.line_to(1.0, self.cut.frames);
        self.set_controls(controls, env);
        if !self.is_stopping {
            let frames = env.frames_in(env.settings.crossfade_seconds).max(self.cut.frames);
            self.fader.cross_to(1.0, 0, frames);
        }
    }

    /// A voice that was idle has not been hearing the input, nor whether the audio flows.
    pub fn join_flow_of(&mut self, other: &Self) {
        (self.is_flowing, self.last_input) = (other.is_flowing, other.last_input);
    }

    pub fn is_flowing(&self) -> bool {
        self.is_flowing
    }

    pub fn fade_in(&mut self, seconds: f64, env: &Environment) {
        if !self.is_stopping {
            self.fader.fade_in(env.frames_in(seconds));
        }
    }

    pub fn is_fading_out(&self) -> bool {
        self.is_stopping || self.fader.is_crossing_out()
    }

    /// A loop that Stop is fading already goes on at that pace.
    pub fn fade_out(&mut self, seconds: f64, env: &Environment) {
        if !self.is_stopping {
            self.fader.cross_to(0.0, 0, env.frames_in(seconds));
        }
    }

    /// Lets go of the state, and stays silent until the next [`start`](Self::start).
    pub fn retire(&mut self, env: &Environment) {
        self.start(LoopState::default(), Controls::default(), None, env);
        self.fader = Fader::at(false);
    }

    /// Call this before the settings change, and [`retarget`](Self::retarget) after.
    pub fn end_tick(&mut self, env: &Environment) {
        self.transport.looper.cut_tick(env);
    }

    pub fn set_controls(&mut self, controls: Controls, env: &Environment) {
        let before = self.looper().controls();
        if controls.is_paused && !before.is_paused {
            self.end_in_tail(env);
            self.rest(env);
        }
        let is_heard = Controls { is_paused: before.is_paused, ..controls } != before;
        if is_heard {
            self.end_tick(env);
        }
        self.transport.looper.set_controls(controls);
        if is_heard {
            self.retarget(env);
        }
    }

    /// Sets off toward what the settings and the controls now ask for.
    pub fn retarget(&mut self, env: &Environment) {
        if self.looper().needs_restart(env) {
            self.jump(Some(self.transport.playhead()), env);
        }
        self.transport.looper.retarget(env);
        self.retarget_speed(env);
        if !self.has_begun() && self.transport.is_gliding() {
            // A tape that nobody has heard yet is up to speed at once.
            self.jump(Some(self.transport.playhead()), env);
        }
        if self.is_stopping != self.wants_to_stop() {
            self.is_stopping = self.wants_to_stop();
            self.follow_play(env);
            self.align(env);
        }
    }

    pub fn change_tempo(&mut self, env: &Environment) {
        self.retarget_speed(env);
        if self.is_running() {
            self.transport.looper.retime(env);
        }
    }

    /// Moves a synced loop to where the song now is.
    pub fn align(&mut self, env: &Environment) {
        if !self.transport.is_aligned(env) {
            self.jump(None, env);
        }
    }

    /// Returns whether an odd bar since `earlier` has moved a synced loop's start.
    pub fn has_shifted_since(&self, earlier: Bar, env: &Environment) -> bool {
        let progress = self.ledger().take().map(|take| &take.progress);
        progress.is_some_and(|it| it.bars_in(earlier) != it.bars_in(env.song.bar))
    }

    /// Goes to where the loop would be, had it started from the top `late_frames` ago.
    pub fn jump_to_top(&mut self, late_frames: usize, env: &Environment) {
        self.jump(self.looper().playhead_after(late_frames, env), env);
    }

    /// With no take Lethe is an effect like any other, and a reset empties it.
    pub fn break_flow(&mut self, env: &Environment) {
        self.is_flowing = false;
        if !self.has_take() {
            self.drop_tail();
            self.restart(None, env);
        }
    }

    pub fn make_checkpoint(&mut self, env: &Environment) {
        self.transport.looper.make_checkpoint(env);
    }

    pub fn finish_last_cycle(&mut self, env: &Environment, hooks: &mut dyn Hooks) {
        self.transport.looper.finish_pending_step(env, hooks);
    }

    pub fn prefetch(&self, frames: usize, env: &Environment) {
        if self.is_running() {
            self.looper().prefetch(frames, &env.settings);
        }
    }

    /// Returns how much may be processed before [`settle`](Self::settle) has work to do.
    pub fn frames_left(&self) -> usize {
        if self.is_running() {
            self.transport.frames_left().min(self.fader.frames_left())
        } else {
            usize::MAX
        }
    }

    /// Processes at most a tick, and no more than [`frames_left`](Self::frames_left).
    pub fn process(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        env: &Environment,
        hooks: &mut dyn Hooks,
    ) {
        self.postponed.deliver(hooks);
        self.play(input, wet, env, hooks);
        self.is_flowing = true;
        self.last_input.follow(input);
        add(wet, &self.tail.ahead()[..self.tail.frames_left()]);
        self.tail.advance(wet.len());
    }

    /// Processes the loop alone, and leaves the tail for later.
    pub fn play(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        env: &Environment,
        hooks: &mut dyn Hooks,
    ) {
        self.is_unsettled = input.len() == self.frames_left();
        if self.is_running() {
            self.run(input, wet, false, env, hooks);
            self.fader.apply(wet);
        } else {
            wet.fill(SILENCE);
        }
    }

    /// Turns the tape, finds the bar again or stops, as a glide or a fade has just called for.
    pub fn settle(&mut self, env: &Environment) {
        if !std::mem::take(&mut self.is_unsettled) {
            return;
        }
        if self.transport.must_turn() {
            self.transport.turn(env);
            // The input meets a cold tape, and has to fade in again.
            (self.entered_frames, self.is_resuming) = (1, false);
        }
        self.retarget_speed(env);
        if self.fader.is_closed() {
            self.run_into_tail(env);
            self.rest(env);
        }
    }

    /// Only a take stops. Used live, Lethe is an effect like any other.
    fn wants_to_stop(&self) -> bool {
        self.looper().controls().is_stopped && self.has_take()
    }

    /// With a crossfade, Stop closes a gate before the network, so that the echoes ring out. The
    /// fader then takes what is left of them away.
    fn follow_play(&mut self, env: &Environment) {
        let frames = env.frames_in(env.settings.fade_seconds);
        let ring_seconds = env.settings.crossfade_seconds;
        let tape_frames = self.looper().tape_frames(frames, env);
        if !self.is_stopping {
            self.transport.looper.set_gate(true, tape_frames);
            self.fader.play(true, frames);
            self.fader.cross_to(1.0, 0, frames);
        } else if !self.is_running() {
            self.fader = Fader::at(false);
        } else if ring_seconds > 0.0 && self.has_begun() {
            self.transport.looper.set_gate(false, tape_frames);
            self.fader.cross_to(0.0, frames, env.frames_in(ring_seconds));
        } else {
            self.fader.play(false, frames);
        }
        self.transport.looper.retarget(env);
    }

    /// Returns whether the loop has made a sound since it last started or rested.
    fn has_begun(&self) -> bool {
        self.is_running() && self.entered_frames > 0
    }

    /// Jumps to `playhead`, or to the top, unless the song says where.
    fn jump(&mut self, playhead: Option<f64>, env: &Environment) {
        self.end_in_tail(env);
        self.transport.looper.leave_pass(env);
        self.restart(playhead, env);
    }

    fn restart(&mut self, playhead: Option<f64>, env: &Environment) {
        (self.entered_frames, self.is_resuming) = (0, false);
        self.transport.start(playhead, self.is_flowing, env);
    }

    /// The loop stands where it is, and will fade in from there.
    fn rest(&mut self, env: &Environment) {
        self.make_checkpoint(env);
        self.is_resuming |= std::mem::take(&mut self.entered_frames) > 0;
    }

    fn retarget_speed(&mut self, env: &Environment) {
        let gain = self.cut.gain(self.entered_frames) * self.input_gain.value() as f32;
        if self.transport.retarget(self.last_input.scaled(gain), env) {
            self.align(env);
        }
    }

    /// While the tape `coasts`, its speed stays as it is.
    fn run(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        coasts: bool,
        env: &Environment,
        hooks: &mut dyn Hooks,
    ) {
        if self.entered_frames == self.cut.frames && !self.input_gain.is_moving() {
            let is_heard = self.input_gain.value() > 0.0;
            let input = if is_heard { input } else { &SILENT_TICK[..input.len()] };
            return self.transport.process(input, wet, coasts, env, hooks);
        }
        let mut faded = SILENT_TICK;
        let faded = &mut faded[..input.len()];
        faded.copy_from_slice(input);
        self.cut.fade_in(faded, self.entered_frames);
        self.input_gain.apply(2, faded);
        self.transport.process(faded, wet, coasts, env, hooks);
        if self.is_resuming {
            self.cut.fade_in(wet, self.entered_frames);
        }
        self.entered_frames = self.cut.frames.min(self.entered_frames + input.len());
    }
}
