//! Passes each cycle of the controller to a render's logs and plot.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::plot::Plot;
use crate::control::archive::{Archive, Slot};
use crate::engine::{Hooks, Report};
use crate::io::InFile;
use crate::io::log::{FILE_NAMES, Log};
use crate::io::staged::StagedFile;

pub(super) struct Records {
    pub log: Option<StagedLog>,
    pub plot: Option<Plot>,
}

pub(super) struct StagedLog {
    folder: PathBuf,
    log: Log<StagedFile>,
    /// The archive as last logged. It is compared, because a load or an undo changes it between
    /// steps.
    archive: Vec<Slot>,
    /// The engine cannot be told of an error, so the first is kept here.
    result: std::io::Result<()>,
}

impl StagedLog {
    pub fn create(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).in_file(folder)?;
        let [cycles, archive] = FILE_NAMES.map(|name| StagedFile::create(&folder.join(name)));
        let log = Log::new([cycles?, archive?]).in_file(folder)?;
        Ok(Self { folder: folder.to_owned(), log, archive: Vec::new(), result: Ok(()) })
    }

    pub fn has_failed(&self) -> bool {
        self.result.is_err()
    }

    pub fn commit(self) -> Result<()> {
        let files = self.result.and_then(|()| self.log.into_writers()).in_file(&self.folder)?;
        Ok(files.into_iter().try_for_each(StagedFile::commit)?)
    }
}

impl Hooks for Records {
    fn report(&mut self, report: &Report, archive: &Archive) {
        if let Some(StagedLog { log, archive: written, result: result @ Ok(()), .. }) =
            &mut self.log
        {
            let is_new = report.step.judgement.archive_changed || archive.slots() != &written[..];
            *result = log.write(report, is_new.then_some(archive.slots()));
            archive.slots().clone_into(written);
        }
        self.plot.iter_mut().for_each(|plot| plot.add_cycle(report));
    }
}
