//! The closed loop of the paper's figure 1: sources, network, meters, and back into the buffer.
//!
//! Each tick is planned, played in as many pieces as the host's blocks cut it into, and closed.
//! Whatever is not heard at once waits for the close, and so never sees a block's edge.

use super::matrix_glide::MatrixGlide;
use super::mixer::Mixer;
use super::pass::Pass;
use super::restorer::Restorer;
use super::rewriter::{Rewriter, Written};
use super::steering::Steering;
use super::{Link, Memory, Reel, Scene};
use crate::dsp::glide::Ramp;
use crate::dsp::meters::peak;
use crate::dsp::network::{Course, Network, Taps};
use crate::dsp::{Frame, SILENCE, TICK_FRAMES};

/// −140 dBFS. With no take and no live input, a network that stays quieter goes to sleep.
const ASLEEP: f32 = 1e-7;

#[derive(Default)]
struct OpenTick {
    /// Zero between ticks.
    frames: usize,
    played_frames: usize,
    course: Course,
}

pub(super) struct Looper {
    memory: Memory,
    memory_revision: u64,
    awake: bool,
    sounded_this_pass: bool,
    pass: Pass,
    tick: OpenTick,
    restorer: Restorer,
    mixer: Mixer,
    matrix: MatrixGlide,
    network: Network,
    unperturbed_network: Network,
    steering: Steering,
    rewriter: Rewriter,
}

impl Looper {
    pub fn new(scene: &Scene) -> Self {
        let steering = Steering::new(scene);
        let mut looper = Self {
            memory: Memory::default(),
            memory_revision: 0,
            awake: false,
            sounded_this_pass: false,
            pass: Pass::first(None, scene),
            tick: OpenTick::default(),
            restorer: Restorer::new(scene),
            mixer: Mixer::new(scene),
            matrix: MatrixGlide::new(
                &steering.controller().standing(&scene.settings.control),
                scene,
            ),
            network: Network::new(scene.rate_hz),
            unperturbed_network: Network::new(scene.rate_hz),
            steering,
            rewriter: Rewriter::new(scene),
        };
        looper.restart(scene);
        looper
    }

    pub fn start(&mut self, memory: Memory, scene: &Scene) {
        self.memory = memory;
        self.memory_revision += 1;
        self.restart(scene);
    }

    /// From `memory`, with an empty network and everything at its target.
    fn restart(&mut self, scene: &Scene) {
        let take = self.memory.take.as_ref();
        self.awake = take.is_some() || scene.settings.amps.live > 0.0;
        self.sounded_this_pass = false;
        self.pass = Pass::first(take, scene);
        self.tick = OpenTick::default();
        self.mixer = Mixer::new(scene);
        self.network.clear();
        self.unperturbed_network.clear();
        self.steering.start(self.memory.controller.as_ref(), scene);
        self.matrix =
            MatrixGlide::new(&self.steering.controller().standing(&scene.settings.control), scene);
        let upkeep = self.memory.upkeep();
        self.restorer.start(&upkeep, scene);
        self.rewriter.start(&upkeep, scene);
    }

    pub fn follow_settings(&mut self, scene: &Scene) {
        if self.awake {
            self.restorer.follow_settings(&self.memory.upkeep(), scene);
            self.mixer.follow_settings(scene);
            self.matrix.follow_settings(scene);
            self.rewriter.follow_settings(scene);
        } else {
            self.restart(scene);
            self.mixer.raise_live_from_silence(scene);
        }
    }

    /// Call at the start of a block. Among other plugins, the delay lines have left the cache.
    pub fn prefetch(&self, frames: usize, scene: &Scene) {
        self.network.prefetch(&self.tick.course, frames.min(TICK_FRAMES));
        let closes_tick = self.tick.played_frames + frames >= TICK_FRAMES;
        if closes_tick && self.steering.needs_energies(scene) {
            self.unperturbed_network.prefetch(&self.tick.course, TICK_FRAMES);
        }
    }

    pub fn process(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        scene: &Scene,
        link: &mut dyn Link,
    ) {
        let mut done = 0;
        while done < input.len() && self.awake {
            if self.tick.frames == 0 {
                self.plan_tick(scene);
            }
            let offset = self.tick.played_frames;
            let part = done..input.len().min(done + self.tick.frames - offset);
            let mix = self.mixer.process(offset, &input[part.clone()], &mut self.restorer);
            self.network.process(&self.tick.course, offset, mix);
            self.network.taps().wet(offset, &mut wet[part.clone()]);

            self.tick.played_frames += part.len();
            done = part.end;
            if self.tick.played_frames == self.tick.frames {
                self.close_tick(done, scene, link);
            }
        }
        wet[done..].fill(SILENCE);
    }

