//! Everything that the editor may know of the plugin, and ask of it.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::file_job::{Export, FileJob};
use super::telemetry::Telemetry;
use crate::dsp::Frame;
use crate::dsp::tape::Tape;
use crate::io::folder::{Entry, Folder};
use crate::params::{Id, Values};

/// No method waits for a disk, a dialog or the audio thread.
pub trait EditorContext: Send {
    fn values(&self) -> Values;
    fn begin_gesture(&mut self, id: Id);
    /// Call this only inside a gesture. The host may take a moment to pass it on.
    fn set(&mut self, id: Id, value: f64);
    fn end_gesture(&mut self, id: Id);

    fn telemetry(&mut self) -> Telemetry;
    /// Returns the wet signal since the last call.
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

    /// Makes these seconds of the take the take.
    fn trim(&mut self, _seconds: Range<f64>) {}

    /// Goes on from the past pass that began after so many passes.
    fn revisit(&mut self, _passes: u64) {}

    /// Returns how many passes had gone before each past pass, oldest first.
    fn past_passes(&mut self) -> Vec<u64> {
        Vec::new()
    }

    /// Returns the takes as of the last [`Command::ListFolder`], or None where none are recovered.
    fn recovered_takes(&self) -> Option<Arc<RecoveredTakes>> {
        None
    }

    /// Switches the keeping of recovered takes, for every instance and from now on.
    fn keep_recovered_takes(&mut self, _on: bool) {}

    /// Tells the engine that a button has gone on or off, and leaves its parameter as it is.
    fn press(&mut self, _button: Id, _on: bool) {}

    /// Keeps a value that a switch in the window is about to replace, beyond the window's closing.
    fn set_aside(&mut self, _id: Id, _value: f64) {}

    /// Returns what was last set aside, or else the default.
    fn value_aside(&self, id: Id) -> f64 {
        id.spec().default
    }

    /// Returns what Stretch goes back to when the loop is no longer held still.
    fn moving_stretch(&self) -> f64 {
        Id::Stretch.spec().default
    }

    /// Returns the take that is being recorded, so far.
    fn recording(&mut self) -> Option<Tape> {
        None
    }

    /// Rises whenever the user changes the take or the loop.
    fn edit_count(&mut self) -> u64 {
        0
    }

    /// Writes a file in the background. The outcome comes as an [`Event`].
    fn export(&mut self, _export: Export, _place: Place) {}

    /// Returns the share that is done, while an [`Export::Heard`] is being rendered.
    fn render_progress(&mut self) -> Option<f32> {
        None
    }

    fn cancel_render(&mut self) {}

    /// `notice` is the one that [`next_event`](Self::next_event) has just given.
    fn subject_of(&self, _notice: &Notice) -> Subject {
        Subject::Other
    }

    /// Opens the folder that holds this file, in the system's file manager.
    fn reveal(&mut self, _file: PathBuf) {}

    fn footswitches(&self) -> Footswitches {
        Footswitches::default()
    }

    fn map_footswitch(&mut self, _change: MapChange) {}
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RecoveredTakes {
    pub folder: PathBuf,
    pub is_on: bool,
    /// The newest is first.
    pub entries: Vec<Entry>,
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
    /// The notice is about the loop as it is now. Its next change ends the notice.
    Loop,
    /// The notice is about a file that was written, and can be shown.
    File(PathBuf),
    Other,
}

/// The MIDI map, as the window shows it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Footswitches {
    /// This has each switch in words, with the button that it works.
    pub learned: Vec<(Id, String)>,
    /// This is the button that the next switch to be pressed will work.
    pub learning: Option<Id>,
}

impl Footswitches {
    pub(super) fn of(&self, button: Id) -> Option<String> {
        let own = self.learned.iter().filter(|(id, _)| *id == button);
        let names: Vec<&str> = own.map(|(_, name)| name.as_str()).collect();
        (!names.is_empty()).then(|| names.join(" or "))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MapChange {
    Learn(Id),
    StopLearning,
    Forget(Id),
    MakeDefault,
}
