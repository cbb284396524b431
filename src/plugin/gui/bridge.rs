//! The plugin's side of an open editor: it takes the snapshots, and carries out the requests.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use nice_plug::context::gui::GuiContext;

use super::file_jobs::{self, Import, Outcome, Sound};
use super::file_runner::FileRunner;
use crate::dsp::Frame;
use crate::editor::{
    Backend, Event, Export, Footswitches, MapChange, Notice, RecoveredTakes, Request, Snapshot,
    Subject, Telemetry,
};
use crate::engine::{Action, LoopState, Take};
use crate::io::folder::{self, Folder};
use crate::params::{Id, Kind, Override, Values};
use crate::plugin::host_params::HostParams;
use crate::plugin::loading;
use crate::plugin::shared::Shared;
use crate::plugin::state::Fitted;

pub struct EditorBridge {
    params: Arc<HostParams>,
    host: GuiContext,
    files: FileRunner,
    /// The gestures that have begun and not yet ended.
    gestures: Vec<Id>,
    /// The last notice about the loop or a file, with its subject.
    subject: Option<(Notice, Subject)>,
    /// When the latest loaded import began. A slow import must not replace one that was started
    /// after it.
    last_import: Option<Instant>,
    recovered: Option<Arc<RecoveredTakes>>,
}

impl EditorBridge {
    pub fn new(params: Arc<HostParams>, host: GuiContext, home: Folder) -> Self {
        // Discard the audio that is left from the last time that a window was open.
        params.shared.reports.lock().take_wet();
        params.shared.set_watched(true);
        Self {
            files: FileRunner::new(params.clone(), home),
            params,
            host,
            gestures: Vec::new(),
            subject: None,
            last_import: None,
            recovered: None,
        }
    }

    pub(crate) fn params(&self) -> &HostParams {
        &self.params
    }

    pub(crate) fn home(&self) -> &Folder {
        &self.files.home
    }

