//! One run of the engine on a take.

use anyhow::Result;

use crate::control::archive::Archive;
use crate::control::{Controller, Step, Variant, Weights};
use crate::dsp::tape::Tape;
use crate::dsp::tape::clip::Clip;
use crate::dsp::{Frame, SILENCE, frames_in};
use crate::engine::{Chord, Engine, Hooks, Job, LoopState, Origin, Report, Settings};
use crate::params::{Id, Values};

pub const FIXED_SOURCE: [(Id, f64); 2] = [(Id::AmpCircular, 0.0), (Id::AmpFixed, 1.0)];

pub struct Trial {
    engine: Engine,
    variant: Variant,
    hooks: Recorder,
}

/// Keeps every step, and runs it in the engine's place so that it can choose the weights.
#[derive(Default)]
struct Recorder {
    weights: Weights,
    offered: Option<Job>,
    steps: Vec<Step>,
}

impl Hooks for Recorder {
    fn offer(&mut self, job: &Job, _: &Controller) {
        self.offered = Some(*job);
    }

    fn collect(&mut self, job_id: u64, controller: &mut Controller) -> Option<Step> {
        let job = self.offered.take_if(|job| job.id == job_id)?;
        Some(controller.step_with(self.weights, &job.measurement, &job.settings))
    }

    fn report(&mut self, report: &Report, _: &Archive) {
        self.steps.push(report.step);
    }
}

fn settings(values: &Values, variant: Variant) -> Settings {
    let mut settings = values.settings();
    settings.control.variant = variant;
    settings
}

impl Trial {
    pub fn new(take: &Clip, values: &Values, variant: Variant) -> Result<Self> {
        let mut trial = Self::without_take(take.rate_hz, values, variant)?;
        trial.engine.load(
            LoopState::of_take(Tape::from_clip(take), None),
            Origin::Project,
            &mut trial.hooks,
        );
        Ok(trial)
    }

    pub fn without_take(rate_hz: f64, values: &Values, variant: Variant) -> Result<Self> {
        Ok(Self {
            engine: Engine::new(rate_hz, &settings(values, variant))?,
            variant,
            hooks: Recorder::default(),
        })
    }

    pub(super) fn steered_by(mut self, weights: Weights) -> Self {
        self.hooks.weights = weights;
        self
    }

    pub fn set(&mut self, values: &Values) {
        self.engine.set_settings(&settings(values, self.variant), &mut self.hooks);
    }

    /// Replaces `audio` with the output.
    pub fn process(&mut self, audio: &mut [Frame]) {
        self.engine.process(audio, &mut self.hooks);
    }

    pub fn render(&mut self, seconds: f64) -> Vec<Frame> {
        let mut audio = vec![SILENCE; frames_in(seconds, self.engine.rate_hz())];
        self.process(&mut audio);
        audio
    }

    pub fn skip(&mut self, seconds: f64) {
        let mut frames_left = frames_in(seconds, self.engine.rate_hz());
        while frames_left > 0 {
            let block = &mut [SILENCE; 2048][..frames_left.min(2048)];
            self.process(block);
            frames_left -= block.len();
        }
    }

    pub(super) fn steps(&self) -> &[Step] {
        &self.hooks.steps
    }

    pub(super) fn chord(&self) -> Option<Chord> {
        self.engine.status().chord
    }

    /// Returns the latest `d_take`, or NaN if there is none.
    pub fn take_score(&self) -> f64 {
        self.hooks.steps.last().and_then(|step| step.take_score).unwrap_or(f64::NAN)
    }

    /// Ends the run, and returns every cycle of the controller.
    pub fn finish(mut self) -> Vec<Step> {
        self.engine.finish_last_cycle(&mut self.hooks);
        self.hooks.steps
    }
}
