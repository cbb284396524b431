//! The closed loop of the paper's figure 1: sources, network, meters, and back into the buffer.
//!
//! Each tick is planned, played in as many pieces as the host's blocks cut it into, and closed.
//! Whatever is not heard at once waits for the close, and so never sees a block's edge.

mod ahead;
mod commit;
mod matrix_glide;
mod measurement;
mod mixer;
mod pass;
mod recall;
mod sync;
mod timing;
mod write_back;

use self::ahead::Lookahead;
use self::matrix_glide::MatrixGlide;
use self::measurement::MeasurementBridge;
use self::mixer::Mixer;
use self::pass::Pass;
use self::recall::Recall;
use self::write_back::{Sources, WriteBack};
use super::restore::Restorer;
use super::{Context, Hooks, LoopState};
use crate::dsp::glide::Ramp;
use crate::dsp::meters::peak;
use crate::dsp::network::{Network, NetworkRamps, Taps};
use crate::dsp::{Frame, SILENCE, TICK_FRAMES};

pub(super) use sync::Clock;

/// −140 dBFS. With no take and no live input, a network that stays quieter goes to sleep.
const ASLEEP: f32 = 1e-7;

#[derive(Default)]
struct OpenTick {
    /// Zero between ticks.
    frames: usize,
    played_frames: usize,
    ramps: NetworkRamps,
}

pub(super) struct Looper {
    state: LoopState,
    /// `state` with the overdub of an unfinished pass spliced in, to be saved in its place.
    checkpoint: Box<Option<LoopState>>,
    state_revision: u64,
    /// How often something that was played has gone into the state.
    overdub_count: u64,
    awake: bool,
    sounded_this_pass: bool,
    clock: Clock,
    pass: Pass,
    tick: OpenTick,
    restorer: Restorer,
    recall: Recall,
    mixer: Mixer,
    matrix: MatrixGlide,
    network: Network,
    unperturbed_network: Network,
    measurement: MeasurementBridge,
    write_back: WriteBack,
}

impl Looper {
    pub fn new(context: &Context) -> Self {
        let measurement = MeasurementBridge::new(context);
        let mut looper = Self {
            state: LoopState::default(),
            checkpoint: Box::new(None),
            state_revision: 0,
            overdub_count: 0,
            awake: false,
            sounded_this_pass: false,
            clock: Clock::Host,
            pass: Pass::first(None, None, None, context),
            tick: OpenTick::default(),
            restorer: Restorer::new(context),
            recall: Recall::new(),
            mixer: Mixer::new(context),
            matrix: MatrixGlide::new(
                &measurement.controller().standing(&context.settings.control),
                context,
            ),
            network: Network::new(context.rate_hz),
            unperturbed_network: Network::new(context.rate_hz),
            measurement,
            write_back: WriteBack::new(context),
        };
        looper.restart(None, context);
        looper
    }

    pub fn start(&mut self, state: LoopState, playhead: Option<f64>, context: &Context) {
        self.state = state;
        *self.checkpoint = None;
        self.state_revision += 1;
        self.restart(playhead, context);
    }

    /// From `state`, with an empty network and everything at its target.
    fn restart(&mut self, playhead: Option<f64>, context: &Context) {
        let take = self.state.take.as_ref();
        self.awake = take.is_some() || context.settings.amps.live > 0.0;
        self.sounded_this_pass = false;
        self.clock = Clock::wanted(take, context);
        self.pass = Pass::first(take, self.host_place(0, context), playhead, context);
        self.tick = OpenTick::default();
        self.mixer = Mixer::new(context);
        self.network.clear();
        self.unperturbed_network.clear();
        self.measurement.start(self.state.controller.as_ref(), context);
        self.matrix = MatrixGlide::new(
            &self.measurement.controller().standing(&context.settings.control),
            context,
        );
        let compensation = self.state.compensation();
        let loop_frames =
            take.map_or(0, |take| take.circular().playable().frames().min(self.pass.frames));
        self.restorer.start(&compensation, loop_frames, context);
        self.recall.start(take, context);
        self.write_back.start(&compensation, &self.restorer, context);
    }

    pub fn follow_settings(&mut self, context: &Context) {
        if self.awake {
            self.restorer.follow_settings(&self.state.compensation(), context);
            self.recall.follow_settings(self.state.take.as_ref(), context);
            self.mixer.follow_settings(context);
            self.matrix.follow_settings(context);
            self.write_back.follow_settings(&self.state.compensation(), context);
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

            self.tick.played_frames += part.len();
            done = part.end;
            if self.tick.played_frames == self.tick.frames {
                self.close_tick(done, context, hooks);
            }
        }
        wet[done..].fill(SILENCE);
    }

