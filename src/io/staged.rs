//! Files that are written whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::{FileError, InFile, refuse_folder, windows_names};

const BUFFER_BYTES: usize = 1 << 16;

/// A file that is written beside its destination, and moved there by [`commit`](Self::commit).
/// Dropping it leaves whatever was there before.
pub struct StagedFile {
    path: PathBuf,
    file: BufWriter<File>,
    /// The temporary file and its destination. None for a device or a pipe, which is written
    /// directly.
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

    #[cfg(feature = "cli")]
    pub(crate) fn standard_output() -> Result<Self, FileError> {
        #[cfg(unix)]
        let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
        #[cfg(windows)]
        let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
        let path = PathBuf::from("standard output");
        let file = BufWriter::with_capacity(BUFFER_BYTES, handle.in_file(&path)?.into());
        Ok(Self { path, file, staging: None })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn commit_with(mut self, bytes: &[u8]) -> Result<(), FileError> {
        self.write_all(bytes).in_file(&self.path)?;
        self.commit()
    }

    pub fn commit(mut self) -> Result<(), FileError> {
        self.file.flush().in_file(&self.path)?;
        let Some((mut temporary, destination)) = self.staging else { return Ok(()) };
        self.file.get_ref().sync_all().in_file(&self.path)?;
        // Windows will not move a file that is open.
        drop(self.file);
        // tempfile's own move fails on a long Windows path, and on any file that is being read.
        fs::rename(&temporary, &destination).map_err(explained).in_file(&self.path)?;
        temporary.disable_cleanup(true);
        Ok(())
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

impl Seek for StagedFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

/// Explains Windows's "access is denied" for a file that another program holds open.
fn explained(error: io::Error) -> io::Error {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    match error.raw_os_error() {
        Some(ACCESS_DENIED | SHARING_VIOLATION) if cfg!(windows) => io::Error::new(
            error.kind(),
            "it is open in another program, or protected; close it there, or choose another name",
        ),
        _ => error,
    }
}

/// Checks at the start, so that a long render does not find out only at its end.
#[cfg(windows)]
fn check_replaceable(path: &Path) -> io::Result<()> {
    use std::os::windows::fs::OpenOptionsExt;
    const DELETE_ACCESS: u32 = 0x1_0000;
    File::options().access_mode(DELETE_ACCESS).open(path).map(drop).map_err(explained)
}

fn open(path: &Path) -> io::Result<(File, Option<(TempPath, PathBuf)>)> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    // Writing to NUL is a deliberate way to discard an output.
    if cfg!(windows) && name.eq_ignore_ascii_case("NUL") {
        return Ok((File::options().write(true).open(path)?, None));
    }
    if cfg!(windows)
        && let Some(objection) = windows_names::objection(&name)
    {
        return Err(io::Error::new(io::ErrorKind::InvalidFilename, objection));
    }
    refuse_folder(path)?;
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(found) if !found.is_file() => {
            return Ok((File::options().write(true).open(path)?, None));
        }
        Some(found) if found.permissions().readonly() => {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        #[cfg(windows)]
        Some(_) => check_replaceable(path)?,
        _ => {}
    }
    // The file that a link points to is replaced, and the link itself stays.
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
