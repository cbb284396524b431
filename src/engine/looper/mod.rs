//! The closed loop of the paper's figure 1: sources, network, meters, and back into the buffer.
//!
//! Each tick is planned, played in as many pieces as the host's blocks cut it into, and closed.
//! Whatever is not heard at once waits for the close, and so never sees a block's edge.

mod ear;
mod matrix_smoother;
mod measurement;
mod mixer;
mod pass;
mod recall;
mod restore;
mod stretch;
mod sync;
mod write_back;

use self::matrix_smoother::MatrixSmoother;
use self::measurement::MeasurementBridge;
use self::mixer::Mixer;
use self::pass::Pass;
use self::recall::Recall;
use self::restore::{Lookahead, Restorer};
use self::stretch::Stretch;
use self::sync::HostPosition;
use self::write_back::{Sources, WriteBack};
use super::state::{Spectra, Take};
use super::{Context, Hooks, NoHooks};
use crate::control::Model;
use crate::dsp::filters::network::{Network, NetworkRamps};
use crate::dsp::metering::meters::peak;
use crate::dsp::{Frame, SILENCE, TICK_FRAMES};

pub(super) use sync::Clock;

/// With no take and no live input, a network that stays below −140 dBFS goes to sleep.
const ASLEEP: f32 = 1e-7;
/// An unfinished pass counts as one if it got through this much of the loop.
const LEAST_SHARE_OF_A_PASS: f64 = 0.25;

#[derive(Default)]
struct OpenTick {
    /// The length is zero between ticks.
    frames: usize,
    played_frames: usize,
    ramps: NetworkRamps,
}

pub(super) struct Looper {
    awake: bool,
    sounded_this_pass: bool,
    pass: Pass,
    tick: OpenTick,
    restorer: Box<Restorer>,
    recall: Recall,
    stretch: Stretch,
    mixer: Box<Mixer>,
    matrix: MatrixSmoother,
    network: Network,
    measurement: Box<MeasurementBridge>,
    write_back: Box<WriteBack>,
}

impl Looper {
    /// Its larger parts are boxed one by one, so that making it takes little stack.
    pub fn new(context: &Context) -> Box<Self> {
        let measurement = Box::new(MeasurementBridge::new(context));
        let mut looper = Box::new(Self {
            awake: false,
            sounded_this_pass: false,
            pass: Pass::first(None, context),
            tick: OpenTick::default(),
            restorer: Box::new(Restorer::new(context)),
            recall: Recall::new(context),
            stretch: Stretch::new(context),
            mixer: Box::new(Mixer::new(context)),
            matrix: MatrixSmoother::new(measurement.controller(), context),
            network: Network::new(context.rate_hz),
            measurement,
            write_back: Box::new(WriteBack::new(context)),
        });
        looper.start(None, context);
        looper
    }

    /// Starts cold from the state, with an empty network and everything at its target.
    pub fn start(&mut self, playhead: Option<f64>, context: &Context) {
        self.awake = context.take().is_some() || context.settings.amps.live > 0.0;
        self.sounded_this_pass = false;
        self.pass = Pass::first(playhead, context);
        self.tick = OpenTick::default();
        let loop_frames = context.take().map_or(0, |take| take.circular().playable().frames());
        self.restorer.start(loop_frames.min(self.pass.frames), context);
        self.recall = Recall::new(context);
        self.stretch.start(&self.pass, context);
        *self.mixer = Mixer::new(context);
        self.network.clear();
        self.measurement.start(context);
        self.matrix = MatrixSmoother::new(self.measurement.controller(), context);
        *self.write_back = WriteBack::new(context);
        self.write_back.begin_pass(context);
    }

    /// Keeps what the unfinished pass has done, before a [`start`](Self::start) elsewhere.
    pub fn leave_pass(&mut self, context: &mut Context) {
        self.cut_tick(context);
        // A stretch leaves the stored loop as it was, unless that would lose an overdub.
        let is_stretching = self.stretch.needs_restart(context);
        if is_stretching || self.pass.position > self.pass.entry {
            self.commit(self.pass.is_on_time() && !is_stretching, context);
        }
    }

    pub fn retarget(&mut self, context: &Context) {
        if self.awake {
            self.restorer.retarget(context);
            self.recall.retarget(context);
            self.mixer.retarget(context);
            self.matrix.retarget(context);
            self.write_back.retarget(context);
        } else {
            self.start(None, context);
            self.mixer.raise_live_from_silence(context);
        }
    }

    /// Call this at the start of a block. Among other plugins, the delay lines have left the cache.
    pub fn prefetch(&self, frames: usize, context: &Context) {
        self.network.prefetch(&self.tick.ramps, frames.min(TICK_FRAMES));
        if self.tick.played_frames + frames >= TICK_FRAMES {
            self.measurement.prefetch(&self.tick.ramps, context);
        }
    }

