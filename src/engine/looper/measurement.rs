//! The measurement bridge (section 4.3): meters the network, and steps the controller on a clock
//! of samples.
//!
//! A cycle's step falls due exactly one cycle later. That gives another thread time to work it
//! out, and if none has, it is worked out here. The result is the same either way.

use std::f64::consts::TAU;
use std::sync::atomic::{AtomicU64, Ordering};

use super::ear::Ear;
use super::matrix_smoother::MatrixSmoother;
use super::mixer::Mixer;
use crate::control::archive::Archives;
use crate::control::{CYCLES_PER_SECOND, Controller, Energies, Measurement, Model};
use crate::dsp::TICK_FRAMES;
use crate::dsp::filters::network::{Network, NetworkRamps, Taps};
use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::metering::meters::{Follower, energy, slope_energy};
use crate::dsp::smoothing::smoother::Ramp;
use crate::engine::{Amps, Context, Hooks, Job, Report};

/// With no take, warm-up counts only the cycles that are louder than −70 dBFS.
const SOUND_POWER: f64 = 1e-7;

pub(super) struct MeasurementBridge {
    controller: Controller,
    archives: Archives,
    pending: Option<(Job, Amps)>,
    cycle: Cycle,
    followers: [Follower; 3],
    /// This network runs as the heard one would with no perturbation.
    twin: Network,
    wet: Buffer,
    ear: Ear,
}

struct Cycle {
    number: u64,
    frames: usize,
    frames_left: usize,
    /// The sums cover the cycle so far, and become means at its end.
    sums: Measurement,
}

impl Cycle {
    /// Where a cycle is not a whole number of frames, lengths vary so that the clock keeps time.
    fn new(number: u64, context: &Context) -> Self {
        let start =
            |number: u64| (number as f64 * context.rate_hz / CYCLES_PER_SECOND).round() as u64;
        let frames = (start(number + 1) - start(number)) as usize;
        Self { number, frames, frames_left: frames, sums: Measurement::default() }
    }
}

fn take_seconds(context: &Context) -> Option<f64> {
    context.take().map(|take| take.frozen.stored().seconds())
}

impl MeasurementBridge {
    pub fn new(context: &Context) -> Self {
        Self {
            controller: Controller::new(&context.settings.control),
            archives: Archives::new(),
            pending: None,
            cycle: Cycle::new(0, context),
            followers: Default::default(),
            twin: Network::new(context.rate_hz),
            wet: silent_buffer(TICK_FRAMES),
            ear: Ear::new(context),
        }
    }

    pub fn start(&mut self, context: &Context) {
        let stored = context.ledger.playing().controller.clone();
        self.controller = stored.unwrap_or_else(|| Controller::new(&context.settings.control));
        self.controller.move_into(&self.archives);
        self.twin.clear();
        self.ear.clear();
        (self.pending, self.cycle, self.followers) =
            (None, Cycle::new(0, context), Default::default());
    }

    pub fn controller(&self) -> &Controller {
        &self.controller
    }

    pub fn frames_left(&self) -> usize {
        self.cycle.frames_left
    }

    /// Returns None once the DNA has been learned.
    pub fn warm_up_share(&self, context: &Context) -> Option<f64> {
        let cycles = context.settings.control.warm_up_length(take_seconds(context));
        let share = (self.controller.cycle() as f64 / cycles as f64).min(1.0);
        (!self.controller.is_warmed_up()).then_some(share)
    }

    /// Call this before a tick is closed.
    pub fn prefetch(&self, ramps: &NetworkRamps, context: &Context) {
        if self.needs_energies(context) {
            self.twin.prefetch(ramps, TICK_FRAMES);
        }
    }

