//! The closed loop of the paper's figure 1: sources, network, meters, and back into the buffer.
//!
//! Each tick is planned, played in as many pieces as the host's blocks cut it into, and closed.
//! Whatever is not heard at once waits for the close, and so never sees a block's edge.

mod ahead;
mod ear;
mod ledger;
mod matrix_smoother;
mod measurement;
mod mixer;
mod pass;
mod recall;
mod stretch;
mod sync;
mod timing;
mod write_back;

use self::ahead::Lookahead;
use self::matrix_smoother::MatrixSmoother;
use self::measurement::MeasurementBridge;
use self::mixer::Mixer;
use self::pass::Pass;
use self::recall::Recall;
use self::stretch::Stretch;
use self::timing::Timing;
use self::write_back::{Sources, WriteBack};
use super::restore::Restorer;
use super::{Context, Hooks, LoopState, NoHooks};
use crate::control::Model;
use crate::dsp::filters::network::{Network, NetworkRamps, Taps};
use crate::dsp::metering::meters::peak;
use crate::dsp::smoothing::smoother::Ramp;
use crate::dsp::{Frame, SILENCE, TICK_FRAMES};

pub(super) use ledger::Ledger;
pub(super) use sync::Clock;

/// With no take and no live input, a network that stays below −140 dBFS goes to sleep.
const ASLEEP: f32 = 1e-7;

#[derive(Default)]
struct OpenTick {
    /// The length is zero between ticks.
    frames: usize,
    played_frames: usize,
    ramps: NetworkRamps,
}

pub(super) struct Looper {
    ledger: Box<Ledger>,
    awake: bool,
    sounded_this_pass: bool,
    pub clock: Clock,
    pass: Pass,
    tick: OpenTick,
    restorer: Box<Restorer>,
    recall: Recall,
    stretch: Stretch,
    mixer: Box<Mixer>,
    matrix: MatrixSmoother,
    network: Network,
    unperturbed_network: Network,
    measurement: Box<MeasurementBridge>,
    write_back: Box<WriteBack>,
}

impl Looper {
    /// Its larger parts are boxed one by one, so that making it takes little stack.
    pub fn new(context: &Context) -> Box<Self> {
        let measurement = Box::new(MeasurementBridge::new(context));
        let mut looper = Box::new(Self {
            ledger: Box::default(),
            awake: false,
            sounded_this_pass: false,
            clock: Clock::Host,
            pass: Pass::first(None, None, None, context),
            tick: OpenTick::default(),
            restorer: Box::new(Restorer::new(context)),
            recall: Recall::new(),
            stretch: Stretch::new(context),
            mixer: Box::new(Mixer::new(context)),
            matrix: MatrixSmoother::new(
                &measurement.controller().standing(&context.settings.control),
                context,
            ),
            network: Network::new(context.rate_hz),
            unperturbed_network: Network::new(context.rate_hz),
            measurement,
            write_back: Box::new(WriteBack::new(context)),
        });
        looper.restart(None, context);
        looper
    }

    pub fn start(&mut self, state: LoopState, playhead: Option<f64>, context: &Context) {
        self.ledger.replace(state);
        self.restart(playhead, context);
    }

    /// Starts cold, and keeps what the unfinished pass had done.
    pub fn jump(&mut self, playhead: Option<f64>, context: &Context) {
        // A stretch leaves the stored loop as it was, unless that would lose an overdub.
        let is_stretching =
            self.stretch.needs_restart(context) && !self.write_back.layers.has_new_playing();
        if is_stretching {
            self.ledger.note_controller(self.measurement.controller());
        } else if self.pass.position > self.pass.entry {
            self.commit(context);
        }
        self.restart(playhead, context);
    }

    /// Starts from the state, with an empty network and everything at its target.
    fn restart(&mut self, playhead: Option<f64>, context: &Context) {
        let playhead = self.ledger.note_start(playhead, context.settings.stretch.is_infinite());
        let take = self.ledger.state.take.as_ref();
        self.awake = take.is_some() || context.settings.amps.live > 0.0;
        self.sounded_this_pass = false;
        self.clock = Clock::wanted(take, context);
        self.pass = Pass::first(take, self.timing().host(0, context), playhead, context);
        self.tick = OpenTick::default();
        *self.mixer = Mixer::new(context);
        self.network.clear();
        self.unperturbed_network.clear();
        self.measurement.start(self.ledger.state.controller.as_ref(), context);
        self.matrix = MatrixSmoother::new(
            &self.measurement.controller().standing(&context.settings.control),
            context,
        );
        let compensation = self.ledger.state.compensation();
        let loop_frames =
            take.map_or(0, |take| take.circular().playable().frames().min(self.pass.frames));
        self.restorer.start(&compensation, loop_frames, context);
        self.recall.start(take, context);
        self.stretch.start(&self.pass, context);
        self.write_back.start(&compensation, context);
        self.write_back.begin_pass(take, &self.restorer, context);
    }

