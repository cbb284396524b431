//! Gathers what the audio thread reports, whether or not an editor is open.

use std::collections::VecDeque;
use std::path::PathBuf;

use super::queues::{Cycle, ReportEnds};
use crate::control::archive::Slot;
use crate::dsp::Frame;
use crate::dsp::tape::Tape;
use crate::editor::{Notice, RecentCycles};
use crate::engine::{Readout, Report};

const MOST_NOTICES: usize = 8;

pub(super) struct Reports {
    ends: ReportEnds,
    pub recent_cycles: RecentCycles,
    recording: Option<Tape>,
    /// Written by any thread but the audio thread, and read by the window. When full, it drops the
    /// oldest.
    notices: VecDeque<Notice>,
    /// There is a queue only while the user wants a log. The worker writes it.
    log: Option<LogQueue>,
}

struct LogQueue {
    folder: PathBuf,
    /// Filled by [`Reports::gather`], and emptied by the worker. It is unbounded.
    rows: Vec<LogRow>,
    has_begun: bool,
}

pub(super) struct LogRow {
    pub report: Report,
    pub archive: Option<Vec<Slot>>,
}

impl Reports {
    pub fn new(ends: ReportEnds) -> Self {
        Self {
            ends,
            recent_cycles: RecentCycles::default(),
            recording: None,
            notices: VecDeque::new(),
            log: None,
        }
    }

    pub fn readout(&mut self) -> Readout {
        *self.ends.readout.read()
    }

    /// Returns the take that is being recorded, as of the last [`gather`](Self::gather).
    pub fn recording(&self) -> Option<Tape> {
        self.recording.clone()
    }

    pub fn gather(&mut self) {
        if self.ends.recording.update() {
            self.recording = self.ends.recording.output_buffer_mut().take();
        }
        while let Ok(Cycle { report, archive_slots, skipped }) = self.ends.cycles.pop() {
            let archive = archive_slots
                .map(|count| (0..count).map_while(|_| self.ends.slots.pop().ok()).collect());
            self.recent_cycles.add(&report.step, archive.clone());
            let Some(log) = &mut self.log else { continue };
            // A log begins with the archive as it stands, which may never change again.
            let archive =
                if log.has_begun { archive } else { Some(self.recent_cycles.archive.clone()) };
            log.rows.push(LogRow { report, archive });
            log.has_begun = true;
            if skipped > 0 {
                let message = format!("The log could not keep up, and lacks {skipped} cycles");
                self.notify(Notice::Error(message));
            }
        }
    }

    pub fn log_into(&mut self, folder: Option<PathBuf>) {
        self.log = folder.map(|folder| LogQueue { folder, rows: Vec::new(), has_begun: false });
    }

    pub fn is_logging(&self) -> bool {
        self.log.is_some()
    }

    /// Returns the rows that are not yet logged, with the folder that they are for. It gathers even
    /// with no log, which keeps the plots current while the window is closed.
    pub fn take_unlogged(&mut self) -> Option<(PathBuf, Vec<LogRow>)> {
        self.gather();
        self.log.as_mut().map(|log| (log.folder.clone(), std::mem::take(&mut log.rows)))
    }

    pub fn take_wet(&mut self) -> Vec<Frame> {
        let wet = &mut self.ends.wet;
        wet.read_chunk(wet.slots()).map(|chunk| chunk.into_iter().collect()).unwrap_or_default()
    }

    /// A notice is kept until an editor shows it.
    pub fn notify(&mut self, notice: Notice) {
        self.notices.truncate(MOST_NOTICES - 1);
        self.notices.push_front(notice);
    }

    pub fn has_notices(&self) -> bool {
        !self.notices.is_empty()
    }

    pub fn next_notice(&mut self) -> Option<Notice> {
        self.notices.pop_back()
    }
}