    /// Meters a tick. The network made the taps `heard` from the mixer's output, under `ramps`.
    pub fn measure(
        &mut self,
        frames: usize,
        mixer: &Mixer,
        (heard, ramps): (&Taps, &NetworkRamps),
        matrix: &MatrixSmoother,
        context: &Context,
    ) {
        // Only their values at the cycle's end are used, and they forget within a few frames.
        if self.cycle.frames_left <= 2 * TICK_FRAMES {
            for (follower, tap) in self.followers.iter_mut().zip([&heard.y1, &heard.d1, &heard.d2])
            {
                follower.follow(&tap[..frames]);
            }
        }
        self.cycle.frames_left -= frames;
        if !self.needs_energies(context) {
            return self.twin.clear();
        }
        let (mix, sums, base) = (&mixer.mix[..frames], &mut self.cycle.sums, matrix.unperturbed());
        // Nobody hears the twin, so its matrix may move in steps.
        self.twin.process(&NetworkRamps { matrix: base.map(Ramp::constant), ..*ramps }, 0, mix);
        let mix_energy = energy(mix);
        sums.input += mix_energy;
        if context.mode.has_take
            && context.stretch().is_none()
            && context.settings.control.model == Model::Anchor
        {
            self.ear.listen(mix, mix_energy, &mixer.layers[..frames], context);
        }
        for (sums, taps) in [(&mut sums.heard, heard), (&mut sums.unperturbed, self.twin.taps())] {
            let wet = &mut self.wet[..frames];
            taps.wet(0, wet);
            let taps = [&taps.y1, &taps.d1, &taps.d2].map(|tap| energy(&tap[..frames]));
            let tick = Energies { taps, wet: energy(wet), slope: slope_energy(wet) };
            *sums = sums.zip(&tick, |sum, part| sum + part);
        }
        for (index, value) in matrix.in_force().into_iter().enumerate() {
            sums.perturbation_in_force[index] += (value - base[index]) * frames as f64;
        }
    }

    /// A cycle rarely ends, so this is kept out of the code that runs every tick.
    #[inline(never)]
    pub fn end_cycle(
        &mut self,
        freshness: f64,
        matrix: &mut MatrixSmoother,
        context: &Context,
        hooks: &mut dyn Hooks,
    ) {
        self.finish_pending_step(freshness, matrix, context, hooks);
        let settings = &context.settings;
        let wearing = if settings.is_wearing() { settings.amps.circular } else { 0.0 };
        let pace = wearing * (1.0 - freshness * freshness);
        let measurement = self.measurement(pace, context);
        if context.mode.has_take
            || self.controller.is_warmed_up()
            || measurement.input > SOUND_POWER
        {
            static JOBS: AtomicU64 = AtomicU64::new(0);
            let id = JOBS.fetch_add(1, Ordering::Relaxed);
            let job = Job { id, measurement, settings: settings.control };
            hooks.offer(&job, &self.controller);
            self.pending = Some((job, settings.amps));
        }
        self.cycle = Cycle::new(self.cycle.number + 1, context);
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

    /// Paper needs only the followers once the DNA has been learned.
    fn needs_energies(&self, context: &Context) -> bool {
        context.settings.control.model == Model::Anchor || !self.controller.is_warmed_up()
    }

    fn measurement(&mut self, pace: f64, context: &Context) -> Measurement {
        let Cycle { frames, sums, .. } = self.cycle;
        let mean = |sum: f64| sum / frames as f64;
        let slope_scale = (context.rate_hz / (TAU * 1000.0)).powi(2);
        let means = |sums: Energies| Energies {
            taps: sums.taps.map(mean),
            wet: mean(sums.wet),
            slope: mean(sums.slope) * slope_scale,
        };
        Measurement {
            envelopes: self.followers.map(|follower| follower.level),
            input: mean(sums.input),
            heard: means(sums.heard),
            unperturbed: means(sums.unperturbed),
            perturbation_in_force: sums.perturbation_in_force.map(mean),
            take_seconds: take_seconds(context),
            comparison: self.ear.end_cycle(frames, pace, context),
        }
    }
}
