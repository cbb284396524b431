//! One run of the engine on a take.

use anyhow::Result;

use crate::control::archive::Archive;
use crate::control::{Step, Variant};
use crate::dsp::tape::Tape;
use crate::dsp::tape::clip::Clip;
use crate::dsp::{Frame, SILENCE, frames_in};
use crate::engine::{Engine, Hooks, LoopState, Origin, Report, Settings};
use crate::params::{Id, Values};

pub const FIXED_SOURCE: [(Id, f64); 2] = [(Id::AmpCircular, 0.0), (Id::AmpFixed, 1.0)];

pub struct Trial {
    engine: Engine,
    variant: Variant,
    steps: Steps,
}

struct Steps(Vec<Step>);

impl Hooks for Steps {
    fn report(&mut self, report: &Report, _: &Archive) {
        self.0.push(report.step);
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
            &mut trial.steps,
        );
        Ok(trial)
    }

    pub fn without_take(rate_hz: f64, values: &Values, variant: Variant) -> Result<Self> {
        Ok(Self {
            engine: Engine::new(rate_hz, &settings(values, variant))?,
            variant,
            steps: Steps(Vec::new()),
        })
    }

    pub fn set(&mut self, values: &Values) {
        self.engine.set_settings(&settings(values, self.variant), &mut self.steps);
    }

    /// Replaces `audio` with the output.
    pub fn process(&mut self, audio: &mut [Frame]) {
        self.engine.process(audio, &mut self.steps);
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

    /// Returns the latest score of the judge that hears the take, or NaN if there is none.
    pub fn take_score(&self) -> f64 {
        self.steps.0.last().and_then(|step| step.take_score).unwrap_or(f64::NAN)
    }

    /// Ends the run, and returns every cycle of the controller.
    pub fn finish(mut self) -> Vec<Step> {
        self.engine.finish_last_cycle(&mut self.steps);
        self.steps.0
    }
}
