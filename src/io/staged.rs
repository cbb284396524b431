//! Files that are written whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::{FileError, InFile};

const BUFFER_BYTES: usize = 1 << 16;

/// Written beside its destination, and moved there by [`commit`](Self::commit). Dropping it
/// leaves whatever was there before.
pub struct StagedFile {
    path: PathBuf,
    file: BufWriter<File>,
    /// None for a device or a pipe, which cannot be replaced and is written directly.
    staging: Option<(TempPath, PathBuf)>,
}

impl StagedFile {
    pub fn create(path: &Path) -> Result<Self, FileError> {
        let (file, staging) = open(path).in_file(path)?;
        Ok(Self {
            path: path.to_owned(),
            file: BufWriter::with_capacity(BUFFER_BYTES, file),
            staging,
        })
    }

    pub fn commit_with(mut self, bytes: &[u8]) -> Result<(), FileError> {
        self.write_all(bytes).in_file(&self.path)?;
        self.commit()
    }

    pub fn commit(mut self) -> Result<(), FileError> {
        self.file.flush().in_file(&self.path)?;
        let Some((temporary, destination)) = self.staging else { return Ok(()) };
        self.file.get_ref().sync_all().in_file(&self.path)?;
        // Windows will not move a file that is open.
        drop(self.file);
        temporary.persist(destination).map_err(|failure| failure.error).in_file(&self.path)
    }
}

impl Write for StagedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn open(path: &Path) -> io::Result<(File, Option<(TempPath, PathBuf)>)> {
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(found) if !found.is_file() => {
            return Ok((File::options().write(true).open(path)?, None));
        }
        Some(found) if found.permissions().readonly() => {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        _ => {}
    }
    // Resolving links keeps them, and replaces what they point to.
    let destination = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = destination.parent().filter(|folder| folder.is_dir());
    let folder = folder
        .ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "its folder does not exist"))?;
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let (file, temporary) =
        tempfile::Builder::new().prefix(".lethe-").make_in(folder, create)?.into_parts();
    if let Some(found) = existing {
        // Not every file system has permissions to keep.
        file.set_permissions(found.permissions()).ok();
    }
    Ok((file, Some((temporary, destination))))
}