    pub(crate) fn subject_of_notice(&self, notice: &Notice) -> Subject {
        let known = self.subject.as_ref().filter(|(last, _)| last == notice);
        known.map_or(Subject::Other, |(_, subject)| subject.clone())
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
                self.send(Request::ListFolder);
                match export {
                    Export::Session => Some(Event::SessionNamed(folder::display_name(&path))),
                    Export::Settings => Some(Event::SettingsNamed(folder::display_name(&path))),
                    _ => None,
                }
            }
            Outcome::Opened(import) if Some(import.begun_at) < self.last_import => None,
            Outcome::Opened(import) => self.play(*import),
            Outcome::OpenedSettings(path, sound) => Some(self.adopt_settings(&path, &sound)),
        }
    }

    /// Sets many values without gestures, because a host may save its whole state at each gesture.
    /// Returns true if the caller must then tell the host of the change. A host that cannot be told
    /// in that way gets gestures after all.
    fn set_together(&mut self, values: &Values) -> bool {
        let changed: Vec<Id> = self.params.values().differences_from(values).collect();
        if changed.is_empty() || !self.shared().host.hears_of_changes() {
            changed.into_iter().for_each(|id| self.set_at_once(id, values.get(id)));
            return false;
        }
        loading::set_without_gestures(&self.params, values);
        true
    }

    fn load(&mut self, fitted: Fitted, values: Option<Values>) {
        loading::play(&self.params, fitted, values);
        if !self.shared().host.hears_of_changes() {
            // Such a host learns that the project has changed only from a gesture, so it gets an
            // empty one.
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
        // `load` has the host told of the take, and that covers these values too.
        let values = import.sound.map(|sound| {
            self.set_together(&sound.values);
            self.params.set_aside().copy_from(&sound.aside);
            sound.values
        });
        self.load(import.fitted, values);
        let warning = import.warning.map(|warning| format!(", but {warning}")).unwrap_or_default();
        let text = format!("Opened {}{warning}", file_jobs::file_name(&import.path));
        self.notify(Notice::Done(text), Subject::Loop);
        values.map(|_| Event::SessionNamed(folder::display_name(&import.path)))
    }

    /// Applies a session that has no take.
    fn adopt_settings(&mut self, path: &Path, sound: &Sound) -> Event {
        self.set_all(&loading::keeping_performance(&self.params, sound.values));
        self.params.set_aside().copy_from(&sound.aside);
        self.notify(Notice::Done(format!("Opened {}", file_jobs::file_name(path))), Subject::Loop);
        Event::SettingsNamed(folder::display_name(path))
    }

    fn begin_gesture(&mut self, id: Id) {
        self.gestures.push(id);
        // SAFETY: The pointer lasts as long as `self.params`.
        unsafe { self.host.raw_begin_set_parameter(self.params.pointer(id)) }
    }

    fn set(&mut self, id: Id, value: f64) {
        let position = loading::note_gesture(&self.params, id, value);
        // SAFETY: The pointer lasts as long as `self.params`.
        unsafe { self.host.raw_set_parameter_normalized(self.params.pointer(id), position) }
    }

    fn end_gesture(&mut self, id: Id) {
        self.gestures.retain(|open| *open != id);
        // SAFETY: The pointer lasts as long as `self.params`.
        unsafe { self.host.raw_end_set_parameter(self.params.pointer(id)) }
    }

    fn set_at_once(&mut self, id: Id, value: f64) {
        self.begin_gesture(id);
        self.set(id, value);
        self.end_gesture(id);
    }

    fn set_all(&mut self, values: &Values) {
        if self.set_together(values) {
            self.shared().host.note_change();
        }
    }

    fn throw(&mut self, switch: Override, on: bool) {
        let values = self.params.set_aside().throw(switch, on, self.params.values());
        match switch.positions() {
            // A gesture lets the host record the move as automation.
            &[(id, _)] => self.set_at_once(id, values.get(id)),
            _ => self.set_all(&values),
        }
    }

    fn trim(&mut self, seconds: Range<f64>) {
        let done = format!("Trimmed the take to {:.2} s", seconds.end - seconds.start);
        self.edit_state(|state| state.trimmed(seconds), done, "That is too short to be a take");
    }

    fn revisit(&mut self, passes: u64) {
        // Recall would go on playing a pass from before the chosen one.
        if self.params.values().is_on(Id::Recall) {
            self.set_at_once(Id::Recall, 0.0);
        }
        let done = format!("Going on from pass {}", passes + 1);
        self.edit_state(|state| state.revisited(passes), done, "That pass is no longer kept");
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

    fn change_map(&mut self, change: MapChange) {
        let midi = &self.shared().midi;
        match change {
            MapChange::Learn(target) => midi.learn_target(Some(target)),
            MapChange::StopLearning => midi.learn(None),
            MapChange::Forget(target) => midi.forget_target(target),
            MapChange::Range(knob, shares) => midi.set_range(knob, shares),
            MapChange::MakeDefault => self.files.start(|params, home| {
                let done = Notice::Done("Every new Lethe will start with this map".into());
                params.shared.midi.make_default_in(home).map(|()| Outcome::Notice(done)).into()
            }),
        }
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

impl Backend for EditorBridge {
    fn snapshot(&self) -> Snapshot {
        let (values, shared) = (self.params.values(), self.shared());
        let mut store = shared.store.lock();
        store.undo_points.note_values(&values);
        let holds_unreadable_project = store.unreadable_project().is_some();
        let (edit_count, state) = (store.edit_count(), store.state());
        let take = state.take.as_ref();
        let tapes =
            take.map(|take| [&take.frozen, take.circular()].map(|tape| tape.stored().clone()));
        let past_passes = take.into_iter().flat_map(Take::past_passes).collect();
        drop(store);

        let mut reports = shared.reports.lock();
        reports.gather();
        let (live, logging) = (reports.readout(), reports.is_logging());
        let history = reports.recent_cycles.shown_for(&live.status);
        let recording = reports.recording();
        drop(reports);

        let (learned, learning) = (shared.midi.bindings(), shared.midi.learning_target());
        Snapshot {
            values,
            telemetry: Telemetry { live, history, tapes, logging, holds_unreadable_project },
            recording,
            edit_count,
            past_passes,
            footswitches: Footswitches { learned, learning },
            folder: self.home().clone(),
            recovered_takes: self.recovered.clone(),
            render_progress: shared.renders.oldest().map(|render| render.share()),
        }
    }

    fn send(&mut self, request: Request) {
        let files = &self.files;
        match request {
            Request::BeginGesture(id) => self.begin_gesture(id),
            Request::Set(id, value) => self.set(id, value),
            Request::EndGesture(id) => self.end_gesture(id),
            Request::SetAll(values) => self.set_all(&values),
            Request::Throw(switch, on) => self.throw(switch, on),
            Request::Press(button, on) => self.press(button, on),
            Request::Trim(seconds) => self.trim(seconds),
            Request::Revisit(passes) => self.revisit(passes),
            Request::ChangeMap(change) => self.change_map(change),
            Request::Import(job, place) => {
                files.start(move |params, home| file_jobs::import(job, place, &params.shared, home))
            }
            Request::Export(export, place) => {
                files.start(move |params, home| file_jobs::export(export, place, params, home))
            }
            Request::CancelRender => {
                self.shared().renders.oldest().iter().for_each(|it| it.cancel())
            }
            Request::ListFolder => {
                files.start(|params, home| file_jobs::list(home, &params.shared))
            }
            Request::RevealFolder => files.start(|_, home| file_jobs::reveal_home(home).into()),
            Request::RevealFile(file) => files
                .start(move |_, _| file_jobs::reveal(file.parent().unwrap_or(&file), "It is in")),
            Request::KeepRecoveredTakes(on) => {
                files.start(move |params, home| file_jobs::keep_recovered(on, home, &params.shared))
            }
            Request::Log(on) => {
                self.shared().reports.lock().log_into(on.then(|| files.home.0.join("Logs")))
            }
        }
    }

    fn next_event(&mut self) -> Option<(Event, Subject)> {
        while let Some(outcome) = self.files.next_outcome() {
            if let Some(event) = self.conclude(outcome) {
                return Some((event, Subject::Other));
            }
        }
        let notice = self.shared().reports.lock().next_notice()?;
        let subject = self.subject_of_notice(&notice);
        Some((Event::Notice(notice), subject))
    }

    fn take_wet(&mut self) -> Vec<Frame> {
        self.shared().reports.lock().take_wet()
    }
}
