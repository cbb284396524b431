//! What the editor shows.

use std::collections::VecDeque;

use crate::control::archive::Slot;
use crate::control::{Judgement, Step};
use crate::dsp::tape::Tape;
use crate::engine::Readout;

/// A minute.
pub(super) const HISTORY_CYCLES: usize = 600;

pub struct Telemetry {
    pub live: Readout,
    pub history: RecentCycles,
    /// The take, and the loop as the last pass left it.
    pub tapes: Option<[Tape; 2]>,
    pub logging: bool,
    pub holds_unreadable_project: bool,
}

/// The controller's recent past. It is kept while the window is closed.
#[derive(Clone, Default)]
pub struct RecentCycles {
    /// Oldest first.
    pub judgements: VecDeque<Judgement>,
    pub latest: Option<Step>,
    pub archive: Vec<Slot>,
}

impl RecentCycles {
    /// `archive` is given when it has changed.
    pub fn add(&mut self, step: &Step, archive: Option<Vec<Slot>>) {
        if self.judgements.len() == HISTORY_CYCLES {
            self.judgements.pop_front();
        }
        self.judgements.push_back(step.judgement);
        self.latest = Some(*step);
        if let Some(archive) = archive {
            self.archive = archive;
        }
    }
}
