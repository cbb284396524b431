//! What an open editor sees of the plugin.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use nice_plug::context::gui::GuiContext;

use super::errands::{self, Outcome};
use super::{HostParams, Shared};
use crate::dsp::Frame;
use crate::editor::{Command, Desk, Event, FileJob, Notice, Telemetry};
use crate::engine::Origin;
use crate::io::folder::{self, Folder};
use crate::params::{Id, Values};

pub struct PluginDesk {
    params: Arc<HostParams>,
    host: GuiContext,
    home: Folder,
    /// Errands write and the window reads. It is unbounded, and outcomes are dropped once it closes.
    outcomes: (Sender<Outcome>, Receiver<Outcome>),
}

impl PluginDesk {
    pub fn new(params: Arc<HostParams>, host: GuiContext, home: Folder) -> Self {
        // Left over from the last time that a window was open.
        params.shared.monitor.lock().take_wet();
        params.shared.watched.store(true, Ordering::Relaxed);
        Self { params, host, home, outcomes: mpsc::channel() }
    }

    fn shared(&self) -> &Shared {
        &self.params.shared
    }

    /// The thread is not waited for: a dialog may stay open long after the window has closed.
    fn dispatch(&self, errand: impl FnOnce(&Shared, &Folder) -> Outcome + Send + 'static) {
        let (shared, home, outcomes) =
            (self.params.shared.clone(), self.home.clone(), self.outcomes.0.clone());
        let spawned = thread::Builder::new().name("lethe-files".into()).spawn(move || {
            // With the window gone, a failure still waits for the next one.
            if let Err(mpsc::SendError(Outcome::Notice(notice))) =
                outcomes.send(errand(&shared, &home))
            {
                shared.monitor.lock().notify(notice);
            }
            shared.repaint.request_repaint();
        });
        if let Err(error) = spawned {
            self.shared()
                .monitor
                .lock()
                .notify(Notice::Error(format!("No thread could be started: {error}")));
        }
    }

    fn conclude(&mut self, outcome: Outcome) -> Option<Event> {
        let done =
            |desk: &Self, text: String| desk.shared().monitor.lock().notify(Notice::Done(text));
        match outcome {
            Outcome::Nothing => None,
            Outcome::Notice(notice) => Some(Event::Notice(notice)),
            Outcome::Listed { sessions, audio } => Some(Event::Listed { sessions, audio }),
            Outcome::Exists(job, path) => Some(Event::Exists(job, path)),
            Outcome::Chosen { job, path, overwrite } => {
                self.send(Command::File { job, path, overwrite });
                None
            }
            Outcome::Written(job, path) => {
                done(self, format!("Saved {}", errands::file_name(&path)));
                self.send(Command::ListFolder);
                (job == FileJob::ExportSession)
                    .then(|| Event::SessionNamed(folder::display_name(&path)))
            }
            Outcome::Opened { path, fitted, values, warning } => {
                values.iter().for_each(|values| self.set_all(values));
                self.shared().vault.lock().load(*fitted, Origin::Import);
                // Only a gesture tells the host that the project has changed.
                self.set_at_once(Id::Rewind, 0.0);
                let warning = warning.map(|warning| format!(", but {warning}")).unwrap_or_default();
                done(self, format!("Opened {}{warning}", errands::file_name(&path)));
                values.map(|_| Event::SessionNamed(folder::display_name(&path)))
            }
        }
    }
}

impl Drop for PluginDesk {
    fn drop(&mut self) {
        self.shared().watched.store(false, Ordering::Relaxed);
    }
}

impl Desk for PluginDesk {
    fn values(&self) -> Values {
        self.params.values()
    }

    fn begin_gesture(&mut self, id: Id) {
        // SAFETY: The pointer lasts as long as `self.params`.
        unsafe { self.host.raw_begin_set_parameter(self.params.pointer(id)) }
    }

    fn set(&mut self, id: Id, value: f64) {
        let position = id.spec().kind.scale().position(value) as f32;
        // SAFETY: The pointer lasts as long as `self.params`.
        unsafe { self.host.raw_set_parameter_normalized(self.params.pointer(id), position) }
    }

    fn end_gesture(&mut self, id: Id) {
        // SAFETY: The pointer lasts as long as `self.params`.
        unsafe { self.host.raw_end_set_parameter(self.params.pointer(id)) }
    }

    fn telemetry(&mut self) -> Telemetry {
        let mut vault = self.shared().vault.lock();
        let holds_unreadable_project = vault.holds_unreadable_project();
        let tapes = vault
            .memory()
            .take
            .as_ref()
            .map(|take| [&take.frozen, take.circular()].map(|reel| reel.stored().clone()));
        drop(vault);
        let mut monitor = self.shared().monitor.lock();
        monitor.gather();
        let (live, history, logging) =
            (monitor.live(), monitor.history.clone(), monitor.log_folder.is_some());
        Telemetry { live, history, tapes, logging, holds_unreadable_project }
    }

    fn take_wet(&mut self) -> Vec<Frame> {
        self.shared().monitor.lock().take_wet()
    }

    fn folder(&self) -> &Folder {
        &self.home
    }

    fn send(&mut self, command: Command) {
        match command {
            Command::File { job, path, overwrite } if job.writes() => {
                let session = Box::new(self.shared().vault.lock().session(&self.values()));
                self.dispatch(move |_, home| {
                    errands::write(job, path, overwrite, *session, home).into()
                });
            }
            Command::File { job, path, .. } => {
                self.dispatch(move |shared, _| errands::open(job, path, shared).into())
            }
            Command::Browse(job) => self.dispatch(move |_, home| errands::choose(job, home)),
            Command::ListFolder => self.dispatch(|_, home| errands::list(home)),
            Command::RevealFolder => self.dispatch(|_, home| errands::reveal(home).into()),
            Command::Log(on) => {
                self.shared().monitor.lock().log_folder = on.then(|| self.home.0.join("Logs"))
            }
        }
    }

    fn next_event(&mut self) -> Option<Event> {
        while let Ok(outcome) = self.outcomes.1.try_recv() {
            if let Some(event) = self.conclude(outcome) {
                return Some(event);
            }
        }
        self.shared().monitor.lock().next_notice().map(Event::Notice)
    }
}
