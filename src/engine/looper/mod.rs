//! The closed loop of the paper's figure 1: sources, network, meters, and back into the buffer.
//!
//! Each tick is planned, played in as many pieces as the host's blocks cut it into, and closed.
//! Whatever is not heard at once waits for the close, and so never sees a block's edge.

mod guards;
mod matrix_glide;
mod measurement;
mod mixer;
mod pass;
mod write_back;

use self::matrix_glide::MatrixGlide;
use self::measurement::MeasurementBridge;
use self::mixer::Mixer;
use self::pass::Pass;
use self::write_back::{WriteBack, Written};
use super::restore::Restorer;
use super::{Context, Hooks, LoopState, Reel};
use crate::dsp::glide::Ramp;
use crate::dsp::meters::peak;
use crate::dsp::network::{Network, NetworkRamps, Taps};
use crate::dsp::{Frame, SILENCE, TICK_FRAMES};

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
    state_revision: u64,
    awake: bool,
    sounded_this_pass: bool,
    pass: Pass,
    tick: OpenTick,
    restorer: Restorer,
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
            state_revision: 0,
            awake: false,
            sounded_this_pass: false,
            pass: Pass::first(None, context),
            tick: OpenTick::default(),
            restorer: Restorer::new(context),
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
        looper.restart(context);
        looper
    }

    pub fn start(&mut self, state: LoopState, context: &Context) {
        self.state = state;
        self.state_revision += 1;
        self.restart(context);
    }

    /// From `state`, with an empty network and everything at its target.
    fn restart(&mut self, context: &Context) {
        let take = self.state.take.as_ref();
        self.awake = take.is_some() || context.settings.amps.live > 0.0;
        self.sounded_this_pass = false;
        self.pass = Pass::first(take, context);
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
        self.restorer.start(&compensation, context);
        self.write_back.start(&compensation, context);
    }

    pub fn follow_settings(&mut self, context: &Context) {
        if self.awake {
            self.restorer.follow_settings(&self.state.compensation(), context);
            self.mixer.follow_settings(context);
            self.matrix.follow_settings(context);
            self.write_back.follow_settings(&self.state.compensation(), context);
        } else {
            self.restart(context);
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
            let mix = self.mixer.process(offset, &input[part.clone()], &mut self.restorer);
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
        self.restorer.plan(frames);
        self.mixer.plan(frames, &self.restorer);
        if let Some(take) = &self.state.take {
            self.pass.read_circular(take.circular().playable(), &mut self.mixer.stored[..frames]);
            if self.mixer.needs_frozen() {
                self.pass.read_frozen(take.frozen.playable(), &mut self.mixer.frozen[..frames]);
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
        self.restorer.advance(frames);
        self.mixer.advance(frames);
        self.matrix.advance(frames);
        if let Some(take) = &self.state.take {
            if self.pass.is_whole() {
                let (taps, compensation) = (self.network.taps(), &take.progress.compensation);
                self.write_back.write(frames, taps, &self.mixer, &self.pass, compensation, context);
            }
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

    /// Apart, so that each block is spared its large stack frame.
    #[inline(never)]
    fn end_pass(&mut self, frames_ahead: usize, context: &Context) {
        let mut is_rewritten = false;
        if let Some(take) = &mut self.state.take
            && let Some(Written { tape }) = self.write_back.end_pass(
                &self.pass,
                self.restorer.restored_bands(),
                &mut take.progress.compensation,
                context,
            )
        {
            is_rewritten = tape.is_some();
            take.evolved = tape.map(Reel::new).or(take.evolved.take());
            self.restorer.follow_compensation(&take.progress.compensation, context);
            take.progress.passes += 1;
        }
        if self.measurement.controller().cycle() > 0 {
            self.state.controller = Some(self.measurement.controller().clone());
        }
        self.state_revision += 1;
        let transport = context.transport.after(frames_ahead, context.rate_hz);
        self.pass = self.pass.next(is_rewritten, self.state.take.as_ref(), &transport, context);
        let sounded = std::mem::take(&mut self.sounded_this_pass);
        self.awake = self.state.take.is_some() || context.settings.amps.live > 0.0 || sounded;
    }

    pub fn finish_pending_step(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        self.measurement.finish_pending_step(&mut self.matrix, context, hooks);
    }

    pub fn state(&self) -> &LoopState {
        &self.state
    }

    pub fn state_revision(&self) -> u64 {
        self.state_revision
    }

    pub fn matrix(&self) -> &MatrixGlide {
        &self.matrix
    }

    pub fn is_awake(&self) -> bool {
        self.awake
    }

    pub fn is_aligned(&self, context: &Context) -> bool {
        self.pass.is_aligned(self.tick.played_frames, self.state.take.as_ref(), context)
    }

    pub fn playhead(&self) -> f64 {
        self.pass.position as f64 / self.pass.frames as f64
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
