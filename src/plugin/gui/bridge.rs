//! What an open editor sees of the plugin.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use nice_plug::context::gui::GuiContext;

use super::file_desk::FileDesk;
use super::file_jobs::{self, Import, Outcome};
use crate::dsp::Frame;
use crate::dsp::tape::Tape;
use crate::editor::{
    Command, EditorContext, Event, Export, Footswitches, MapChange, Notice, Place, RecoveredTakes,
    Subject, Telemetry,
};
use crate::engine::{Action, LoopState, Origin, Take};
use crate::io::folder::{self, Folder};
use crate::params::{Id, Kind, Values};
use crate::plugin::host_params::HostParams;
use crate::plugin::shared::Shared;
use crate::plugin::state::Fitted;

pub struct EditorBridge {
    params: Arc<HostParams>,
    host: GuiContext,
    files: FileDesk,
    /// These gestures have begun and not yet ended.
    gestures: Vec<Id>,
    /// This is the last notice that is about something in particular.
    subject: Option<(Notice, Subject)>,
    /// This is when the import that was last played began. A slow one must not replace a later one.
    last_import: Option<Instant>,
    recovered: Option<Arc<RecoveredTakes>>,
}

impl EditorBridge {
    pub fn new(params: Arc<HostParams>, host: GuiContext, home: Folder) -> Self {
        // Left over from the last time that a window was open.
        params.shared.reports.lock().take_wet();
        params.shared.set_watched(true);
        Self {
            files: FileDesk::new(params.clone(), home),
            params,
            host,
            gestures: Vec::new(),
            subject: None,
            last_import: None,
            recovered: None,
        }
    }

    fn shared(&self) -> &Shared {
        &self.params.shared
    }

    fn notify(&mut self, notice: Notice, subject: Subject) {
        self.subject = Some((notice.clone(), subject));
        self.shared().reports.lock().notify(notice);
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
            Outcome::Written(export, path) => {
                self.notify(file_jobs::saved(&path), Subject::File(path.clone()));
                self.send(Command::ListFolder);
                match export {
                    Export::Session => Some(Event::SessionNamed(folder::display_name(&path))),
                    Export::Settings => Some(Event::SettingsNamed(folder::display_name(&path))),
                    _ => None,
                }
            }
            Outcome::Opened(import) if Some(import.begun_at) < self.last_import => None,
            Outcome::Opened(import) => self.play(*import),
            Outcome::OpenedSettings(path, values) => Some(self.adopt_settings(&path, *values)),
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
        self.params.pending.forget_presses();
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
        let Some(state) = edited else {
            return self.notify(Notice::Error(refused.into()), Subject::Loop);
        };
        self.load(Fitted::new(state, &self.shared().store), None);
        self.notify(Notice::Done(format!("{done}. Back undoes that.")), Subject::Loop);
    }

    fn play(&mut self, import: Import) -> Option<Event> {
        self.last_import = Some(import.begun_at);
        // The store has the host told of the take, and of these with it.
        import.values.iter().for_each(|values| _ = self.set_together(values));
        self.load(import.fitted, import.values);
        let warning = import.warning.map(|warning| format!(", but {warning}")).unwrap_or_default();
        let text = format!("Opened {}{warning}", file_jobs::file_name(&import.path));
        self.notify(Notice::Done(text), Subject::Loop);
        import.values.map(|_| Event::SessionNamed(folder::display_name(&import.path)))
    }

    /// As with a factory preset, a take that is there plays on as it was being played.
    fn adopt_settings(&mut self, path: &Path, mut values: Values) -> Event {
        if self.shared().store.lock().state().take.is_some() || self.recording().is_some() {
            values = values.performed_as(&self.values());
        }
        self.set_all(&values);
        self.notify(Notice::Done(format!("Opened {}", file_jobs::file_name(path))), Subject::Loop);
        Event::SettingsNamed(folder::display_name(path))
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
        self.files.start(move |params, home| file_jobs::keep_recovered(on, home, &params.shared));
    }

    fn press(&mut self, button: Id, on: bool) {
        let pending = &self.params.pending;
        match button {
            Id::Record => pending.press(Action::Record(on)),
            Id::Overdub => pending.press(Action::Overdub(on)),
            Id::Play => pending.press(Action::Play(on)),
            _ => pending.note_trigger(button, on),
        }
        self.shared().host.wake();
    }

    fn set_aside(&mut self, id: Id, value: f64) {
        self.shared().aside.lock().set(id, value);
    }

    fn value_aside(&self, id: Id) -> f64 {
        self.shared().aside.lock().get(id)
    }

    fn moving_stretch(&self) -> f64 {
        self.params.remember_moving_stretch()
    }

    fn recording(&mut self) -> Option<Tape> {
        self.shared().reports.lock().recording()
    }

    fn edit_count(&mut self) -> u64 {
        self.shared().store.lock().edit_count()
    }

    fn export(&mut self, export: Export, place: Place) {
        self.files.start(move |params, home| file_jobs::export(export, place, params, home));
    }

    fn render_progress(&mut self) -> Option<f32> {
        self.shared().renders.oldest().map(|render| render.share())
    }

    fn cancel_render(&mut self) {
        self.shared().renders.oldest().inspect(|render| render.cancel());
    }

    fn subject_of(&self, notice: &Notice) -> Subject {
        let known = self.subject.as_ref().filter(|(last, _)| last == notice);
        known.map_or(Subject::Other, |(_, subject)| subject.clone())
    }

    fn reveal(&mut self, file: PathBuf) {
        self.files.start(move |_, _| file_jobs::reveal(file.parent().unwrap_or(&file), "It is in"));
    }

    fn footswitches(&self) -> Footswitches {
        let midi = &self.shared().midi;
        let learned = midi.bindings().into_iter().map(|it| (it.button, it.to_string())).collect();
        Footswitches { learned, learning: midi.learning() }
    }

    fn map_footswitch(&mut self, change: MapChange) {
        let midi = &self.shared().midi;
        match change {
            MapChange::Learn(button) => midi.learn(Some(button)),
            MapChange::StopLearning => midi.learn(None),
            MapChange::Forget(button) => midi.forget(button),
            MapChange::MakeDefault => self.files.start(|params, home| {
                let done = Notice::Done("Every new Lethe will start with this map".into());
                params.shared.midi.make_default_in(home).map(|()| Outcome::Notice(done)).into()
            }),
        }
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
        &self.files.home
    }

    fn send(&mut self, command: Command) {
        let (job, place) = match command {
            Command::File { job, path, overwrite } => (job, Place::Path { path, overwrite }),
            Command::Browse(job) => (job, Place::Browse),
            Command::ListFolder => {
                return self.files.start(|params, home| file_jobs::list(home, &params.shared));
            }
            Command::RevealFolder => {
                return self.files.start(|_, home| file_jobs::reveal_home(home).into());
            }
            Command::Log(on) => {
                let folder = on.then(|| self.files.home.0.join("Logs"));
                return self.shared().reports.lock().log_into(folder);
            }
        };
        match Export::of(job) {
            Some(export) => self.export(export, place),
            None => self
                .files
                .start(move |params, home| file_jobs::import(job, place, &params.shared, home)),
        }
    }

    fn next_event(&mut self) -> Option<Event> {
        while let Some(outcome) = self.files.next_outcome() {
            if let Some(event) = self.conclude(outcome) {
                return Some(event);
            }
        }
        self.shared().reports.lock().next_notice().map(Event::Notice)
    }
}
