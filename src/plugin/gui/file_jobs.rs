//! The editor's file work. Each job runs on a thread of its own, away from audio and window.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::{export, file_manager, system_dialog};
use crate::dsp::tape::Tape;
use crate::editor::{Export, FileJob, Notice, Place, RecoveredTakes};
use crate::engine::{LoopState, SCENES};
use crate::io::folder::{self, Folder};
use crate::io::recovered::RecoveredFolder;
use crate::io::{FileError, InFile, audio};
use crate::params::{Id, SetAside, Values};
use crate::plugin::host_params::HostParams;
use crate::plugin::shared::Shared;
use crate::plugin::state::Fitted;
use crate::session::SceneSet;

/// A dialog that returns sooner than this never opened, as nobody could have cancelled it.
const INSTANT_CANCEL: Duration = Duration::from_millis(400);

pub(in crate::plugin) enum Outcome {
    Nothing,
    Notice(Notice),
    Opened(Box<Import>),
    /// A session with no take.
    OpenedSettings(PathBuf, Box<Sound>),
    Written(Export, PathBuf),
    Exists(FileJob, PathBuf),
    Listed {
        sessions: Vec<folder::Entry>,
        audio: Vec<folder::Entry>,
        recovered: Option<RecoveredTakes>,
    },
}

/// A file that has been read and resampled, but is not yet playing.
pub(in crate::plugin) struct Import {
    pub path: PathBuf,
    pub begun_at: Instant,
    pub fitted: Fitted,
    /// None for an audio file, which has no settings.
    pub sound: Option<Sound>,
    pub warning: Option<audio::Warning>,
}

/// A session's settings.
pub(in crate::plugin) struct Sound {
    pub values: Values,
    pub aside: SetAside,
}

impl Outcome {
    /// Returns what the next window should be told, if this one has closed.
    pub fn into_late_notice(self) -> Option<Notice> {
        let undone = |path: &Path, what: &str| {
            Notice::Error(format!("{}: the window closed, and it was not {what}", file_name(path)))
        };
        match self {
            Self::Notice(notice) => Some(notice),
            Self::Opened(import) => Some(undone(&import.path, "opened")),
            Self::OpenedSettings(path, _) => Some(undone(&path, "opened")),
            Self::Written(_, path) => Some(saved(&path)),
            Self::Exists(_, path) => Some(undone(&path, "replaced")),
            Self::Nothing | Self::Listed { .. } => None,
        }
    }
}

impl From<Result<Self, FileError>> for Outcome {
    fn from(result: Result<Self, FileError>) -> Self {
        // Only the file's name is given, as a long path would push the cause out of sight.
        let message = |FileError { path, cause }| format!("{}: {cause}", file_name(&path));
        result.unwrap_or_else(|error| Self::Notice(Notice::Error(message(error))))
    }
}

pub(super) fn file_name(path: &Path) -> String {
    let extension = path.extension().map(|extension| format!(".{}", extension.display()));
    folder::display_name(path) + &extension.unwrap_or_default()
}

pub(super) fn saved(path: &Path) -> Notice {
    let folder = path.parent().unwrap_or(path);
    Notice::Done(format!("Saved {} in {}", file_name(path), folder.display()))
}

pub(super) fn import(job: FileJob, source: Place, shared: &Shared, home: &Folder) -> Outcome {
    let chosen = match source {
        Place::Path { path, .. } => Ok(path),
        Place::Browse => browse(job, job.kind(), shared, home),
    };
    chosen.map_or_else(|outcome| outcome, |path| open(job, path, shared).into())
}

