//! Gathers what the audio thread reports, whether or not an editor is open.

use std::collections::VecDeque;

use super::wires::{Cycle, MonitorEnds};
use crate::control::archive::Slot;
use crate::dsp::Frame;
use crate::editor::{History, Live, Notice};
use crate::engine::Report;

const MOST_NOTICES: usize = 8;

pub(super) struct Monitor {
    ends: MonitorEnds,
    pub history: History,
    notices: VecDeque<Notice>,
    /// Where the user wants the logs, while they do. The worker writes them.
    pub log_folder: Option<std::path::PathBuf>,
    was_logging: bool,
    unlogged: Vec<LogRow>,
}

pub(super) struct LogRow {
    pub report: Report,
    pub archive: Option<Vec<Slot>>,
}

impl Monitor {
    pub fn new(ends: MonitorEnds) -> Self {
        Self {
            ends,
            history: History::default(),
            notices: VecDeque::new(),
            log_folder: None,
            was_logging: false,
            unlogged: Vec::new(),
        }
    }

    pub fn live(&mut self) -> Live {
        *self.ends.live.read()
    }

    pub fn gather(&mut self) {
        while let Ok(Cycle { report, archive_slots, skipped }) = self.ends.cycles.pop() {
            let archive = archive_slots
                .map(|count| (0..count).map_while(|_| self.ends.slots.pop().ok()).collect());
            self.history.add(&report.step, archive.clone());
            let was_logging = std::mem::replace(&mut self.was_logging, self.log_folder.is_some());
            if self.log_folder.is_some() {
                // A log begins with the archive as it stands, which may never change again.
                let archive =
                    if was_logging { archive } else { Some(self.history.archive.clone()) };
                self.unlogged.push(LogRow { report, archive });
                if skipped > 0 {
                    self.notify(Notice::Error(format!(
                        "The log could not keep up, and lacks {skipped} cycles"
                    )));
                }
            }
        }
    }

    pub fn take_unlogged(&mut self) -> Vec<LogRow> {
        std::mem::take(&mut self.unlogged)
    }

    pub fn take_wet(&mut self) -> Vec<Frame> {
        let wet = &mut self.ends.wet;
        wet.read_chunk(wet.slots()).map(|chunk| chunk.into_iter().collect()).unwrap_or_default()
    }

    /// Kept until an editor shows it.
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
