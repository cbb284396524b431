//! Each instance's background thread: the controller's steps, the logs and the housekeeping.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use super::Shared;
use super::background::Background;
use super::logger::Logger;
use super::wires::{Parcel, WorkerEnds};
use crate::editor::Live;

/// A quarter of a cycle. The worker polls, because waking it would cost the audio thread a system call.
const POLL_PERIOD: Duration = Duration::from_millis(25);

/// Stops, and is waited for, when dropped.
pub struct Worker {
    _thread: Background,
}

impl Worker {
    pub fn spawn(chores: Chores) -> io::Result<Self> {
        let mut chores = Box::new(chores);
        let thread = Background::spawn("lethe-worker", move |lease| {
            while lease.outlasts(POLL_PERIOD) {
                chores.run();
            }
            chores.logger.catch_up(&chores.shared.monitor);
        })?;
        Ok(Self { _thread: thread })
    }
}

pub struct Chores {
    ends: WorkerEnds,
    shared: Arc<Shared>,
    logger: Logger,
    shown: Live,
}

impl Chores {
    pub(super) fn new(ends: WorkerEnds, shared: Arc<Shared>) -> Self {
        Self { ends, shared, logger: Logger::default(), shown: Live::default() }
    }

    /// One round. Returns whether it asked the editor to repaint.
    pub fn run(&mut self) -> bool {
        self.step_controller();
        self.shared.warmer.lock().iter_mut().for_each(|warmer| warmer.warm());
        if let Some(mut vault) = self.shared.vault.try_lock() {
            vault.tidy();
        }
        self.logger.catch_up(&self.shared.monitor);

        let mut monitor = self.shared.monitor.lock();
        let live = monitor.live();
        let has_news = std::mem::replace(&mut self.shown, live) != live || monitor.has_notices();
        let repaint = has_news && self.shared.is_watched();
        self.shared.repaint.request_repaint_with(repaint);
        repaint
    }

    fn step_controller(&mut self) {
        let WorkerEnds { jobs, results } = &mut self.ends;
        if jobs.update()
            && let Parcel { note: Some(job), controller } = jobs.output_buffer()
        {
            let result = results.input_buffer_mut();
            result.controller.clone_from(controller);
            result.note = Some((job.id, result.controller.step(&job.measurement, &job.settings)));
            results.publish();
        }
    }
}