pub(in crate::plugin) fn open(
    job: FileJob,
    path: PathBuf,
    shared: &Shared,
) -> Result<Outcome, FileError> {
    let begun_at = Instant::now();
    let (fitted, sound, warning) = if job == FileJob::ImportSession {
        let mut set = SceneSet::open(&path)?;
        let values = Values::from_stored(&set.parameters).in_file(&path)?;
        let mut sound =
            Sound { values, aside: SetAside::from_stored(&set.parameters).in_file(&path)? };
        let full: Vec<usize> = (0..SCENES).filter(|it| set.scenes[*it].take.is_some()).collect();
        // A session with one loop opens in the present scene, and leaves the others alone.
        if full.len() < 2 {
            sound.values.set(Id::Scene, shared.store.lock().scene() as f64);
        }
        let fitted = match full[..] {
            [] => return Ok(Outcome::OpenedSettings(path, sound.into())),
            [only] => Fitted::new(std::mem::take(&mut set.scenes[only]), &shared.store),
            _ => Fitted::of_scenes(&mut set, &shared.store),
        };
        (fitted, Some(sound), None)
    } else {
        let (clip, warning) = audio::read_take(&path)?;
        (
            Fitted::new(LoopState::of_take(Tape::from_clip(&clip), None), &shared.store),
            None,
            warning,
        )
    };
    Ok(Outcome::Opened(Box::new(Import { path, begun_at, fitted, sound, warning })))
}

pub(super) fn export(export: Export, place: Place, params: &HostParams, home: &Folder) -> Outcome {
    let job = export.job();
    let (path, overwrite) = match place {
        Place::Path { path, overwrite } => (path, overwrite),
        Place::Browse => match browse(job, export.stem(), &params.shared, home) {
            Ok(path) if folder::has_extension(&path, job.extensions()) => (path, true),
            // Adding the extension gives a name that the dialog has not asked about replacing.
            Ok(path) => (path.with_added_extension(job.extensions()[0]), false),
            Err(outcome) => return outcome,
        },
    };
    if !overwrite && path.exists() {
        return Outcome::Exists(job, path);
    }
    let written = export::write(export, &path, params, home);
    let cancelled = Outcome::Notice(Notice::Done("Cancelled. No file was written.".into()));
    written.map(|is_whole| if is_whole { Outcome::Written(export, path) } else { cancelled }).into()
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

pub(super) fn reveal_home(home: &Folder) -> Result<Outcome, FileError> {
    fs::create_dir_all(&home.0).in_file(&home.0)?;
    Ok(reveal(&home.0, "Your Lethe folder is"))
}

/// `lead_in` goes before the folder's path, in the notice.
pub(super) fn reveal(folder: &Path, lead_in: &str) -> Outcome {
    let place = format!("{lead_in} {}", folder.display());
    Outcome::Notice(if file_manager::show(folder) {
        Notice::Done(place)
    } else {
        Notice::Error(format!("No file manager would open. {place}"))
    })
}

/// Blocks for as long as the system's dialog is open. A new file is offered the name `stem`.
fn browse(job: FileJob, stem: &str, shared: &Shared, home: &Folder) -> Result<PathBuf, Outcome> {
    // The dialog starts there. If it cannot be made, the dialog picks another place.
    fs::create_dir_all(&home.0).ok();
    let extensions = job.extensions();
    let both_cases: Vec<String> =
        extensions.iter().flat_map(|text| [text.to_string(), text.to_uppercase()]).collect();
    let dialog = rfd::FileDialog::new().set_title(job.title()).set_directory(&home.0);
    let filtered = dialog.clone().add_filter(job.kind(), &both_cases);
    let opened_at = Instant::now();
    let chosen = if job.writes() {
        let dialog = filtered.set_file_name(format!("{stem}.{}", extensions[0]));
        system_dialog::show(dialog, rfd::FileDialog::save_file, shared)
    } else {
        // macOS merges the filters into one list, and has no wildcard.
        let dialog = if cfg!(target_os = "macos") {
            dialog
        } else {
            filtered.add_filter("All files", &["*"])
        };
        system_dialog::show(dialog, rfd::FileDialog::pick_file, shared)
    };
    chosen.ok_or_else(|| {
        if opened_at.elapsed() >= INSTANT_CANCEL {
            return Outcome::Nothing;
        }
        let folder = home.0.display();
        let text =
            format!("This system offers no file dialog. Use your Lethe folder instead: {folder}");
        Outcome::Notice(Notice::Error(text))
    })
}
