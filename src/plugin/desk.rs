//! What an open editor sees of the plugin.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SendError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use nice_plug::context::gui::GuiContext;

use super::errands::{self, Import, Outcome};
use super::{HostParams, Shared};
use crate::dsp::Frame;
use crate::editor::{Command, Desk, Event, FileJob, Notice, Telemetry};
use crate::engine::Origin;
use crate::io::folder::{self, Folder};
use crate::params::{Id, Kind, Values};

/// A host that is not running, or is playing automation, may never pass a session's values on.
const PATIENCE: Duration = Duration::from_millis(300);

pub struct PluginDesk {
    params: Arc<HostParams>,
    host: GuiContext,
    home: Folder,
    /// Begun and not yet ended.
    gestures: Vec<Id>,
    /// Errands write and the window reads. It is unbounded.
    outcomes: (Sender<Outcome>, Receiver<Outcome>),
    /// Waits for its values to come back from the host, so that it starts as it was saved.
    arriving: Option<(Box<Import>, Instant)>,
}

impl PluginDesk {
    pub fn new(params: Arc<HostParams>, host: GuiContext, home: Folder) -> Self {
        // Left over from the last time that a window was open.
        params.shared.monitor.lock().take_wet();
        params.shared.set_watched(true);
        Self { params, host, home, gestures: Vec::new(), outcomes: mpsc::channel(), arriving: None }
    }

    fn shared(&self) -> &Shared {
        &self.params.shared
    }

    fn notify(&self, notice: Notice) {
        self.shared().monitor.lock().notify(notice);
    }

    /// The thread is not waited for: a dialog may stay open long after the window has closed.
    fn dispatch(&self, errand: impl FnOnce(&HostParams, &Folder) -> Outcome + Send + 'static) {
        let (params, home, outcomes) =
            (self.params.clone(), self.home.clone(), self.outcomes.0.clone());
        let spawned = thread::Builder::new().name("lethe-files".into()).spawn(move || {
            if let Err(SendError(outcome)) = outcomes.send(errand(&params, &home))
                && let Some(notice) = outcome.into_late_notice()
            {
                params.shared.monitor.lock().notify(notice);
            }
            params.shared.repaint.request_repaint();
        });
        if let Err(error) = spawned {
            self.notify(Notice::Error(format!("No thread could be started: {error}")));
        }
    }

    fn conclude(&mut self, outcome: Outcome) -> Option<Event> {
        match outcome {
            Outcome::Nothing => None,
            Outcome::Notice(notice) => Some(Event::Notice(notice)),
            Outcome::Listed { sessions, audio } => Some(Event::Listed { sessions, audio }),
            Outcome::Exists(job, path) => Some(Event::Exists(job, path)),
            Outcome::Written(job, path) => {
                self.notify(Notice::Done(format!("Saved {}", errands::file_name(&path))));
                self.send(Command::ListFolder);
                (job == FileJob::ExportSession)
                    .then(|| Event::SessionNamed(folder::display_name(&path)))
            }
            Outcome::Opened(import) => {
                import.values.iter().for_each(|values| self.set_all(values));
                self.arriving = Some((import, Instant::now() + PATIENCE));
                None
            }
        }
    }

    fn play(&mut self, import: Import) -> Option<Event> {
        self.params.forget_presses();
        self.shared().vault.lock().load(import.fitted, Origin::Import);
        // Only a gesture tells the host that the project has changed.
        self.set_at_once(Id::Rewind, 0.0);
        let warning = import.warning.map(|warning| format!(", but {warning}")).unwrap_or_default();
        self.notify(Notice::Done(format!("Opened {}{warning}", errands::file_name(&import.path))));
        import.values.map(|_| Event::SessionNamed(folder::display_name(&import.path)))
    }

    fn play_import_when_ready(&mut self) -> Option<Event> {
        let (import, deadline) = self.arriving.as_ref()?;
        let is_back = |values: Values| self.values().differences_from(&values).next().is_none();
        if !import.values.is_none_or(is_back) && Instant::now() <= *deadline {
            self.shared().repaint.request_repaint();
            return None;
        }
        let (import, _) = self.arriving.take()?;
        self.play(*import)
    }
}

impl Drop for PluginDesk {
    fn drop(&mut self) {
        self.shared().set_watched(false);
        // A window that closes in the middle of a drag or a press lets go of it.
        while let Some(&id) = self.gestures.last() {
            if id.spec().kind == Kind::Trigger && id != Id::Record {
                self.set(id, 0.0);
            }
            self.end_gesture(id);
        }
        if let Some((import, _)) = self.arriving.take() {
            self.play(*import);
        }
        for notice in self.outcomes.1.try_iter().filter_map(Outcome::into_late_notice) {
            self.notify(notice);
        }
    }
}

impl Desk for PluginDesk {
    fn values(&self) -> Values {
        self.params.values()
    }

    fn begin_gesture(&mut self, id: Id) {
        self.gestures.push(id);
        // SAFETY: The pointer lasts as long as `self.params`.
        unsafe { self.host.raw_begin_set_parameter(self.params.pointer(id)) }
    }

    fn set(&mut self, id: Id, value: f64) {
        let position = id.spec().kind.scale().position(value) as f32;
        // SAFETY: The pointer lasts as long as `self.params`.
        unsafe { self.host.raw_set_parameter_normalized(self.params.pointer(id), position) }
    }

    fn end_gesture(&mut self, id: Id) {
        self.gestures.retain(|open| *open != id);
        // SAFETY: The pointer lasts as long as `self.params`.
        unsafe { self.host.raw_end_set_parameter(self.params.pointer(id)) }
    }

    fn telemetry(&mut self) -> Telemetry {
        let mut vault = self.shared().vault.lock();
        let holds_unreadable_project = vault.unreadable_project().is_some();
        let tapes = vault
            .memory()
            .take
            .as_ref()
            .map(|take| [&take.frozen, take.circular()].map(|reel| reel.stored().clone()));
        drop(vault);
        let mut monitor = self.shared().monitor.lock();
        monitor.gather();
        let (live, history, logging) =
            (monitor.live(), monitor.history.clone(), monitor.is_logging());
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
            Command::File { job, path, overwrite } => {
                self.dispatch(move |params, home| errands::run(job, path, overwrite, params, home))
            }
            Command::Browse(job) => {
                self.dispatch(move |params, home| errands::browse(job, params, home))
            }
            Command::ListFolder => self.dispatch(|_, home| errands::list(home)),
            Command::RevealFolder => self.dispatch(|_, home| errands::reveal(home).into()),
            Command::Log(on) => {
                self.shared().monitor.lock().log_into(on.then(|| self.home.0.join("Logs")))
            }
        }
    }

    fn next_event(&mut self) -> Option<Event> {
        while let Ok(outcome) = self.outcomes.1.try_recv() {
            if let Some(event) = self.conclude(outcome) {
                return Some(event);
            }
        }
        self.play_import_when_ready()
            .or_else(|| self.shared().monitor.lock().next_notice().map(Event::Notice))
    }
}
