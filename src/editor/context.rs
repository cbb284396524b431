//! Everything that the editor may know of the plugin, and ask of it.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::Telemetry;
use crate::dsp::Frame;
use crate::io::folder::{AUDIO_EXTENSIONS, Entry, Folder, SESSION_EXTENSION};
use crate::params::{Id, Values};

/// No method waits for a disk, a dialog or the audio thread.
pub trait EditorContext: Send {
    fn values(&self) -> Values;
    fn begin_gesture(&mut self, id: Id);
    /// Only inside a gesture. The host may take a moment to pass it on.
    fn set(&mut self, id: Id, value: f64);
    fn end_gesture(&mut self, id: Id);

    fn telemetry(&mut self) -> Telemetry;
    /// The wet signal since the last call.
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

    /// For each past pass, oldest first, how many passes had gone before it.
    fn past_passes(&mut self) -> Vec<u64> {
        Vec::new()
    }

    /// As of the last [`Command::ListFolder`]. None where takes are not recovered.
    fn recovered_takes(&self) -> Option<Arc<RecoveredTakes>> {
        None
    }

    /// Switches the keeping of recovered takes, for every instance and from now on.
    fn keep_recovered_takes(&mut self, _on: bool) {}
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RecoveredTakes {
    pub folder: PathBuf,
    pub is_on: bool,
    /// The newest first.
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    File {
        job: FileJob,
        path: PathBuf,
        overwrite: bool,
    },
    /// Choose the file in the system's dialog.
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileJob {
    ImportSession,
    ExportSession,
    ImportAudio,
    ExportTake,
    ExportLoop,
}

impl FileJob {
    pub fn writes(self) -> bool {
        !matches!(self, Self::ImportSession | Self::ImportAudio)
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::ImportSession => "Import session",
            Self::ExportSession => "Export session",
            Self::ImportAudio => "Import audio",
            Self::ExportTake => "Export take",
            Self::ExportLoop => "Export loop",
        }
    }

    /// What the file holds, which is also the start of a new file's name.
    pub fn kind(self) -> &'static str {
        match self {
            Self::ImportSession | Self::ExportSession => "Session",
            Self::ImportAudio => "Audio",
            Self::ExportTake => "Take",
            Self::ExportLoop => "Loop",
        }
    }

    /// A new file gets the first.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::ImportSession | Self::ExportSession => &[SESSION_EXTENSION],
            Self::ImportAudio => &AUDIO_EXTENSIONS,
            Self::ExportTake | Self::ExportLoop => &["wav"],
        }
    }
}