    fn plan_tick(&mut self, context: &Context) {
        let frames = self
            .mixer
            .longest_tick()
            .min(self.pass.frames_left())
            .min(self.measurement.frames_left());
        let ramps = self.matrix.plan(frames, context);
        self.tick = OpenTick { frames, played_frames: 0, ramps };
        let (take, pass) = (self.state.take.as_ref(), &self.pass);
        let speed = context.settings.speed * self.tempo_ratio(context).unwrap_or(1.0);
        let ahead = take.map(|take| Lookahead { take, pass, write_back: &self.write_back, speed });
        self.restorer.plan(frames, ahead.as_ref(), context);
        let present_gain = take.and_then(|take| self.recall.plan(frames, take, pass, context));
        let entry_fade = take.and_then(|take| pass.entry_fade(take.circular().playable()));
        self.mixer.plan(frames, &self.restorer, present_gain, entry_fade);
        if let Some(take) = take {
            pass.read_circular(
                take.circular().playable(),
                pass.position,
                &mut self.mixer.stored[..frames],
            );
            if self.mixer.needs_frozen() {
                pass.read_fixed(take.frozen.playable(), &mut self.mixer.frozen[..frames]);
            }
        }
    }

    /// Ends the tick where it has got to, which is `frames_ahead` past the context's transport.
    pub fn close_tick(&mut self, frames_ahead: usize, context: &Context, hooks: &mut dyn Hooks) {
        if self.tick.frames == 0 {
            return;
        }
        let frames = self.tick.played_frames;
        (self.tick.frames, self.tick.played_frames) = (0, 0);
        let was_overdubbing = self.write_back.is_overdubbing();
        self.restorer.advance(frames);
        self.recall.advance(frames);
        self.mixer.advance(frames);
        self.matrix.advance(frames);
        if let Some(take) = &self.state.take {
            let sources = Sources {
                take,
                pass: &self.pass,
                mixer: &self.mixer,
                read_gain: self.restorer.gain(),
            };
            self.write_back.write(frames, self.network.taps(), &sources, context);
        } else {
            let Taps { y1, d1, d2 } = self.network.taps();
            self.sounded_this_pass |= [y1, d1, d2].iter().any(|tap| peak(&tap[..frames]) > ASLEEP);
        }
        self.measure(frames, context);
        self.pass.position += frames;

        if self.measurement.frames_left() == 0 {
            self.measurement.end_cycle(self.take_seconds(), &mut self.matrix, context, hooks);
        }
        if self.pass.frames_left() == 0 {
            self.end_pass(frames_ahead, context);
        } else if was_overdubbing && !self.write_back.is_overdubbing() {
            self.make_checkpoint(context);
        }
    }

    fn measure(&mut self, frames: usize, context: &Context) {
        self.measurement.follow(self.network.taps(), frames);
        if self.measurement.needs_energies(context) {
            let mix = &self.mixer.mix()[..frames];
            // Nobody hears the twin, so its matrix may move in steps.
            let (heard, base) = (self.matrix.in_force(), self.matrix.unperturbed());
            let ramps = NetworkRamps { matrix: base.map(Ramp::constant), ..self.tick.ramps };
            self.unperturbed_network.process(&ramps, 0, mix);
            let perturbation = std::array::from_fn(|i| heard[i] - base[i]);
            self.measurement.weigh(
                mix,
                self.network.taps(),
                self.unperturbed_network.taps(),
                perturbation,
            );
        } else {
            self.unperturbed_network.clear();
        }
    }

    pub fn finish_pending_step(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        self.measurement.finish_pending_step(&mut self.matrix, context, hooks);
    }

    pub fn state(&self) -> &LoopState {
        self.checkpoint.as_ref().as_ref().unwrap_or(&self.state)
    }

    pub fn state_revision(&self) -> u64 {
        self.state_revision
    }

    pub fn matrix(&self) -> &MatrixGlide {
        &self.matrix
    }

    pub fn has_take(&self) -> bool {
        self.state.take.is_some()
    }

    pub fn needs_input(&self, context: &Context) -> bool {
        let is_wanted = context.settings.amps.live > 0.0 || context.is_overdubbing;
        is_wanted || self.mixer.amps().live > 0.0 || self.write_back.is_overdubbing()
    }

    pub fn is_awake(&self) -> bool {
        self.awake
    }

    pub fn overdub_count(&self) -> u64 {
        self.overdub_count
    }

    /// None once the DNA has been learned.
    pub fn warm_up_share(&self, context: &Context) -> Option<f64> {
        let controller = self.measurement.controller();
        let cycles = context.settings.control.warm_up_length(self.take_seconds());
        (!controller.is_warmed_up()).then(|| (controller.cycle() as f64 / cycles as f64).min(1.0))
    }

    fn take_seconds(&self) -> Option<f64> {
        self.state.take.as_ref().map(|take| take.frozen.stored().seconds())
    }
}
