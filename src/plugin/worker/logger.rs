//! Writes the CSV logs that the editor's switch asks for.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;

use crate::editor::Notice;
use crate::io::InFile;
use crate::io::log::{FILE_NAMES, Log};
use crate::plugin::reports::{LogRow, Reports};

#[derive(Default)]
pub(super) struct Logger {
    open: Option<Log<File>>,
}

impl Logger {
    /// The reports are not locked while the disk is touched.
    pub fn catch_up(&mut self, reports: &Mutex<Reports>) {
        let Some((parent, rows)) = reports.lock().take_unlogged() else {
            self.open = None;
            return;
        };
        if let Err(error) = self.append(&parent, &rows, reports).in_file(&parent) {
            let mut reports = reports.lock();
            reports.log_into(None);
            reports.notify(Notice::Error(format!("The log has stopped. {error}")));
        }
    }

    fn append(
        &mut self,
        parent: &Path,
        rows: &[LogRow],
        reports: &Mutex<Reports>,
    ) -> io::Result<()> {
        let log = match &mut self.open {
            Some(log) => log,
            None => {
                let folder = new_folder_in(parent)?;
                let [cycles, archive] = FILE_NAMES.map(|name| File::create(folder.join(name)));
                let log = self.open.insert(Log::new([cycles?, archive?])?);
                reports.lock().notify(Notice::Done(format!("Logging to {}", folder.display())));
                log
            }
        };
        rows.iter().try_for_each(|row| log.write(&row.report, row.archive.as_deref()))?;
        log.flush()
    }
}

/// Each log gets a numbered folder of its own, and so never replaces another.
fn new_folder_in(parent: &Path) -> io::Result<PathBuf> {
    fs::create_dir_all(parent)?;
    let mut number = 1;
    loop {
        let folder = parent.join(format!("Log {number}"));
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            result => return result.map(|()| folder),
        }
    }
}
