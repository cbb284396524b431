//! The editor's whole interface to the plugin: a snapshot to read, and requests to send.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::file_job::{Export, FileJob};
use super::telemetry::Telemetry;
use crate::dsp::Frame;
use crate::dsp::tape::Tape;
use crate::io::folder::{Entry, Folder};
use crate::midi::{Binding, Target};
use crate::params::{Id, Override, Values};

/// The plugin behind a window. No method waits for a disk, a dialog or the audio thread.
pub trait Backend: Send {
    fn snapshot(&self) -> Snapshot;
    fn send(&mut self, request: Request);
    /// Returns the oldest event that the window has not seen, and what it is about.
    fn next_event(&mut self) -> Option<(Event, Subject)>;
    /// Returns the wet signal since the last call.
    fn take_wet(&mut self) -> Vec<Frame>;
}

/// The state of the plugin, which the window reads once for each frame that it draws.
pub struct Snapshot {
    pub values: Values,
    pub telemetry: Telemetry,
    /// The take that is being recorded, so far.
    pub recording: Option<Tape>,
    /// Rises whenever the user changes the take or the loop.
    pub edit_count: u64,
    /// The earlier passes that are still kept, oldest first. The first pass is 0.
    pub past_passes: Vec<u64>,
    pub footswitches: Footswitches,
    /// The user's Lethe folder.
    pub folder: Folder,
    /// As of the last [`Request::ListFolder`]. None if this instance keeps no copies of its takes.
    pub recovered_takes: Option<Arc<RecoveredTakes>>,
    /// From 0 to 1, while an [`Export::Heard`] is being rendered.
    pub render_progress: Option<f32>,
}

/// A command from the window. File work runs in the background, and ends in an [`Event`].
pub enum Request {
    BeginGesture(Id),
    /// Belongs inside a gesture. The host may take a moment to pass the value on.
    Set(Id, f64),
    EndGesture(Id),
    /// Sets every parameter of the sound, as one change in the host.
    SetAll(Box<Values>),
    /// Switches Hold still or Clean looper on or off.
    Throw(Override, bool),
    /// Tells the engine that a button has gone on or off, and leaves its parameter as it is.
    Press(Id, bool),
    /// Cuts the take down to this range of seconds.
    Trim(Range<f64>),
    /// Goes on from one of [`Snapshot::past_passes`].
    Revisit(u64),
    ChangeMap(MapChange),
    Import(FileJob, Place),
    Export(Export, Place),
    CancelRender,
    ListFolder,
    /// Opens the Lethe folder in the system's file manager.
    RevealFolder,
    /// Opens the folder that holds a file.
    RevealFile(PathBuf),
    /// Holds for every instance, from now on.
    KeepRecoveredTakes(bool),
    Log(bool),
}

impl Request {
    pub fn import(job: FileJob, path: PathBuf) -> Self {
        Self::Import(job, Place::Path { path, overwrite: false })
    }
}

/// The requests that gather while a frame is drawn. They are sent, in order, at its end.
#[derive(Default)]
pub(super) struct Outbox(Vec<Request>);

impl Outbox {
    pub fn send(&mut self, request: Request) {
        self.0.push(request);
    }

    /// Sets a parameter in a gesture of its own.
    pub fn set_at_once(&mut self, id: Id, value: f64) {
        self.0.extend([
            Request::BeginGesture(id),
            Request::Set(id, value),
            Request::EndGesture(id),
        ]);
    }

    pub fn deliver_to(&mut self, backend: &mut dyn Backend) {
        self.0.drain(..).for_each(|request| backend.send(request));
    }
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RecoveredTakes {
    pub folder: PathBuf,
    pub is_on: bool,
    /// Newest first.
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Notice(Notice),
    /// A session was opened or saved under this name.
    SessionNamed(String),
    /// Settings with no take were opened or saved under this name.
    SettingsNamed(String),
    Listed {
        sessions: Vec<Entry>,
        audio: Vec<Entry>,
    },
    /// Nothing was written, because the file is there already.
    Exists(FileJob, PathBuf),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Notice {
    Done(String),
    Error(String),
}

/// Where a file is, or is to go.
#[derive(Clone, Debug, PartialEq)]
pub enum Place {
    Path {
        path: PathBuf,
        overwrite: bool,
    },
    /// The user chooses in the system's dialog.
    Browse,
}

/// What a notice is about, which decides for how long it is true.
#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    /// The loop as it is now, whose next change ends the notice.
    Loop,
    /// A file that was written, which the window offers to show.
    File(PathBuf),
    Other,
}

/// The MIDI map, as the window shows it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Footswitches {
    pub learned: Vec<Binding>,
    /// What the next switch to be pressed, or pedal to be moved, will work.
    pub learning: Option<Target>,
}

impl Footswitches {
    pub(super) fn of(&self, target: impl Into<Target>) -> Option<Binding> {
        let target = target.into();
        self.learned.iter().copied().find(|binding| binding.target() == target)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MapChange {
    Learn(Target),
    StopLearning,
    Forget(Target),
    /// Where a knob stands with its pedal at each end, as shares of the knob's travel.
    Range(Id, [f64; 2]),
    MakeDefault,
}
