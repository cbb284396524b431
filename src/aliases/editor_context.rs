//! The editor's released interface, a trait with one method for each thing that it reads or asks.
//!
//! Lethe itself uses [`Backend`]. Here each of the two is expressed in terms of the other, so that
//! code which calls or implements [`EditorContext`] keeps working.

use std::cell::RefCell;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::dsp::Frame;
use crate::dsp::tape::Tape;
use crate::editor::{
    Backend, Event, Export, FileJob, Footswitches, MapChange, Notice, Place, RecoveredTakes,
    Request, Snapshot, Subject, Telemetry, View,
};
use crate::io::folder::Folder;
use crate::params::{Id, Override, SetAside, Values};
use crate::plugin::EditorBridge;

/// The methods mean what the fields of `Snapshot` and the variants of `Request` do.
pub trait EditorContext: Send {
    fn values(&self) -> Values;
    fn begin_gesture(&mut self, id: Id);
    fn set(&mut self, id: Id, value: f64);
    fn end_gesture(&mut self, id: Id);

    fn telemetry(&mut self) -> Telemetry;
    fn take_wet(&mut self) -> Vec<Frame>;

    fn folder(&self) -> &Folder;
    fn send(&mut self, command: Command);
    fn next_event(&mut self) -> Option<Event>;

    fn set_at_once(&mut self, id: Id, value: f64) {
        self.begin_gesture(id);
        self.set(id, value);
        self.end_gesture(id);
    }

    fn set_all(&mut self, values: &Values) {
        for id in self.values().differences_from(values) {
            self.set_at_once(id, values.get(id));
        }
    }

    fn trim(&mut self, _seconds: Range<f64>) {}

    fn revisit(&mut self, _passes: u64) {}

    fn past_passes(&mut self) -> Vec<u64> {
        Vec::new()
    }

    fn recovered_takes(&self) -> Option<Arc<RecoveredTakes>> {
        None
    }

    fn keep_recovered_takes(&mut self, _on: bool) {}

    fn press(&mut self, _button: Id, _on: bool) {}

    fn set_aside(&mut self, _id: Id, _value: f64) {}

    fn value_aside(&self, id: Id) -> f64 {
        id.spec().default
    }

    fn moving_stretch(&self) -> f64 {
        Id::Stretch.spec().default
    }

    fn recording(&mut self) -> Option<Tape> {
        None
    }

    fn edit_count(&mut self) -> u64 {
        0
    }

    fn export(&mut self, _export: Export, _place: Place) {}

    fn render_progress(&mut self) -> Option<f32> {
        None
    }

    fn cancel_render(&mut self) {}

    fn subject_of(&self, _notice: &Notice) -> Subject {
        Subject::Other
    }

    fn reveal(&mut self, _file: PathBuf) {}

    fn footswitches(&self) -> Footswitches {
        Footswitches::default()
    }

    fn map_footswitch(&mut self, _change: MapChange) {}

    fn into_backend(self: Box<Self>) -> Box<dyn Backend>
    where
        Self: 'static,
    {
        Box::new(Adapter(RefCell::new(self)))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    File {
        job: FileJob,
        path: PathBuf,
        overwrite: bool,
    },
    /// The user chooses the file in the system's dialog.
    Browse(FileJob),
    ListFolder,
    RevealFolder,
    Log(bool),
}

impl From<Command> for Request {
    fn from(command: Command) -> Self {
        let (job, place) = match command {
            Command::File { job, path, overwrite } => (job, Place::Path { path, overwrite }),
            Command::Browse(job) => (job, Place::Browse),
            Command::ListFolder => return Self::ListFolder,
            Command::RevealFolder => return Self::RevealFolder,
            Command::Log(on) => return Self::Log(on),
        };
        match Export::of(job) {
            Some(export) => Self::Export(export, place),
            None => Self::Import(job, place),
        }
    }
}

impl View {
    #[doc(hidden)]
    pub fn new(plugin: Box<dyn EditorContext>) -> Self {
        Self::open(plugin.into_backend())
    }
}

/// Lets the window run on an outside implementation of [`EditorContext`].
struct Adapter<C: ?Sized>(RefCell<Box<C>>);

impl<C: EditorContext + ?Sized> Backend for Adapter<C> {
    fn snapshot(&self) -> Snapshot {
        let mut context = self.0.borrow_mut();
        Snapshot {
            values: context.values(),
            telemetry: context.telemetry(),
            recording: context.recording(),
            edit_count: context.edit_count(),
            past_passes: context.past_passes(),
            footswitches: context.footswitches(),
            folder: context.folder().clone(),
            recovered_takes: context.recovered_takes(),
            render_progress: context.render_progress(),
        }
    }