    pub fn retarget(&mut self, context: &Context) {
        if self.awake {
            self.restorer.retarget(&self.ledger.state.compensation(), context);
            self.recall.retarget(self.ledger.state.take.as_ref(), context);
            self.mixer.retarget(context);
            self.matrix.retarget(context);
            self.write_back.retarget(&self.ledger.state.compensation(), context);
        } else {
            self.restart(None, context);
            self.mixer.raise_live_from_silence(context);
        }
    }

    /// Call at the start of a block. Among other plugins, the delay lines have left the cache.
    pub fn prefetch(&self, frames: usize, context: &Context) {
        self.network.prefetch(&self.tick.ramps, frames.min(TICK_FRAMES));
        let closes_tick = self.tick.played_frames + frames >= TICK_FRAMES;
        if closes_tick && self.measurement.needs_energies(context) {
            self.unperturbed_network.prefetch(&self.tick.ramps, TICK_FRAMES);
        }
    }

    pub fn process(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        context: &Context,
        hooks: &mut dyn Hooks,
    ) {
        let mut done = 0;
        while done < input.len() && self.awake {
            if self.tick.frames == 0 {
                self.plan_tick(context);
            }
            let offset = self.tick.played_frames;
            let part = done..input.len().min(done + self.tick.frames - offset);
            let mix = self.mixer.process(
                offset,
                &input[part.clone()],
                &mut self.restorer,
                &self.recall.audio,
            );
            self.network.process(&self.tick.ramps, offset, mix);
            self.network.taps().wet(offset, &mut wet[part.clone()]);
            self.mixer.cross_to_echoes(offset, &mut wet[part.clone()]);

            self.tick.played_frames += part.len();
            done = part.end;
            if self.tick.played_frames == self.tick.frames {
                self.close_tick(done, context, hooks);
            }
        }
        wet[done..].fill(SILENCE);
    }

    fn plan_tick(&mut self, context: &Context) {
        let is_stretched = self.stretch.ratio.is_some();
        let frames_left =
            if is_stretched { self.stretch.frames_left() } else { self.pass.frames_left() };
        let frames = self.mixer.longest_tick().min(frames_left).min(self.measurement.frames_left());
        let ramps = self.matrix.plan(frames, context);
        self.tick = OpenTick { frames, played_frames: 0, ramps };
        match self.ledger.state.take.as_ref().filter(|_| is_stretched) {
            Some(take) => {
                self.mixer.plan(frames, false, None, None);
                self.stretch.read(take, &self.pass, &mut self.mixer.stored[..frames], context);
                self.mixer.frozen = self.mixer.stored;
            }
            None => self.read_pass(frames, context),
        }
    }

    fn read_pass(&mut self, frames: usize, context: &Context) {
        let (take, pass) = (self.ledger.state.take.as_ref(), &self.pass);
        let speed = context.settings.speed * self.timing().tempo_ratio(context).unwrap_or(1.0);
        let slow = self.measurement.controller().slow_values();
        let ahead =
            take.map(|take| Lookahead { take, pass, write_back: &self.write_back, speed, slow });
        self.restorer.plan(frames, ahead.as_ref(), context);
        let present_gain = take.and_then(|take| self.recall.plan(frames, take, pass, context));
        let entry_fade = take.and_then(|take| pass.entry_fade(take.circular().playable()));
        self.mixer.plan(frames, !self.restorer.is_idle(), present_gain, entry_fade);
        if let Some(take) = take {
            pass.read_circular(
                take.circular().playable(),
                pass.position,
                &mut self.mixer.stored[..frames],
            );
            if context.settings.control.model == Model::Anchor || self.write_back.is_clearing() {
                pass.read_fixed(take.remembered().playable(), &mut self.mixer.layers[..frames]);
            }
            if self.mixer.needs_frozen() {
                pass.read_fixed(take.frozen.playable(), &mut self.mixer.frozen[..frames]);
            }
        }
    }

    /// Ends the tick before anything changes. No cycle ends inside one, so no hook is due.
    pub fn cut_tick(&mut self, context: &Context) {
        self.close_tick(0, context, &mut NoHooks);
    }

    /// Ends the tick where it has got to, which is `frames_ahead` past the context's transport.
    fn close_tick(&mut self, frames_ahead: usize, context: &Context, hooks: &mut dyn Hooks) {
        if self.tick.frames == 0 {
            return;
        }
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
        self.measure(frames, context);
        if self.measurement.frames_left() == 0 {
            let (seconds, freshness) = (self.take_seconds(), self.freshness());
            self.measurement.end_cycle(seconds, freshness, &mut self.matrix, context, hooks);
        }
        if self.pass.frames_left() == 0 {
            self.end_pass(frames_ahead, context);
        } else if was_overdubbing && !self.write_back.is_overdubbing() {
            self.make_checkpoint(context);
        }
    }

