//! Each instance's background thread: the controller's steps, the logs and the housekeeping.

mod chaser;
mod logger;
mod recovery;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use self::chaser::Chaser;
use self::logger::Logger;
use self::recovery::Recovery;
use super::background::Background;
use super::chase_link::WorkerChaseEnds;
use super::host_params::HostParams;
use super::queues::{WorkerEnds, post};
use super::shared::Shared;
use super::state::PastFile;
use crate::engine::Readout;
use crate::io::recovered::RecoveredFolder;

/// A quarter of the controller's cycle. The worker polls, because waking it would cost the audio
/// thread a system call.
const POLL_PERIOD: Duration = Duration::from_millis(25);

/// The worker stops, and is waited for, when it is dropped.
pub struct Worker {
    _thread: Background,
}

impl Worker {
    pub fn spawn(tasks: WorkerTasks) -> io::Result<Self> {
        let mut tasks = Box::new(tasks);
        let thread = Background::spawn("lethe-worker", move |stop| {
            while stop.sleep(if tasks.is_busy() { Duration::ZERO } else { POLL_PERIOD }) {
                tasks.run();
            }
            tasks.logger.catch_up(&tasks.shared.reports);
        })?;
        Ok(Self { _thread: thread })
    }
}

pub struct WorkerTasks {
    ends: WorkerEnds,
    shared: Arc<Shared>,
    chaser: Chaser,
    logger: Logger,
    recovery: Option<Recovery>,
    shown: Readout,
}

impl WorkerTasks {
    pub(super) fn new(ends: WorkerEnds, chase: WorkerChaseEnds, shared: Arc<Shared>) -> Self {
        Self {
            ends,
            shared,
            chaser: Chaser::new(chase),
            logger: Logger::default(),
            recovery: None,
            shown: Readout::default(),
        }
    }

    /// From now on, each take that is recorded is also written to `folder`. `params` are those of
    /// the same processor. Only the first call counts.
    pub fn recover_takes(&mut self, params: Arc<HostParams>, folder: RecoveredFolder) {
        if self.shared.recovered.set(folder.clone()).is_ok() {
            self.recovery = Some(Recovery::new(params, folder));
        }
    }

    /// Does one round of the tasks. Returns whether it asked the editor to repaint.
    pub fn run(&mut self) -> bool {
        self.step_controller();
        self.chaser.run();
        self.shared.prefaulter.lock().iter_mut().for_each(|prefaulter| prefaulter.touch_ahead());
        self.follow_store();
        let has_midi_news = self.follow_midi();
        self.logger.catch_up(&self.shared.reports);

        let mut reports = self.shared.reports.lock();
        let readout = reports.readout();
        let has_news =
            std::mem::replace(&mut self.shown, readout) != readout || reports.has_notices();
        let repaint = (has_news || has_midi_news) && self.shared.is_watched();
        self.shared.repaint.request_repaint_with(repaint);
        repaint
    }

    /// Returns whether it is catching up with the song, and should run again with no wait.
    pub fn is_busy(&self) -> bool {
        self.chaser.is_busy()
    }

    fn follow_store(&mut self) {
        // A change of sample rate holds the lock for a long time, and must not delay the
        // controller's steps.
        let Some(mut store) = self.shared.store.try_lock() else { return };
        store.tidy();
        self.recovery.iter_mut().for_each(|recovery| recovery.catch_up(&mut store));
        let (is_edited, unencoded) = (store.acknowledge_edits(), store.past_pass_to_encode());
        // The host may answer by saving at once.
        drop(store);
        if is_edited {
            self.shared.host.note_change();
        }
        if let Some(file) = unencoded.as_ref().map(PastFile::of) {
            self.shared.store.lock().keep_past_file(file);
        }
    }

    /// Tells the host of a new map. Returns whether there is that, or a value that MIDI has set, for
    /// the window to show.
    fn follow_midi(&self) -> bool {
        let Shared { midi, host, .. } = &*self.shared;
        let is_edited = midi.acknowledge_edits();
        if is_edited {
            host.note_change();
        }
        midi.acknowledge_switched_values() || is_edited
    }

    fn step_controller(&mut self) {
        let WorkerEnds { jobs, results } = &mut self.ends;
        jobs.update();
        if let Some((job, mut controller)) = jobs.output_buffer_mut().take() {
            let step = controller.step(&job.measurement, &job.settings);
            post(results, Some(((job.id, step), controller)));
        }
    }
}
