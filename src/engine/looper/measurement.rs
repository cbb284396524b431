//! The measurement bridge (section 4.3): meters the network, and steps the controller on a clock
//! of samples.
//!
//! A cycle's step falls due exactly one cycle later. That gives another thread time to work it
//! out, and if none has, it is worked out here. The result is the same either way.

use std::f64::consts::TAU;
use std::sync::atomic::{AtomicU64, Ordering};

use super::ear::Ear;
use super::matrix_smoother::MatrixSmoother;
use crate::control::archive::Archives;
use crate::control::{CYCLES_PER_SECOND, Controller, Energies, Measurement, Model};
use crate::dsp::filters::network::Taps;
use crate::dsp::filters::stability::Matrix;
use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::metering::meters::{Follower, energy, slope_energy};
use crate::dsp::{Frame, TICK_FRAMES};
use crate::engine::{Amps, Context, Hooks, Job, Report};

/// With no take, warm-up counts only the cycles that are louder than −70 dBFS.
const SOUND_POWER: f64 = 1e-7;

pub(super) struct MeasurementBridge {
    controller: Controller,
    archives: Archives,
    pending: Option<(Job, Amps)>,
    cycles: u64,
    cycle_frames: usize,
    frames_left: usize,
    followers: [Follower; 3],
    /// The sums cover the cycle so far, and become means at its end.
    sums: Measurement,
    wet: Buffer,
    ear: Ear,
}

impl MeasurementBridge {
    pub fn new(context: &Context) -> Self {
        Self {
            controller: Controller::new(&context.settings.control),
            archives: Archives::new(),
            pending: None,
            cycles: 0,
            cycle_frames: 0,
            frames_left: 0,
            followers: Default::default(),
            sums: Measurement::default(),
            wet: silent_buffer(TICK_FRAMES),
            ear: Ear::new(context),
        }
    }

    pub fn start(&mut self, controller: Option<&Controller>, context: &Context) {
        match controller {
            Some(controller) => self.controller.clone_from(controller),
            None => self.controller = Controller::new(&context.settings.control),
        }
        self.ear.clear();
        self.controller.move_into(&self.archives);
        (self.pending, self.cycles, self.followers) = (None, 0, Default::default());
        self.begin_cycle(context);
    }

    pub fn controller(&self) -> &Controller {
        &self.controller
    }

    pub fn frames_left(&self) -> usize {
        self.frames_left
    }

    /// Paper needs only the followers once the DNA has been learned.
    pub fn needs_energies(&self, context: &Context) -> bool {
        context.settings.control.model == Model::Anchor || !self.controller.is_warmed_up()
    }

    pub fn advance(&mut self, taps: &Taps, frames: usize) {
        // Only their values at the cycle's end are used, and they forget within a few frames.
        if self.frames_left <= 2 * TICK_FRAMES {
            for (follower, tap) in self.followers.iter_mut().zip([&taps.y1, &taps.d1, &taps.d2]) {
                follower.follow(&tap[..frames]);
            }
        }
        self.frames_left -= frames;
    }

    /// `take` is what the judge compares the network's input with, if it is to.
    pub fn weigh(
        &mut self,
        (input, take): (&[Frame], Option<&[Frame]>),
        heard: &Taps,
        unperturbed: &Taps,
        perturbation: Matrix,
        context: &Context,
    ) {
        let (frames, input_energy) = (input.len(), energy(input));
        self.sums.input += input_energy;
        take.inspect(|take| self.ear.listen(input, input_energy, take, context));
        for (sums, taps) in
            [(&mut self.sums.heard, heard), (&mut self.sums.unperturbed, unperturbed)]
        {
            let wet = &mut self.wet[..frames];
            taps.wet(0, wet);
            let taps = [
                energy(&taps.y1[..frames]),
                energy(&taps.d1[..frames]),
                energy(&taps.d2[..frames]),
            ];
            let tick = Energies { taps, wet: energy(wet), slope: slope_energy(wet) };
            *sums = sums.zip(&tick, |sum, part| sum + part);
        }
        for (sum, value) in self.sums.perturbation_in_force.iter_mut().zip(perturbation) {
            *sum += value * frames as f64;
        }
    }

    /// A cycle rarely ends, so this is kept out of the code that runs every tick.
    #[inline(never)]
    pub fn end_cycle(
        &mut self,
        take_seconds: Option<f64>,
        freshness: f64,
        matrix: &mut MatrixSmoother,
        context: &Context,
        hooks: &mut dyn Hooks,
    ) {
        self.finish_pending_step(freshness, matrix, context, hooks);
        let settings = &context.settings;
        let wearing = if settings.is_wearing() { settings.amps.circular } else { 0.0 };
        let comparison =
            self.ear.end_cycle(self.cycle_frames, wearing * (1.0 - freshness * freshness), context);
        let measurement = Measurement { comparison, ..self.measurement(take_seconds, context) };
        if take_seconds.is_some()
            || self.controller.is_warmed_up()
            || measurement.input > SOUND_POWER
        {
            static JOBS: AtomicU64 = AtomicU64::new(0);
            let job = Job {
                id: JOBS.fetch_add(1, Ordering::Relaxed),
                measurement,
                settings: context.settings.control,
            };
            hooks.offer(&job, &self.controller);
            self.pending = Some((job, context.settings.amps));
        }
        self.begin_cycle(context);
    }

    pub fn finish_pending_step(
        &mut self,
        freshness: f64,
        matrix: &mut MatrixSmoother,
        context: &Context,
        hooks: &mut dyn Hooks,
    ) {
        let Some((job, amps)) = self.pending.take() else { return };
        let mut step = hooks
            .collect(job.id, &mut self.controller)
            .unwrap_or_else(|| self.controller.step(&job.measurement, &job.settings));
        if step.retargeted {
            matrix.take_step(&step, &job.settings.home, context);
        }
        step.slow.clarity = step.slow.clarity.max(freshness);
        let delay_seconds = context.settings.delay_seconds(&step.target);
        let report = Report { step, delay_seconds, envelopes: job.measurement.envelopes, amps };
        hooks.report(&report, self.controller.archive());
    }

    fn measurement(&self, take_seconds: Option<f64>, context: &Context) -> Measurement {
        let mean = |sum: f64| sum / self.cycle_frames as f64;
        let slope_scale = (context.rate_hz / (TAU * 1000.0)).powi(2);
        let means = |sums: Energies| Energies {
            taps: sums.taps.map(mean),
            wet: mean(sums.wet),
            slope: mean(sums.slope) * slope_scale,
        };
        Measurement {
            envelopes: self.followers.map(|follower| follower.level),
            input: mean(self.sums.input),
            heard: means(self.sums.heard),
            unperturbed: means(self.sums.unperturbed),
            perturbation_in_force: self.sums.perturbation_in_force.map(mean),
            take_seconds,
            comparison: None,
        }
    }

    /// Where a cycle is not a whole number of frames, lengths vary so that the clock keeps time.
    fn begin_cycle(&mut self, context: &Context) {
        let end_frame =
            |cycles: u64| (cycles as f64 * context.rate_hz / CYCLES_PER_SECOND).round() as u64;
        self.cycle_frames = (end_frame(self.cycles + 1) - end_frame(self.cycles)) as usize;
        self.frames_left = self.cycle_frames;
        self.cycles += 1;
        self.sums = Measurement::default();
    }
}
