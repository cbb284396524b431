//! Starts an open window's file jobs, each on a thread of its own, and collects their outcomes.

use std::sync::mpsc::{self, Receiver, SendError, Sender};
use std::sync::{Arc, Weak};
use std::thread;

use super::file_jobs::{self, Outcome};
use super::render::Progress;
use crate::editor::{Export, Place};
use crate::io::folder::Folder;
use crate::plugin::host_params::HostParams;

pub(super) struct FileDesk {
    pub home: Folder,
    params: Arc<HostParams>,
    /// File jobs write and the window reads. It is unbounded.
    outcomes: (Sender<Outcome>, Receiver<Outcome>),
    /// Each lives for as long as its job does.
    renders: Vec<Weak<Progress>>,
}

impl FileDesk {
    pub fn new(params: Arc<HostParams>, home: Folder) -> Self {
        Self { home, params, outcomes: mpsc::channel(), renders: Vec::new() }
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

    pub fn export(&mut self, export: Export, place: Place) {
        let progress = Arc::<Progress>::default();
        if matches!(export, Export::Heard { .. }) {
            self.renders.push(Arc::downgrade(&progress));
        }
        self.start(move |params, home| file_jobs::export(export, place, params, home, &progress));
    }

    /// Returns the oldest render that is under way.
    pub fn render(&mut self) -> Option<Arc<Progress>> {
        self.renders.retain(|render| render.strong_count() > 0);
        self.renders.iter().find_map(Weak::upgrade)
    }

    pub fn next_outcome(&self) -> Option<Outcome> {
        self.outcomes.1.try_recv().ok()
    }
}

impl Drop for FileDesk {
    fn drop(&mut self) {
        self.outcomes.1.try_iter().for_each(|outcome| leave_for_next_window(outcome, &self.params));
    }
}

fn leave_for_next_window(outcome: Outcome, params: &HostParams) {
    if let Some(notice) = outcome.into_late_notice() {
        params.shared.reports.lock().notify(notice);
    }
}
