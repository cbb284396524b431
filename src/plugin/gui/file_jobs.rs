//! The editor's file work. Each job runs on a thread of its own, away from audio and window.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::system_dialog;
use crate::dsp::tape::Tape;
use crate::editor::{FileJob, Notice, RecoveredTakes};
use crate::engine::LoopState;
use crate::io::folder::{self, Folder};
use crate::io::recovered::RecoveredFolder;
use crate::io::staged::StagedFile;
use crate::io::{FileError, InFile, audio, wav_writer};
use crate::params::Values;
use crate::plugin::host_params::HostParams;
use crate::plugin::shared::Shared;
use crate::plugin::state::Fitted;
use crate::session::Session;

/// Nobody cancels a dialog this quickly, so there was none.
const INSTANT_CANCEL: Duration = Duration::from_millis(400);

pub(super) enum Outcome {
    Nothing,
    Notice(Notice),
    Opened(Box<Import>),
    Written(FileJob, PathBuf),
    Exists(FileJob, PathBuf),
    Listed {
        sessions: Vec<folder::Entry>,
        audio: Vec<folder::Entry>,
        recovered: Option<RecoveredTakes>,
    },
}

/// Read and ready, but not yet playing.
pub(super) struct Import {
    pub path: PathBuf,
    pub begun_at: Instant,
    pub fitted: Fitted,
    /// A session's. Audio has none.
    pub values: Option<Values>,
    pub warning: Option<audio::Warning>,
}

impl Outcome {
    /// What the next window should be told, if this one has closed.
    pub fn into_late_notice(self) -> Option<Notice> {
        let undone = |path: &Path, what: &str| {
            Notice::Error(format!("{}: the window closed, and it was not {what}", file_name(path)))
        };
        match self {
            Self::Notice(notice) => Some(notice),
            Self::Opened(import) => Some(undone(&import.path, "opened")),
            Self::Exists(_, path) => Some(undone(&path, "replaced")),
            Self::Nothing | Self::Written(..) | Self::Listed { .. } => None,
        }
    }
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

pub(super) fn run(
    job: FileJob,
    path: PathBuf,
    overwrite: bool,
    params: &HostParams,
    home: &Folder,
) -> Outcome {
    if job.writes() {
        let session = params.shared.store.lock().session(&params.values());
        write(job, path, overwrite, session, home).into()
    } else {
        open(job, path, &params.shared).into()
    }
}

fn open(job: FileJob, path: PathBuf, shared: &Shared) -> Result<Outcome, FileError> {
    let begun_at = Instant::now();
    let (state, values, warning) = if job == FileJob::ImportSession {
        let session = Session::open(&path)?;
        let values = Values::from_stored(&session.parameters).in_file(&path)?;
        (session.memory, Some(values), None)
    } else {
        let (clip, warning) = audio::read_take(&path)?;
        (LoopState::of_take(Tape::from_clip(&clip), None), None, warning)
    };
    Ok(Outcome::Opened(Box::new(Import {
        path,
        begun_at,
        fitted: Fitted::new(state, &shared.store),
        values,
        warning,
    })))
}

fn write(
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

pub(super) fn list(home: &Folder, shared: &Shared) -> Outcome {
    Outcome::Listed {
        sessions: home.list(FileJob::ImportSession.extensions()),
        audio: home.list(FileJob::ImportAudio.extensions()),
        recovered: shared.recovered.get().map(list_recovered),
    }
}

fn list_recovered(folder: &RecoveredFolder) -> RecoveredTakes {
    RecoveredTakes { folder: folder.path().into(), is_on: folder.is_on(), entries: folder.list() }
}

pub(super) fn keep_recovered(on: bool, home: &Folder, shared: &Shared) -> Outcome {
    if let Some(Err(error)) = shared.recovered.get().map(|folder| folder.set_on(on)) {
        shared.report_error(format!("The switch is unchanged. {error}"));
    }
    list(home, shared)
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
pub(super) fn browse(job: FileJob, params: &HostParams, home: &Folder) -> Outcome {
    // The dialog starts there. If it cannot be made, the dialog picks another place.
    fs::create_dir_all(&home.0).ok();
    let extensions = job.extensions();
    let both_cases: Vec<String> =
        extensions.iter().flat_map(|text| [text.to_string(), text.to_uppercase()]).collect();
    let dialog = rfd::FileDialog::new().set_title(job.title()).set_directory(&home.0);
    let filtered = dialog.clone().add_filter(job.kind(), &both_cases);
    let opened_at = Instant::now();
    let chosen = if job.writes() {
        let dialog = filtered.set_file_name(format!("{}.{}", job.kind(), extensions[0]));
        system_dialog::show(dialog, rfd::FileDialog::save_file, &params.shared)
    } else {
        // macOS merges the filters into one list, and has no wildcard.
        let dialog = if cfg!(target_os = "macos") {
            dialog
        } else {
            filtered.add_filter("All files", &["*"])
        };
        system_dialog::show(dialog, rfd::FileDialog::pick_file, &params.shared)
    };
    match chosen {
        // The dialog has asked about replacing the name that was typed, but not this longer one.
        Some(path) if job.writes() && !folder::has_extension(&path, extensions) => {
            run(job, path.with_added_extension(extensions[0]), false, params, home)
        }
        Some(path) => run(job, path, true, params, home),
        None if opened_at.elapsed() < INSTANT_CANCEL => Outcome::Notice(Notice::Error(format!(
            "This system offers no file dialog. Use your Lethe folder instead: {}",
            home.0.display()
        ))),
        None => Outcome::Nothing,
    }
}