    fn advance_pass(&mut self, frames: usize, context: &Context) {
        self.restorer.advance(frames);
        self.recall.advance(frames);
        if let Some(take) = &self.ledger.state.take {
            let sources = Sources {
                take,
                pass: &self.pass,
                mixer: &self.mixer,
                restorer: &self.restorer,
                slow: self.measurement.controller().slow_values(),
                context,
            };
            self.write_back.write(frames, self.network.taps(), &sources);
        } else {
            let Taps { y1, d1, d2 } = self.network.taps();
            self.sounded_this_pass |= [y1, d1, d2].iter().any(|tap| peak(&tap[..frames]) > ASLEEP);
        }
        self.pass.position += frames;
    }

    fn measure(&mut self, frames: usize, context: &Context) {
        self.measurement.advance(self.network.taps(), frames);
        if self.measurement.needs_energies(context) {
            let mix = &self.mixer.mix()[..frames];
            // Nobody hears the twin, so its matrix may move in steps.
            let (heard, base) = (self.matrix.in_force(), self.matrix.unperturbed());
            let ramps = NetworkRamps { matrix: base.map(Ramp::constant), ..self.tick.ramps };
            self.unperturbed_network.process(&ramps, 0, mix);
            let perturbation = std::array::from_fn(|i| heard[i] - base[i]);
            let is_judged = context.mode.has_take
                && self.stretch.ratio.is_none()
                && context.settings.control.model == Model::Anchor;
            self.measurement.weigh(
                (mix, is_judged.then(|| &self.mixer.layers[..frames])),
                self.network.taps(),
                self.unperturbed_network.taps(),
                perturbation,
                context,
            );
        } else {
            self.unperturbed_network.clear();
        }
    }

    pub fn finish_pending_step(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        self.measurement.finish_pending_step(self.freshness(), &mut self.matrix, context, hooks);
    }

    /// This is rare, so it is kept out of the code that runs every tick.
    #[inline(never)]
    fn end_pass(&mut self, frames_ahead: usize, context: &Context) {
        let is_rewritten = self.commit(context);
        let take = self.ledger.state.take.as_ref();
        if let Some(take) = take {
            self.restorer.begin_pass(&take.progress.compensation, context);
            self.write_back.retarget(&take.progress.compensation, context);
        }
        self.recall.retarget(take, context);
        self.write_back.begin_pass(take, &self.restorer, context);
        let host = self.timing().next_host(frames_ahead, context);
        self.pass = self.pass.next(is_rewritten, take, host, context);
        let sounded = std::mem::take(&mut self.sounded_this_pass);
        self.awake = take.is_some() || context.settings.amps.live > 0.0 || sounded;
    }

    fn commit(&mut self, context: &Context) -> bool {
        let keeps_past = !self.recall.is_heard();
        let is_rewritten =
            self.ledger.commit(&mut self.write_back, &self.pass, keeps_past, context);
        self.ledger.note_controller(self.measurement.controller());
        is_rewritten
    }

    #[inline(never)]
    pub fn make_checkpoint(&mut self, context: &Context) {
        self.ledger.make_checkpoint(&mut self.write_back, &self.pass, context);
    }

    /// Returns false if there is no past pass to give up. They would shift under a recall.
    pub fn drop_a_past_pass(&mut self) -> bool {
        !self.recall.is_heard() && self.ledger.edit(|take| take.past.drop_oldest())
    }

    /// Has a synced pass end on the bar line, though the tempo has changed.
    pub fn retime(&mut self, context: &Context) {
        if let Some(frames) = self.timing().frames_to_bar(context) {
            self.pass.retime(frames, self.ledger.state.take.as_ref(), context);
        }
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub fn ledger_mut(&mut self) -> &mut Ledger {
        &mut self.ledger
    }

    pub fn timing(&self) -> Timing<'_> {
        let (take, tick_frames) = (self.ledger.state.take.as_ref(), self.tick.played_frames);
        let stretched_position = self.stretch.ratio.map(|_| self.stretch.position);
        Timing { take, pass: &self.pass, clock: self.clock, tick_frames, stretched_position }
    }

    pub fn matrix(&self) -> &MatrixSmoother {
        &self.matrix
    }

    pub fn needs_input(&self, context: &Context) -> bool {
        let is_wanted = context.settings.amps.live > 0.0 || context.mode.is_overdubbing;
        is_wanted || self.mixer.amps().live > 0.0 || self.write_back.is_overdubbing()
    }

    pub fn needs_restart(&self, context: &Context) -> bool {
        self.stretch.needs_restart(context)
    }

    pub fn is_awake(&self) -> bool {
        self.awake
    }

    /// None once the DNA has been learned.
    pub fn warm_up_share(&self, context: &Context) -> Option<f64> {
        let controller = self.measurement.controller();
        let cycles = context.settings.control.warm_up_length(self.take_seconds());
        (!controller.is_warmed_up()).then(|| (controller.cycle() as f64 / cycles as f64).min(1.0))
    }

    fn freshness(&self) -> f64 {
        self.ledger.state.take.as_ref().map_or(0.0, |_| self.write_back.freshness())
    }

    fn take_seconds(&self) -> Option<f64> {
        self.ledger.state.take.as_ref().map(|take| take.frozen.stored().seconds())
    }
}
