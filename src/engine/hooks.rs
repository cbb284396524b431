//! The engine's one way out to the rest of the program.

use super::Amps;
use crate::control::archive::Archive;
use crate::control::{ControlSettings, Controller, Measurement, Step};
use crate::dsp::Frame;

/// A step of the controller that falls due one cycle from now.
#[derive(Clone, Copy, Debug)]
pub struct Job {
    /// Never repeats, so a result can never be taken for another job's.
    pub id: u64,
    pub measurement: Measurement,
    pub settings: ControlSettings,
}

/// One cycle, for logs and displays.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Report {
    pub step: Step,
    /// Of `step.target`.
    pub delay_seconds: [f64; 2],
    pub envelopes: [f64; 3],
    pub amps: Amps,
}

/// Called on the audio thread. Whatever the hooks do, or fail to do, the sound is the same.
pub trait Hooks {
    /// Somebody else may run `job` on a copy of `controller`.
    fn offer(&mut self, _job: &Job, _controller: &Controller) {}

    /// If the job is done, stores the stepped copy in `controller` and returns its step.
    fn collect(&mut self, _job_id: u64, _controller: &mut Controller) -> Option<Step> {
        None
    }

    fn report(&mut self, _report: &Report, _archive: &Archive) {}

    /// The wet signal, before its fader.
    fn hear(&mut self, _wet: &[Frame]) {}
}

/// The engine on its own.
pub struct NoHooks;

impl Hooks for NoHooks {}

/// Stands in for the hooks while the looper runs ahead into a fade, between two blocks.
#[derive(Default)]
pub(super) struct Postponed(pub Option<(Report, Archive)>);

impl Hooks for Postponed {
    fn report(&mut self, report: &Report, archive: &Archive) {
        self.0 = Some((*report, archive.clone()));
    }
}