    fn plan_tick(&mut self, scene: &Scene) {
        let frames =
            self.mixer.longest_tick().min(self.pass.frames_left()).min(self.steering.frames_left());
        let course = self.matrix.plan(frames, scene);
        self.tick = OpenTick { frames, played_frames: 0, course };
        self.restorer.plan(frames);
        self.mixer.plan(frames, &self.restorer);
        if let Some(take) = &self.memory.take {
            self.pass.read_circular(take.circular().playable(), &mut self.mixer.stored[..frames]);
            if self.mixer.needs_frozen() {
                self.pass.read_frozen(take.frozen.playable(), &mut self.mixer.frozen[..frames]);
            }
        }
    }

    /// Ends the tick where it has got to, which is `frames_ahead` past the scene's transport.
    pub fn close_tick(&mut self, frames_ahead: usize, scene: &Scene, link: &mut dyn Link) {
        if self.tick.frames == 0 {
            return;
        }
        let frames = self.tick.played_frames;
        (self.tick.frames, self.tick.played_frames) = (0, 0);
        self.restorer.advance(frames);
        self.mixer.advance(frames);
        self.matrix.advance(frames);
        if self.memory.take.is_none() {
            let Taps { y1, d1, d2 } = self.network.taps();
            self.sounded_this_pass |= [y1, d1, d2].iter().any(|tap| peak(&tap[..frames]) > ASLEEP);
        } else if self.pass.is_whole() {
            self.rewriter.write(frames, self.network.taps(), &self.mixer, &self.pass, scene);
        }
        self.measure(frames, scene);
        self.pass.position += frames;

        if self.steering.frames_left() == 0 {
            self.steering.end_cycle(self.take_seconds(), &mut self.matrix, scene, link);
        }
        if self.pass.frames_left() == 0 {
            self.end_pass(frames_ahead, scene);
        }
    }

    fn measure(&mut self, frames: usize, scene: &Scene) {
        self.steering.follow(self.network.taps(), frames);
        if self.steering.needs_energies(scene) {
            let mix = &self.mixer.mix()[..frames];
            // Nobody hears the twin, so its matrix may move in steps.
            let (heard, base) = (self.matrix.in_force(), self.matrix.unperturbed());
            let course = Course { matrix: base.map(Ramp::constant), ..self.tick.course };
            self.unperturbed_network.process(&course, 0, mix);
            let perturbation = std::array::from_fn(|i| heard[i] - base[i]);
            self.steering.weigh(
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
    fn end_pass(&mut self, frames_ahead: usize, scene: &Scene) {
        let mut is_rewritten = false;
        if let Some(take) = &mut self.memory.take
            && let Some(Written { tape, upkeep }) =
                self.rewriter.end_pass(&self.pass, self.restorer.restored_bands(), scene)
        {
            is_rewritten = tape.is_some();
            take.evolved = tape.map(Reel::new).or(take.evolved.take());
            take.progress.upkeep = upkeep;
            self.restorer.follow_upkeep(&upkeep, scene);
            take.progress.passes += 1;
        }
        if self.steering.controller().cycle() > 0 {
            self.memory.controller = Some(self.steering.controller().clone());
        }
        self.memory_revision += 1;
        let transport = scene.transport.after(frames_ahead, scene.rate_hz);
        self.pass = self.pass.next(is_rewritten, self.memory.take.as_ref(), &transport, scene);
        let sounded = std::mem::take(&mut self.sounded_this_pass);
        self.awake = self.memory.take.is_some() || scene.settings.amps.live > 0.0 || sounded;
    }

    pub fn finish_pending_step(&mut self, scene: &Scene, link: &mut dyn Link) {
        self.steering.finish_pending_step(&mut self.matrix, scene, link);
    }

    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    pub fn memory_revision(&self) -> u64 {
        self.memory_revision
    }

    pub fn matrix(&self) -> &MatrixGlide {
        &self.matrix
    }

    pub fn is_awake(&self) -> bool {
        self.awake
    }

    pub fn is_aligned(&self, scene: &Scene) -> bool {
        self.pass.is_aligned(self.tick.played_frames, self.memory.take.as_ref(), scene)
    }

    pub fn playhead(&self) -> f64 {
        self.pass.position as f64 / self.pass.frames as f64
    }

    /// None once the DNA has been learned.
    pub fn warm_up_share(&self, scene: &Scene) -> Option<f64> {
        let controller = self.steering.controller();
        let cycles = scene.settings.control.warm_up_length(self.take_seconds());
        (!controller.is_warmed_up()).then(|| (controller.cycle() as f64 / cycles as f64).min(1.0))
    }

    fn take_seconds(&self) -> Option<f64> {
        self.memory.take.as_ref().map(|take| take.frozen.stored().seconds())
    }
}
