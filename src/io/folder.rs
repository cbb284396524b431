//! The user's Lethe folder, where presets and exports go when no dialog says otherwise.

use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use super::windows_names;

pub const SESSION_EXTENSION: &str = "lethe";
/// The extensions that file lists show. Whether a file can be read depends only on its content.
#[rustfmt::skip]
pub const AUDIO_EXTENSIONS: [&str; 29] = [
    "wav", "wave", "bwf", "rf64", "w64", "aif", "aiff", "aifc", "caf", "flac", "ogg", "oga", "ogv",
    "mp3", "mp2", "mp1", "mpga", "aac", "adts", "m4a", "m4b", "m4r", "mp4", "m4v", "mov", "3gp",
    "mka", "mkv", "webm",
];

/// The characters that have a special meaning in a path on some system.
const ESCAPED: &AsciiSet = &CONTROLS
    .add(b'/')
    .add(b'\\')
    .add(b':')
    .add(b'*')
    .add(b'?')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'|')
    .add(b'%');

#[derive(Clone, Debug, PartialEq)]
pub struct Folder(pub PathBuf);

/// A file in the folder.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// The name is as the user typed it, with no escapes.
    pub name: String,
    pub path: PathBuf,
}

impl Folder {
    /// Returns `LETHE_HOME` if that is set, and otherwise `Lethe` in the user's documents.
    pub fn of_user() -> Self {
        let usual = || {
            dirs::document_dir()
                .or_else(dirs::home_dir)
                .unwrap_or_else(std::env::temp_dir)
                .join("Lethe")
        };
        Self(chosen_home().unwrap_or_else(usual))
    }

    /// Returns a path that is directly inside the folder, whatever `name` holds.
    pub fn path_for(&self, name: &str, extension: &str) -> PathBuf {
        let escape = |character: char| match character {
            plain if !plain.is_ascii() => plain.to_string(),
            ascii => utf8_percent_encode(&ascii.to_string(), ESCAPED).to_string(),
        };
        let mut stem: String = name.chars().map(escape).collect();
        if stem.starts_with('.') || windows_names::is_device(&stem) {
            stem = format!("%{:02X}{}", stem.as_bytes()[0], &stem[1..]);
        }
        self.0.join(format!("{stem}.{extension}"))
    }

    /// Returns the files with one of these extensions, by name. A missing folder is an empty one.
    pub fn list(&self, extensions: &[&str]) -> Vec<Entry> {
        let paths = fs::read_dir(&self.0).into_iter().flatten().flatten().map(|entry| entry.path());
        let wanted = paths
            .filter(|path| has_extension(path, extensions) && path.is_file() && !is_hidden(path));
        let mut entries: Vec<Entry> =
            wanted.map(|path| Entry { name: display_name(&path), path }).collect();
        entries.sort_by_cached_key(|entry| (entry.name.to_lowercase(), entry.path.clone()));
        entries
    }
}

/// Returns `LETHE_HOME`, unless it is empty.
pub(super) fn chosen_home() -> Option<PathBuf> {
    std::env::var_os("LETHE_HOME").filter(|home| !home.is_empty()).map(PathBuf::from)
}

/// Returns the name that [`Folder::path_for`] was given.
pub fn display_name(path: &Path) -> String {
    percent_decode_str(&path.file_stem().unwrap_or_default().to_string_lossy())
        .decode_utf8_lossy()
        .into()
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}
