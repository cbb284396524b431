//! The kinds of file that the window opens and writes.

use crate::io::folder::{AUDIO_EXTENSIONS, SESSION_EXTENSION};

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

    /// Returns what the file holds, which is also the start of a new file's name.
    pub fn kind(self) -> &'static str {
        match self {
            Self::ImportSession | Self::ExportSession => "Session",
            Self::ImportAudio => "Audio",
            Self::ExportTake => "Take",
            Self::ExportLoop => "Loop",
        }
    }

    /// Returns the extensions to list. A new file gets the first of them.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::ImportSession | Self::ExportSession => &[SESSION_EXTENSION],
            Self::ImportAudio => &AUDIO_EXTENSIONS,
            Self::ExportTake | Self::ExportLoop => &["wav"],
        }
    }
}

/// What a written file holds. Several kinds of export share one [`FileJob`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Export {
    Session,
    /// A session with no take.
    Settings,
    Take,
    Loop,
    /// Lethe's sound, as the command would render it from the session.
    Heard {
        seconds: f64,
        /// The file's end runs into its start.
        is_seamless: bool,
    },
}

impl Export {
    /// Returns None for a job that reads.
    pub(crate) fn of(job: FileJob) -> Option<Self> {
        match job {
            FileJob::ImportSession | FileJob::ImportAudio => None,
            FileJob::ExportSession => Some(Self::Session),
            FileJob::ExportTake => Some(Self::Take),
            FileJob::ExportLoop => Some(Self::Loop),
        }
    }

    pub(crate) fn job(self) -> FileJob {
        match self {
            Self::Session | Self::Settings => FileJob::ExportSession,
            Self::Take => FileJob::ExportTake,
            Self::Loop | Self::Heard { .. } => FileJob::ExportLoop,
        }
    }

    /// Returns the start of a new file's name.
    pub(crate) fn stem(self) -> &'static str {
        match self {
            Self::Settings => "Settings",
            Self::Heard { .. } => "Sound",
            Self::Session | Self::Take | Self::Loop => self.job().kind(),
        }
    }
}