    fn send(&mut self, request: Request) {
        let context = &mut **self.0.get_mut();
        match request {
            Request::BeginGesture(id) => context.begin_gesture(id),
            Request::Set(id, value) => context.set(id, value),
            Request::EndGesture(id) => context.end_gesture(id),
            Request::SetAll(values) => context.set_all(&values),
            Request::Throw(switch, on) => throw(context, switch, on),
            Request::Press(button, on) => context.press(button, on),
            Request::Trim(seconds) => context.trim(seconds),
            Request::Revisit(passes) => context.revisit(passes),
            Request::ChangeMap(change) => context.map_footswitch(change),
            Request::Import(job, Place::Path { path, overwrite }) => {
                context.send(Command::File { job, path, overwrite })
            }
            Request::Import(job, Place::Browse) => context.send(Command::Browse(job)),
            Request::Export(export, place) => context.export(export, place),
            Request::CancelRender => context.cancel_render(),
            Request::ListFolder => context.send(Command::ListFolder),
            Request::RevealFolder => context.send(Command::RevealFolder),
            Request::RevealFile(file) => context.reveal(file),
            Request::KeepRecoveredTakes(on) => context.keep_recovered_takes(on),
            Request::Log(on) => context.send(Command::Log(on)),
        }
    }

    fn next_event(&mut self) -> Option<(Event, Subject)> {
        let context = self.0.get_mut();
        let event = context.next_event()?;
        let subject = match &event {
            Event::Notice(notice) => context.subject_of(notice),
            _ => Subject::Other,
        };
        Some((event, subject))
    }

    fn take_wet(&mut self) -> Vec<Frame> {
        self.0.get_mut().take_wet()
    }
}

fn throw(context: &mut (impl EditorContext + ?Sized), switch: Override, on: bool) {
    let (aside, ids) = (SetAside::default(), || switch.positions().iter().map(|(id, _)| *id));
    ids().for_each(|id| aside.set(id, context.value_aside(id)));
    aside.set(Id::Stretch, context.moving_stretch());
    let values = aside.throw(switch, on, context.values());
    ids().for_each(|id| context.set_aside(id, aside.get(id)));
    context.set_all(&values);
}

/// Defines each method as the sending of one request.
macro_rules! requests {
    ($($method:ident($($argument:ident: $type:ty),*) => $request:expr;)*) => {
        $(fn $method(&mut self, $($argument: $type),*) {
            Backend::send(self, $request);
        })*
    };
}

impl EditorContext for EditorBridge {
    requests! {
        begin_gesture(id: Id) => Request::BeginGesture(id);
        set(id: Id, value: f64) => Request::Set(id, value);
        end_gesture(id: Id) => Request::EndGesture(id);
        set_all(values: &Values) => Request::SetAll(Box::new(*values));
        send(command: Command) => command.into();
        trim(seconds: Range<f64>) => Request::Trim(seconds);
        revisit(passes: u64) => Request::Revisit(passes);
        keep_recovered_takes(on: bool) => Request::KeepRecoveredTakes(on);
        press(button: Id, on: bool) => Request::Press(button, on);
        export(export: Export, place: Place) => Request::Export(export, place);
        cancel_render() => Request::CancelRender;
        reveal(file: PathBuf) => Request::RevealFile(file);
        map_footswitch(change: MapChange) => Request::ChangeMap(change);
    }

    fn values(&self) -> Values {
        self.params().values()
    }

    fn telemetry(&mut self) -> Telemetry {
        self.snapshot().telemetry
    }

    fn take_wet(&mut self) -> Vec<Frame> {
        Backend::take_wet(self)
    }

    fn folder(&self) -> &Folder {
        self.home()
    }

    fn next_event(&mut self) -> Option<Event> {
        Backend::next_event(self).map(|(event, _)| event)
    }

    fn past_passes(&mut self) -> Vec<u64> {
        self.snapshot().past_passes
    }

    fn recovered_takes(&self) -> Option<Arc<RecoveredTakes>> {
        self.snapshot().recovered_takes
    }

    fn set_aside(&mut self, id: Id, value: f64) {
        self.params().set_aside().set(id, value);
    }

    fn value_aside(&self, id: Id) -> f64 {
        self.params().set_aside().get(id)
    }

    fn moving_stretch(&self) -> f64 {
        self.value_aside(Id::Stretch)
    }

    fn recording(&mut self) -> Option<Tape> {
        self.snapshot().recording
    }

    fn edit_count(&mut self) -> u64 {
        self.snapshot().edit_count
    }

    fn render_progress(&mut self) -> Option<f32> {
        self.snapshot().render_progress
    }

    fn subject_of(&self, notice: &Notice) -> Subject {
        self.subject_of_notice(notice)
    }

    fn footswitches(&self) -> Footswitches {
        self.snapshot().footswitches
    }

    fn into_backend(self: Box<Self>) -> Box<dyn Backend> {
        self
    }
}
