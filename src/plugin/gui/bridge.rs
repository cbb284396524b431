//! What an open editor sees of the plugin.

use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SendError, Sender};
use std::thread;
use std::time::Instant;

use nice_plug::context::gui::GuiContext;

use super::file_jobs::{self, Import, Outcome};
use crate::dsp::Frame;
use crate::editor::{Command, EditorContext, Event, FileJob, Notice, RecoveredTakes, Telemetry};
use crate::engine::{LoopState, Origin, Take};
use crate::io::folder::{self, Folder};
use crate::params::{Id, Kind, Values};
use crate::plugin::host_params::HostParams;
use crate::plugin::shared::Shared;
use crate::plugin::state::Fitted;

pub struct EditorBridge {
    params: Arc<HostParams>,
    host: GuiContext,
    home: Folder,
    /// Begun and not yet ended.
    gestures: Vec<Id>,
    /// File jobs write and the window reads. It is unbounded.
    outcomes: (Sender<Outcome>, Receiver<Outcome>),
    /// When the import that was last played began. A slow one must not replace a later one.
    last_import: Option<Instant>,
    recovered: Option<Arc<RecoveredTakes>>,
}

impl EditorBridge {
    pub fn new(params: Arc<HostParams>, host: GuiContext, home: Folder) -> Self {
        // Left over from the last time that a window was open.
        params.shared.reports.lock().take_wet();
        params.shared.set_watched(true);
        Self {
            params,
            host,
            home,
            gestures: Vec::new(),
            outcomes: mpsc::channel(),
            last_import: None,
            recovered: None,
        }
    }

    fn shared(&self) -> &Shared {
        &self.params.shared
    }

    fn notify(&self, notice: Notice) {
        self.shared().reports.lock().notify(notice);
    }