    /// What it plays will be heard `frames_ahead` past the context's transport.
    pub fn process(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        frames_ahead: usize,
        context: &mut Context,
        hooks: &mut dyn Hooks,
    ) {
        let mut done = 0;
        while done < input.len() && self.awake {
            if self.tick.frames == 0 {
                self.plan_tick(context);
            }
            let part = done..input.len().min(done + self.tick.frames - self.tick.played_frames);
            done = part.end;
            self.play(&input[part.clone()], &mut wet[part], context);
            if self.tick.played_frames == self.tick.frames {
                self.close_tick(frames_ahead + done, context, hooks);
            }
        }
        wet[done..].fill(SILENCE);
    }

    fn plan_tick(&mut self, context: &Context) {
        let is_stretched = self.stretch.ratio.is_some();
        let frames_left =
            if is_stretched { self.stretch.frames_left() } else { self.pass.frames_left() };
        let frames =
            self.mixer.longest_tick(context).min(frames_left).min(self.measurement.frames_left());
        let ramps = self.matrix.plan(frames, context);
        self.tick = OpenTick { frames, played_frames: 0, ramps };
        self.mixer.plan(frames);
        match context.take() {
            None => self.mixer.mix.fill(SILENCE),
            Some(take) if is_stretched => {
                self.stretch.read(take, &self.pass, &mut self.mixer.mix[..frames], context);
                self.mixer.frozen = self.mixer.mix;
            }
            Some(take) => self.read_pass(frames, take, context),
        }
    }

    fn read_pass(&mut self, frames: usize, take: &Take, context: &Context) {
        let Self { pass, mixer, write_back, .. } = self;
        let speed = context.settings.speed * context.tempo_ratio().unwrap_or(1.0);
        let slow = self.measurement.controller().slow_values();
        self.restorer.plan(frames, &Lookahead { take, pass, write_back, speed, slow }, context);
        self.recall.plan(frames, take, pass, context);
        pass.read_circular(take.circular().playable(), pass.position, &mut mixer.stored[..frames]);
        if context.settings.control.model == Model::Anchor || write_back.is_clearing() {
            pass.read_fixed(take.remembered(), &mut mixer.layers[..frames]);
        }
        if mixer.needs_frozen() {
            pass.read_fixed(take.frozen.playable(), &mut mixer.frozen[..frames]);
        }
    }

    /// Plays the next piece of the tick.
    fn play(&mut self, input: &[Frame], wet: &mut [Frame], context: &Context) {
        let offset = self.tick.played_frames;
        self.tick.played_frames += input.len();
        if let Some(take) = context.take().filter(|_| self.stretch.ratio.is_none()) {
            let (Mixer { stored, restored, mix, .. }, part) =
                (&mut *self.mixer, offset..offset + input.len());
            let (restored, heard) = (&mut restored[part.clone()], &mut mix[part.clone()]);
            self.restorer.process(offset, &stored[part], restored);
            heard.copy_from_slice(restored);
            self.pass.fade_entry(take.circular().playable(), offset, heard);
            self.recall.process(offset, heard);
        }
        let mix = self.mixer.process(offset, input);
        self.network.process(&self.tick.ramps, offset, mix);
        self.network.taps().wet(offset, wet);
        self.mixer.cross_to_echoes(offset, wet);
    }

    /// Ends the tick before anything changes. No cycle ends inside one, so no hook is due.
    pub fn cut_tick(&mut self, context: &mut Context) {
        if self.tick.frames > 0 {
            self.close_tick(0, context, &mut NoHooks);
        }
    }

    /// Ends the tick where it has got to, which is `frames_ahead` past the context's transport.
    fn close_tick(&mut self, frames_ahead: usize, context: &mut Context, hooks: &mut dyn Hooks) {
        let frames = self.tick.played_frames;
        (self.tick.frames, self.tick.played_frames) = (0, 0);
        let was_overdubbing = self.write_back.is_overdubbing();
        self.mixer.advance(frames);
        self.matrix.advance(frames);
        if self.stretch.ratio.is_some() {
            self.stretch.advance(frames, &self.pass);
        } else {
            self.advance_pass(frames, context);
        }
        let network = (self.network.taps(), &self.tick.ramps);
        self.measurement.measure(frames, &self.mixer, network, &self.matrix, context);
        if self.measurement.frames_left() == 0 {
            self.measurement.end_cycle(self.freshness(context), &mut self.matrix, context, hooks);
        }
        if self.pass.frames_left() == 0 {
            self.end_pass(frames_ahead, context);
        } else if was_overdubbing && !self.write_back.is_overdubbing() {
            self.make_checkpoint(context);
        }
    }

    fn advance_pass(&mut self, frames: usize, context: &Context) {
        let Self { pass, mixer, restorer, .. } = self;
        let taps = self.network.taps();
        if let Some(take) = context.take() {
            restorer.advance(frames);
            self.recall.advance(frames);
            let (read_gain, slow) = (restorer.gain(), self.measurement.controller().slow_values());
            let sources = Sources { take, pass, mixer, read_gain, slow, context };
            let written = self.write_back.write(frames, taps, &sources);
            restorer.measure(&mixer.stored[..frames], written, take);
        } else {
            self.sounded_this_pass |=
                [&taps.y1, &taps.d1, &taps.d2].iter().any(|tap| peak(&tap[..frames]) > ASLEEP);
        }
        pass.position += frames;
    }

