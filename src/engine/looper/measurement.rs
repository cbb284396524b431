//! The measurement bridge (section 4.3): meters the network, and steps the controller on a clock
//! of samples.
//!
//! A cycle's step falls due exactly one cycle later. That gives another thread time to work it
//! out, and if none has, it is worked out here. The result is the same either way.

use std::f64::consts::TAU;
use std::sync::atomic::{AtomicU64, Ordering};

use super::feature_extractor::FeatureExtractor;
use super::matrix_smoother::MatrixSmoother;

use crate::control::{
    CYCLES_PER_SECOND, ControlSettings, Controller, Energies, Measurement, Model,
};
use crate::dsp::filters::network::{Network, NetworkRamps, Taps};
use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::metering::meters::{Follower, energy, slope_energy};
use crate::dsp::smoothing::smoother::Ramp;
use crate::dsp::{Frame, TICK_FRAMES};
use crate::engine::environment::Environment;
use crate::engine::hooks::{Hooks, Job, Report};
use crate::engine::settings::{Amps, Settings};
use crate::engine::state::{LoopState, Take};

/// With no take, warm-up counts only the cycles that are louder than −70 dBFS.
const SOUND_POWER: f64 = 1e-7;

pub(super) struct MeasurementBridge {
    controller: Controller,

    pending: Option<(Job, Amps)>,
    cycle: Cycle,
    followers: [Follower; 3],
    /// The twin is a silent copy of the network that runs with no perturbation. Comparing the two
    /// tells the perturbation's effect from the music's.
    twin: Network,
    wet: Buffer,
    features: FeatureExtractor,
    rate_hz: f64,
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
    fn new(number: u64, rate_hz: f64) -> Self {
        let start = |number: u64| (number as f64 * rate_hz / CYCLES_PER_SECOND).round() as u64;
        let frames = (start(number + 1) - start(number)) as usize;
        Self { number, frames, frames_left: frames, sums: Measurement::default() }
    }
}

fn take_seconds(take: Option<&Take>) -> Option<f64> {
    take.map(|take| take.frozen.stored().seconds())
}

fn control_settings(take: Option<&Take>, settings: &Settings) -> ControlSettings {
    let seed = take.map_or(settings.control.seed, |take| take.seed(settings));
    ControlSettings { seed, ..settings.control }
}

impl MeasurementBridge {
    pub fn new(env: &Environment) -> Self {
        Self {
            controller: Controller::new(&env.settings.control),

            pending: None,
            cycle: Cycle::new(0, env.rate_hz),
            followers: Default::default(),
            twin: Network::new(env.rate_hz),
            wet: silent_buffer(TICK_FRAMES),
            features: FeatureExtractor::new(env.rate_hz),
            rate_hz: env.rate_hz,
        }
    }

    pub fn start(&mut self, state: &LoopState, env: &Environment) {
        let new = || Controller::new(&control_settings(state.take.as_ref(), &env.settings));
        self.controller = state.controller.clone().unwrap_or_else(new);
        self.controller.move_into(&env.archives);
        self.twin.clear();
        self.features.clear();
        (self.pending, self.cycle, self.followers) =
            (None, Cycle::new(0, env.rate_hz), Default::default());
    }

    pub fn controller(&self) -> &Controller {
        &self.controller
    }

    pub fn frames_left(&self) -> usize {
        self.cycle.frames_left
    }

    /// Returns None once the DNA has been learned.
    pub fn warm_up_share(&self, take: Option<&Take>, settings: &Settings) -> Option<f64> {
        let cycles = settings.control.warm_up_length(take_seconds(take));
        let share = (self.controller.cycle() as f64 / cycles as f64).min(1.0);
        (!self.controller.is_warmed_up()).then_some(share)
    }

    /// Call this before a tick is closed.
    pub fn prefetch(&self, ramps: &NetworkRamps, settings: &Settings) {
        if self.needs_energies(settings) {
            self.twin.prefetch(ramps, TICK_FRAMES);
        }
    }

    /// Meters a tick, in which the network made the taps `heard` from `mix`. While the loop goes by in
    /// its own time, `unworn` is the take and its overdubs at the same place.
    pub fn measure(
        &mut self,
        mix: &[Frame],
        unworn: Option<&[Frame]>,
        (heard, ramps): (&Taps, &NetworkRamps),
        matrix: &MatrixSmoother,
        settings: &Settings,
    ) {
        let frames = mix.len();
        // The followers are read only at the cycle's end, and forget within a few frames.
        if self.cycle.frames_left <= 2 * TICK_FRAMES {
            for (follower, tap) in self.followers.iter_mut().zip([&heard.y1, &heard.d1, &heard.d2])
            {
                follower.follow(&tap[..frames]);
            }
        }
        self.cycle.frames_left -= frames;
        if !self.needs_energies(settings) {
            return self.twin.clear();
        }
        let (sums, base) = (&mut self.cycle.sums, matrix.unperturbed());
        // Nobody hears the twin, so its matrix may move in steps.
        self.twin.process(&NetworkRamps { matrix: base.map(Ramp::constant), ..*ramps }, 0, mix);
        let mix_energy = energy(mix);
        sums.input += mix_energy;
        if let Some(unworn) = unworn.filter(|_| settings.control.model == Model::Anchor) {
            self.features.measure(mix, mix_energy, unworn);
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

    /// Offers the cycle's step to another thread. Wander is to move at `pace`, from 0 to 1.
    #[inline(never)]
    pub fn end_cycle(
        &mut self,
        pace: f64,
        take: Option<&Take>,
        settings: &Settings,
        hooks: &mut dyn Hooks,
    ) {
        let measurement = self.measurement(pace, take);
        if take.is_some() || self.controller.is_warmed_up() || measurement.input > SOUND_POWER {
            static JOBS: AtomicU64 = AtomicU64::new(0);
            let id = JOBS.fetch_add(1, Ordering::Relaxed);
            let job = Job { id, measurement, settings: control_settings(take, settings) };
            hooks.offer(&job, &self.controller);
            self.pending = Some((job, settings.amps));
        }
        self.cycle = Cycle::new(self.cycle.number + 1, self.rate_hz);
    }

    /// Applies the step that was offered a cycle ago.
    pub fn finish_pending_step(
        &mut self,
        freshness: f64,
        matrix: &mut MatrixSmoother,
        settings: &Settings,
        hooks: &mut dyn Hooks,
    ) {
        let Some((job, amps)) = self.pending.take() else { return };
        let mut step = hooks
            .collect(job.id, &mut self.controller)
            .unwrap_or_else(|| self.controller.step(&job.measurement, &job.settings));
        if step.retargeted {
            matrix.take_step(&step, &job.settings.home, settings);
        }
        step.slow.clarity = step.slow.clarity.max(freshness);
        let delay_seconds = settings.delay_seconds(&step.target);
        let report = Report { step, delay_seconds, envelopes: job.measurement.envelopes, amps };
        hooks.report(&report, self.controller.archive());
    }

    /// Paper needs only the followers once the DNA has been learned.
    fn needs_energies(&self, settings: &Settings) -> bool {
        settings.control.model == Model::Anchor || !self.controller.is_warmed_up()
    }

    fn measurement(&mut self, pace: f64, take: Option<&Take>) -> Measurement {
        let Cycle { frames, sums, .. } = self.cycle;
        let mean = |sum: f64| sum / frames as f64;
        let slope_scale = (self.rate_hz / (TAU * 1000.0)).powi(2);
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
            take_seconds: take_seconds(take),
            comparison: self.features.end_cycle(frames, pace),
        }
    }
}
