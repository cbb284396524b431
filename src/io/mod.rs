//! Audio files and logs.

pub mod audio;
mod channels;
mod codec;
#[doc(hidden)]
pub mod folder;
#[doc(hidden)]
pub mod log;
#[doc(hidden)]
pub mod recovered;
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) mod seamless;
mod signature;
mod source;
#[doc(hidden)]
pub mod staged;
#[doc(hidden)]
pub mod wav_reader;
#[doc(hidden)]
pub mod wav_writer;
mod windows_names;

use std::path::{Path, PathBuf};

/// What went wrong, and with which file.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct FileError {
    pub path: PathBuf,
    pub cause: Box<dyn std::error::Error + Send + Sync>,
}

/// Adds the file's name to an error.
pub trait InFile<T> {
    fn in_file(self, path: &Path) -> Result<T, FileError>;
}

impl<T, E: Into<Box<dyn std::error::Error + Send + Sync>>> InFile<T> for Result<T, E> {
    fn in_file(self, path: &Path) -> Result<T, FileError> {
        self.map_err(|cause| FileError { path: path.to_owned(), cause: cause.into() })
    }
}

/// Gives a clear error for a folder, where Windows would say only that access is denied.
pub(crate) fn refuse_folder(path: &Path) -> std::io::Result<()> {
    if path.is_dir() {
        return Err(std::io::Error::new(std::io::ErrorKind::IsADirectory, "it is a folder"));
    }
    Ok(())
}