    pub fn finish_pending_step(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        self.measurement.finish_pending_step(
            self.freshness(context),
            &mut self.matrix,
            context,
            hooks,
        );
    }

    /// This is rare, so it is kept out of the code that runs every tick.
    #[inline(never)]
    fn end_pass(&mut self, frames_ahead: usize, context: &mut Context) {
        let is_rewritten = self.commit(self.pass.is_on_time(), context);
        self.restorer.begin_pass(context);
        self.restorer.retarget(context);
        self.recall.retarget(context);
        self.write_back.begin_pass(context);
        self.write_back.retarget(context);
        self.pass = self.pass.next(is_rewritten, frames_ahead, context);
        let sounded = std::mem::take(&mut self.sounded_this_pass);
        self.awake = context.take().is_some() || context.settings.amps.live > 0.0 || sounded;
    }

    /// Makes the pass the state, and returns whether it rewrote the loop from end to end. A part of
    /// a pass that holds no overdub is kept only if it `keeps_wear`.
    fn commit(&mut self, keeps_wear: bool, context: &mut Context) -> bool {
        let (mut state, spectra) = (context.ledger.playing().clone(), self.restorer.read_meters());
        let Self { pass, write_back, .. } = self;
        let is_whole = write_back.is_whole(pass);
        let is_wanted = is_whole || keeps_wear || write_back.layers.has_new_playing();
        let has_changed = is_wanted && write_back.commit(&mut state, &spectra, pass, context);
        let share = (pass.position - pass.entry) as f64 / pass.frames as f64;
        let counts = is_whole || (has_changed && share >= LEAST_SHARE_OF_A_PASS);
        if let Some((take, old)) = state.take.as_mut().zip(context.take()).filter(|_| counts) {
            take.progress.passes += 1;
            if has_changed && !self.recall.is_heard() {
                take.note_past(old);
            }
        }
        state.note_controller(self.measurement.controller());
        context.ledger.replace(state);
        is_whole && has_changed
    }

    /// Has the saved state hold whatever has been played into the unfinished pass, which goes on.
    #[inline(never)]
    pub fn make_checkpoint(&mut self, context: &mut Context) {
        if self.write_back.layers.has_new_playing() {
            let mut state = context.ledger.playing().clone();
            if self.write_back.commit(&mut state, &Spectra::default(), &self.pass, context) {
                context.ledger.set_checkpoint(state);
            }
        }
    }

    /// Returns where it was `frames_ago`, from 0 to 1 from the tape's start whichever way it runs.
    pub fn playhead(&self, frames_ago: f64) -> f64 {
        let share = ((self.position() - frames_ago) / self.pass.frames as f64).rem_euclid(1.0);
        if self.pass.is_reversed { 1.0 - share } else { share }
    }

    /// Returns how far the host, `ahead` frames from now, is past where the playhead was `ago`.
    pub fn host_lead_frames(&self, ahead: usize, ago: f64, context: &Context) -> Option<f64> {
        let host = HostPosition::of(self.pass.clock, ahead, context);
        Some(context.transport.position_beats.and(host)?.lead_frames(self.position() - ago))
    }

    /// Has a synced pass end on the bar line, though the tempo has changed.
    pub fn retime(&mut self, context: &Context) {
        self.pass.retime(self.position() as usize, context);
    }

    pub fn clock(&self) -> Clock {
        self.pass.clock
    }

    pub fn set_clock(&mut self, clock: Clock) {
        self.pass.clock = clock;
    }

    pub fn is_reversed(&self) -> bool {
        self.pass.is_reversed
    }

    fn position(&self) -> f64 {
        let position = (self.pass.position + self.tick.played_frames) as f64;
        if self.stretch.ratio.is_some() { self.stretch.position } else { position }
    }

    pub fn needs_input(&self, context: &Context) -> bool {
        let is_wanted = context.settings.amps.live > 0.0 || context.mode.is_overdubbing;
        is_wanted || self.mixer.amps().live > 0.0 || self.write_back.is_overdubbing()
    }

    pub fn needs_restart(&self, context: &Context) -> bool {
        self.stretch.needs_restart(context)
    }

    pub fn matrix(&self) -> &MatrixSmoother {
        &self.matrix
    }

    pub fn is_awake(&self) -> bool {
        self.awake
    }

    pub fn is_recalling(&self) -> bool {
        self.recall.is_heard()
    }

    pub fn warm_up_share(&self, context: &Context) -> Option<f64> {
        self.measurement.warm_up_share(context)
    }

    fn freshness(&self, context: &Context) -> f64 {
        if context.mode.has_take { self.write_back.freshness() } else { 0.0 }
    }
}
