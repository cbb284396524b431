//! The editor's file work. Each errand runs on a thread of its own, away from audio and window.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::Shared;
use super::vault::Fitted;
use crate::dsp::tape::Tape;
use crate::editor::{FileJob, Notice};
use crate::engine::Memory;
use crate::io::folder::{self, Folder};
use crate::io::staged::StagedFile;
use crate::io::{FileError, InFile, audio, wav_writer};
use crate::params::Values;
use crate::session::Session;

/// Nobody cancels a dialog this quickly, so there was none.
const INSTANT_CANCEL: Duration = Duration::from_millis(400);

pub(super) enum Outcome {
    Nothing,
    Notice(Notice),
    /// Read and ready, but not yet playing.
    Opened {
        path: PathBuf,
        fitted: Box<Fitted>,
        values: Option<Box<Values>>,
        warning: Option<String>,
    },
    Written(FileJob, PathBuf),
    Exists(FileJob, PathBuf),
    Chosen {
        job: FileJob,
        path: PathBuf,
        overwrite: bool,
    },
    Listed {
        sessions: Vec<folder::Entry>,
        audio: Vec<folder::Entry>,
    },
}

impl From<Result<Self, FileError>> for Outcome {
    fn from(result: Result<Self, FileError>) -> Self {
        // The name comes first, where a long path would push the cause out of sight.
        let message = |FileError { path, cause }| format!("{}: {cause}", file_name(&path));
        result.unwrap_or_else(|error| Self::Notice(Notice::Error(message(error))))
    }
}

pub(super) fn file_name(path: &Path) -> String {
    let extension = path.extension().map(|extension| format!(".{}", extension.display()));
    folder::display_name(path) + &extension.unwrap_or_default()
}

pub(super) fn open(job: FileJob, path: PathBuf, shared: &Shared) -> Result<Outcome, FileError> {
    let (memory, values, warning) = if job == FileJob::ImportSession {
        let session = Session::open(&path)?;
        let values = Values::from_stored(&session.parameters).in_file(&path)?;
        (session.memory, Some(Box::new(values)), None)
    } else {
        let (clip, warning) = audio::read_take(&path)?;
        (
            Memory::of_take(Tape::from_clip(&clip), None),
            None,
            warning.map(|warning| warning.to_string()),
        )
    };
    Ok(Outcome::Opened { path, fitted: Box::new(Fitted::new(memory, shared)), values, warning })
}

pub(super) fn write(
    job: FileJob,
    path: PathBuf,
    overwrite: bool,
    session: Session,
    home: &Folder,
) -> Result<Outcome, FileError> {
    if !overwrite && path.exists() {
        return Ok(Outcome::Exists(job, path));
    }
    // The tapes are let go of before the disk is touched, however slow that may be.
    let mut bytes = Vec::new();
    if job == FileJob::ExportSession {
        bytes = session.to_bytes();
    } else {
        let take =
            session.memory.take.as_ref().ok_or("there is no take to export").in_file(&path)?;
        let reel = if job == FileJob::ExportTake { &take.frozen } else { take.circular() };
        wav_writer::write_clip(&mut bytes, &reel.stored().to_clip()).in_file(&path)?;
    }
    drop(session);
    if path.starts_with(&home.0) {
        fs::create_dir_all(&home.0).in_file(&home.0)?;
    }
    StagedFile::create(&path)?.commit_with(&bytes)?;
    Ok(Outcome::Written(job, path))
}

pub(super) fn list(home: &Folder) -> Outcome {
    Outcome::Listed {
        sessions: home.list(FileJob::ImportSession.extensions()),
        audio: home.list(FileJob::ImportAudio.extensions()),
    }
}

pub(super) fn reveal(home: &Folder) -> Result<Outcome, FileError> {
    fs::create_dir_all(&home.0).in_file(&home.0)?;
    let shown = home.0.display();
    Ok(Outcome::Notice(match opener::open(&home.0) {
        Ok(()) => Notice::Done(format!("Your Lethe folder is {shown}")),
        Err(_) => {
            Notice::Error(format!("No file manager would open. Your Lethe folder is {shown}"))
        }
    }))
}

/// Blocks for as long as the system's dialog is open.
pub(super) fn choose(job: FileJob, home: &Folder) -> Outcome {
    let extensions = job.extensions();
    let both_cases: Vec<String> =
        extensions.iter().flat_map(|text| [text.to_string(), text.to_uppercase()]).collect();
    let dialog = rfd::FileDialog::new()
        .set_title(job.title())
        .set_directory(&home.0)
        .add_filter(job.kind(), &both_cases);
    let opened_at = Instant::now();
    let chosen = if job.writes() {
        dialog.set_file_name(format!("{}.{}", job.kind(), extensions[0])).save_file()
    } else {
        dialog.add_filter("All files", &["*"]).pick_file()
    };
    match chosen {
        // The dialog has asked about replacing the name that was typed, but not this longer one.
        Some(path) if job.writes() && !folder::has_extension(&path, extensions) => {
            Outcome::Chosen {
                job,
                path: path.with_added_extension(extensions[0]),
                overwrite: false,
            }
        }
        Some(path) => Outcome::Chosen { job, path, overwrite: true },
        None if opened_at.elapsed() < INSTANT_CANCEL => Outcome::Notice(Notice::Error(format!(
            "This system offers no file dialog. Use your Lethe folder instead: {}",
            home.0.display()
        ))),
        None => Outcome::Nothing,
    }
}
