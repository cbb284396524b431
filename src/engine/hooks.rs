//! The engine's one way out to the rest of the program.

use super::settings::Amps;
use crate::control::archive::Archive;
use crate::control::{ControlSettings, Controller, Measurement, Step};
use crate::dsp::Frame;

/// A step of the controller that falls due one cycle from now.
#[derive(Clone, Copy, Debug)]
pub struct Job {
    /// The ID never repeats, so a result can never be taken for another job's.
    pub id: u64,
    pub measurement: Measurement,
    pub settings: ControlSettings,
}

/// One cycle, for logs and displays.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Report {
    /// What the controller made of the cycle, and where that left it.
    pub step: Step,
    /// The delays τ1 and τ2 that `step.target` asks for.
    pub delay_seconds: [f64; 2],
    /// The envelopes of y1, d1 and d2 at the cycle's end, as linear levels.
    pub envelopes: [f64; 3],
    /// The source faders were set to these gains at the cycle's end.
    pub amps: Amps,
}

/// A front end's callbacks, which are called on the audio thread. Whatever they do, or fail to do,
/// the sound is the same.
pub trait Hooks {
    /// Somebody else may run `job` on a copy of `controller`.
    fn offer(&mut self, _job: &Job, _controller: &Controller) {}

    /// If the job is done, stores the stepped copy in `controller` and returns its step.
    fn collect(&mut self, _job_id: u64, _controller: &mut Controller) -> Option<Step> {
        None
    }

    /// Receives each step once it has taken effect, with the DNA as it then stands.
    fn report(&mut self, _report: &Report, _archive: &Archive) {}

    /// Receives the wet signal after its filters, and before its fader and the limiter.
    fn hear(&mut self, _wet: &[Frame]) {}
}

/// Hooks that do nothing, so that the engine runs on its own.
pub struct NoHooks;

impl Hooks for NoHooks {}

/// Keeps a report that falls due between two blocks, while a voice runs ahead into its tail.
#[derive(Default)]
pub(super) struct Postponed(Option<(Report, Archive)>);

impl Postponed {
    pub fn deliver(&mut self, hooks: &mut dyn Hooks) {
        if self.0.is_some() {
            self.0.take().inspect(|(report, archive)| hooks.report(report, archive));
        }
    }
}

impl Hooks for Postponed {
    fn report(&mut self, report: &Report, archive: &Archive) {
        self.0 = Some((*report, archive.clone()));
    }
}
