//! Starts an open window's file jobs, each on a thread of its own, and collects their outcomes.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SendError, Sender};
use std::thread;

use super::file_jobs::Outcome;
use crate::io::folder::Folder;
use crate::plugin::host_params::HostParams;

pub(super) struct FileRunner {
    pub home: Folder,
    params: Arc<HostParams>,
    /// File jobs write and the window reads. The channel is unbounded.
    outcomes: (Sender<Outcome>, Receiver<Outcome>),
}

impl FileRunner {
    pub fn new(params: Arc<HostParams>, home: Folder) -> Self {
        Self { home, params, outcomes: mpsc::channel() }
    }

    /// The thread is not waited for: a dialog may stay open long after the window has closed.
    pub fn start(&self, job: impl FnOnce(&HostParams, &Folder) -> Outcome + Send + 'static) {
        let (params, home, outcomes) =
            (self.params.clone(), self.home.clone(), self.outcomes.0.clone());
        let spawned = thread::Builder::new().name("lethe-files".into()).spawn(move || {
            if let Err(SendError(outcome)) = outcomes.send(job(&params, &home)) {
                leave_for_next_window(outcome, &params);
            }
            params.shared.repaint.request_repaint();
        });
        if let Err(error) = spawned {
            self.params.shared.report_error(format!("No thread could be started: {error}"));
        }
    }

    pub fn next_outcome(&self) -> Option<Outcome> {
        self.outcomes.1.try_recv().ok()
    }
}

impl Drop for FileRunner {
    fn drop(&mut self) {
        self.outcomes.1.try_iter().for_each(|outcome| leave_for_next_window(outcome, &self.params));
    }
}

fn leave_for_next_window(outcome: Outcome, params: &HostParams) {
    if let Some(notice) = outcome.into_late_notice() {
        params.shared.reports.lock().notify(notice);
    }
}
