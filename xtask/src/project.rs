//! Places in the project, and its version.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{fs, io};

use anyhow::Result;
use cargo_metadata::{Metadata, MetadataCommand};

static MANIFESTS: LazyLock<Metadata> = LazyLock::new(|| {
    let metadata = MetadataCommand::new().current_dir(root()).no_deps().exec();
    metadata.expect("Cargo has just read the same manifests")
});

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies inside the project")
}

/// Returns Cargo's target folder, wherever it has been put.
pub fn target() -> &'static Path {
    MANIFESTS.target_directory.as_std_path()
}

pub fn version() -> String {
    MANIFESTS.root_package().expect("Lethe is the root package").version.to_string()
}

/// Makes a folder, or empties it.
pub fn empty_folder(path: PathBuf) -> Result<PathBuf> {
    match fs::remove_dir_all(&path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
        _ => fs::create_dir_all(&path)?,
    }
    Ok(path)
}

/// Returns every file in or below `path`, which may itself be a file.
pub fn files_in(path: &Path) -> Result<Vec<PathBuf>> {
    let entries = walkdir::WalkDir::new(path)
        .sort_by_file_name()
        .into_iter()
        .collect::<Result<Vec<_>, _>>()?;
    Ok(entries
        .into_iter()
        .filter(|entry| entry.file_type().is_file())
        .map(walkdir::DirEntry::into_path)
        .collect())
}
