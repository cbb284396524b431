//! Each instance's background thread: the controller's steps, the logs and the housekeeping.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::Shared;
use super::background::Background;
use super::monitor::LogRow;
use super::wires::{Parcel, WorkerEnds};
use crate::editor::{Live, Notice};
use crate::io::InFile;
use crate::io::log::{FILE_NAMES, Log};

/// A quarter of a cycle. The worker polls, because waking it would cost the audio thread a system call.
const POLL_PERIOD: Duration = Duration::from_millis(25);

/// Stops, and is waited for, when dropped.
pub struct Worker {
    _thread: Background,
}

impl Worker {
    pub fn spawn(chores: Chores) -> io::Result<Self> {
        let mut chores = Box::new(chores);
        let thread = Background::spawn("lethe-worker", move |lease| {
            while lease.outlasts(POLL_PERIOD) {
                chores.run();
            }
            chores.write_log();
        })?;
        Ok(Self { _thread: thread })
    }
}

pub struct Chores {
    ends: WorkerEnds,
    shared: Arc<Shared>,
    log: Option<(PathBuf, Log<File>)>,
    shown: Live,
}

impl Chores {
    pub(super) fn new(ends: WorkerEnds, shared: Arc<Shared>) -> Self {
        Self { ends, shared, log: None, shown: Live::default() }
    }

    /// One round. Returns whether it asked the editor to repaint.
    pub fn run(&mut self) -> bool {
        self.step_controller();
        self.shared.warmer.lock().iter_mut().for_each(|warmer| warmer.warm());
        if let Some(mut vault) = self.shared.vault.try_lock() {
            vault.tidy();
        }
        self.write_log();

        let mut monitor = self.shared.monitor.lock();
        let live = monitor.live();
        let has_news = std::mem::replace(&mut self.shown, live) != live || monitor.has_notices();
        let repaint = has_news && self.shared.watched.load(Ordering::Relaxed);
        self.shared.repaint.request_repaint_with(repaint);
        repaint
    }

    fn step_controller(&mut self) {
        let WorkerEnds { jobs, results } = &mut self.ends;
        if jobs.update()
            && let Parcel { note: Some(job), controller } = jobs.output_buffer()
        {
            let result = results.input_buffer_mut();
            result.controller.clone_from(controller);
            result.note = Some((job.id, result.controller.step(&job.measurement, &job.settings)));
            results.publish();
        }
    }

    fn write_log(&mut self) {
        let mut monitor = self.shared.monitor.lock();
        monitor.gather();
        let (rows, folder) = (monitor.take_unlogged(), monitor.log_folder.clone());
        drop(monitor);
        self.log.take_if(|(open, _)| Some(&*open) != folder.as_ref());
        if let Some(folder) = folder
            && let Err(error) = self.append(&folder, &rows).in_file(&folder)
        {
            let mut monitor = self.shared.monitor.lock();
            monitor.log_folder = None;
            monitor.notify(Notice::Error(format!("The log has stopped. {error}")));
        }
    }

    fn append(&mut self, folder: &Path, rows: &[LogRow]) -> io::Result<()> {
        let log = match &mut self.log {
            Some((_, log)) => log,
            None => &mut self.log.insert((folder.to_owned(), open_log(folder, &self.shared)?)).1,
        };
        rows.iter().try_for_each(|row| log.write(&row.report, row.archive.as_deref()))?;
        log.flush()
    }
}

/// Each log gets a numbered folder of its own inside `parent`, and so never replaces another.
fn open_log(parent: &Path, shared: &Shared) -> io::Result<Log<File>> {
    fs::create_dir_all(parent)?;
    let mut number = 1;
    let folder = loop {
        let folder = parent.join(format!("Log {number}"));
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            result => break result.map(|()| folder)?,
        }
    };
    let [cycles, archive] = FILE_NAMES.map(|name| File::create(folder.join(name)));
    let log = Log::new([cycles?, archive?])?;
    shared.monitor.lock().notify(Notice::Done(format!("Logging to {}", folder.display())));
    Ok(log)
}