    /// The thread is not waited for: a dialog may stay open long after the window has closed.
    fn dispatch(&self, job: impl FnOnce(&HostParams, &Folder) -> Outcome + Send + 'static) {
        let (params, home, outcomes) =
            (self.params.clone(), self.home.clone(), self.outcomes.0.clone());
        let spawned = thread::Builder::new().name("lethe-files".into()).spawn(move || {
            if let Err(SendError(outcome)) = outcomes.send(job(&params, &home))
                && let Some(notice) = outcome.into_late_notice()
            {
                params.shared.reports.lock().notify(notice);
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
            Outcome::Listed { sessions, audio, recovered } => {
                self.recovered = recovered.map(Arc::new);
                Some(Event::Listed { sessions, audio })
            }
            Outcome::Exists(job, path) => Some(Event::Exists(job, path)),
            Outcome::Written(job, path) => {
                self.notify(Notice::Done(format!("Saved {}", file_jobs::file_name(&path))));
                self.send(Command::ListFolder);
                (job == FileJob::ExportSession)
                    .then(|| Event::SessionNamed(folder::display_name(&path)))
            }
            Outcome::Opened(import) if Some(import.begun_at) < self.last_import => None,
            Outcome::Opened(import) => self.play(*import),
        }
    }

    /// A host may save the whole state at each gesture. So where it can be told of a change, the
    /// values are set as a load sets them, for the caller to tell it once. Returns whether they were.
    fn set_together(&mut self, values: &Values) -> bool {
        let changed: Vec<Id> = self.values().differences_from(values).collect();
        if changed.is_empty() || !self.shared().host.hears_of_changes() {
            changed.into_iter().for_each(|id| self.set_at_once(id, values.get(id)));
            return false;
        }
        for id in changed {
            let position = self.note_gesture(id, values.get(id));
            // SAFETY: The pointer lasts as long as `self.params`. This only stores to atomics.
            unsafe { self.params.pointer(id)._internal_set_normalized_value(position) };
        }
        self.shared().host.note_new_values();
        self.shared().repaint.request_repaint();
        true
    }

    /// Returns the value as the host sees it, from 0 to 1.
    fn note_gesture(&self, id: Id, value: f64) -> f32 {
        let before = self.params.values().get(id);
        self.shared().store.lock().undo_points.note_gesture(id, before);
        id.spec().kind.scale().position(value) as f32
    }

    fn load(&mut self, fitted: Fitted, values: Option<Values>) {
        self.params.news.forget_presses();
        self.shared().store.lock().load(fitted, Origin::Import, values);
        self.shared().host.wake();
        if !self.shared().host.hears_of_changes() {
            // A gesture is then the only way to tell it that the project has changed.
            self.set_at_once(Id::Rewind, 0.0);
        }
    }

    /// Plays what `edit` makes of the state, as a change that Back reverses.
    fn edit_state(
        &mut self,
        edit: impl FnOnce(&LoopState) -> Option<LoopState>,
        done: String,
        refused: &str,
    ) {
        let edited = edit(self.shared().store.lock().state());
        let Some(state) = edited else { return self.notify(Notice::Error(refused.into())) };
        self.load(Fitted::new(state, &self.shared().store), None);
        self.notify(Notice::Done(format!("{done}. Back undoes that.")));
    }

    fn play(&mut self, import: Import) -> Option<Event> {
        self.last_import = Some(import.begun_at);
        // The store has the host told of the take, and of these with it.
        import.values.iter().for_each(|values| _ = self.set_together(values));
        self.load(import.fitted, import.values);
        let warning = import.warning.map(|warning| format!(", but {warning}")).unwrap_or_default();
        self.notify(Notice::Done(format!(
            "Opened {}{warning}",
            file_jobs::file_name(&import.path)
        )));
        import.values.map(|_| Event::SessionNamed(folder::display_name(&import.path)))
    }
}

impl Drop for EditorBridge {
    fn drop(&mut self) {
        self.shared().set_watched(false);
        // A window that closes in the middle of a drag or a press lets go of it.
        while let Some(&id) = self.gestures.last() {
            if id.spec().kind == Kind::Trigger && !matches!(id, Id::Record | Id::Pedal) {
                self.set(id, 0.0);
            }
            self.end_gesture(id);
        }
        for notice in self.outcomes.1.try_iter().filter_map(Outcome::into_late_notice) {
            self.notify(notice);
        }
    }
}

impl EditorContext for EditorBridge {
    fn values(&self) -> Values {
        self.params.values()
    }

    fn begin_gesture(&mut self, id: Id) {
        self.gestures.push(id);
        // SAFETY: The pointer lasts as long as `self.params`.
        unsafe { self.host.raw_begin_set_parameter(self.params.pointer(id)) }
    }

    fn set(&mut self, id: Id, value: f64) {
        let position = self.note_gesture(id, value);
        // SAFETY: The pointer lasts as long as `self.params`.
        unsafe { self.host.raw_set_parameter_normalized(self.params.pointer(id), position) }
    }

    fn end_gesture(&mut self, id: Id) {
        self.gestures.retain(|open| *open != id);
        // SAFETY: The pointer lasts as long as `self.params`.
        unsafe { self.host.raw_end_set_parameter(self.params.pointer(id)) }
    }

    fn set_all(&mut self, values: &Values) {
        if self.set_together(values) {
            self.shared().host.note_change();
        }
    }

    fn trim(&mut self, seconds: Range<f64>) {
        let done = format!("Trimmed the take to {:.2} s", seconds.end - seconds.start);
        self.edit_state(|state| state.trimmed(seconds), done, "That is too short to be a take");
    }

    fn revisit(&mut self, passes: u64) {
        // Otherwise it would be heard as one more step into the past.
        if self.values().is_on(Id::Recall) {
            self.set_at_once(Id::Recall, 0.0);
        }
        let done = format!("Going on from pass {}", passes + 1);
        self.edit_state(|state| state.revisited(passes), done, "That pass is no longer kept");
    }

    fn past_passes(&mut self) -> Vec<u64> {
        self.shared().store.lock().state().take.iter().flat_map(Take::past_passes).collect()
    }

    fn recovered_takes(&self) -> Option<Arc<RecoveredTakes>> {
        self.recovered.clone()
    }

    fn keep_recovered_takes(&mut self, on: bool) {
        self.dispatch(move |params, home| file_jobs::keep_recovered(on, home, &params.shared));
    }

    fn telemetry(&mut self) -> Telemetry {
        let mut store = self.shared().store.lock();
        store.undo_points.note_values(&self.params.values());
        let holds_unreadable_project = store.unreadable_project().is_some();
        let tapes = store
            .state()
            .take
            .as_ref()
            .map(|take| [&take.frozen, take.circular()].map(|reel| reel.stored().clone()));
        drop(store);
        let mut reports = self.shared().reports.lock();
        reports.gather();
        let (readout, history, logging) =
            (reports.readout(), reports.recent_cycles.clone(), reports.is_logging());
        Telemetry { live: readout, history, tapes, logging, holds_unreadable_project }
    }

    fn take_wet(&mut self) -> Vec<Frame> {
        self.shared().reports.lock().take_wet()
    }

    fn folder(&self) -> &Folder {
        &self.home
    }

    fn send(&mut self, command: Command) {
        match command {
            Command::File { job, path, overwrite } => self
                .dispatch(move |params, home| file_jobs::run(job, path, overwrite, params, home)),
            Command::Browse(job) => {
                self.dispatch(move |params, home| file_jobs::browse(job, params, home))
            }
            Command::ListFolder => {
                self.dispatch(|params, home| file_jobs::list(home, &params.shared))
            }
            Command::RevealFolder => self.dispatch(|_, home| file_jobs::reveal(home).into()),
            Command::Log(on) => {
                self.shared().reports.lock().log_into(on.then(|| self.home.0.join("Logs")))
            }
        }
    }

    fn next_event(&mut self) -> Option<Event> {
        while let Ok(outcome) = self.outcomes.1.try_recv() {
            if let Some(event) = self.conclude(outcome) {
                return Some(event);
            }
        }
        self.shared().reports.lock().next_notice().map(Event::Notice)
    }
}
