//! What the editor shows.

use std::collections::VecDeque;

use crate::control::archive::Slot;
use crate::control::{Judgement, Step};
use crate::dsp::Frame;
use crate::dsp::tape::Tape;
use crate::engine::Status;

/// A minute.
pub(super) const HISTORY_CYCLES: usize = 600;

pub struct Telemetry {
    pub live: Live,
    pub history: History,
    /// The take, and the loop as the last pass left it.
    pub tapes: Option<[Tape; 2]>,
    pub logging: bool,
    pub holds_unreadable_project: bool,
}

/// As of the last block.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Live {
    pub status: Status,
    /// The output's falling peak.
    pub peak: Frame,
    /// Zero until the host has activated the plugin.
    pub rate_hz: f64,
}

/// The controller's recent past. It is kept while the window is closed.
#[derive(Clone, Default)]
pub struct History {
    /// Oldest first.
    pub judgements: VecDeque<Judgement>,
    pub latest: Option<Step>,
    pub archive: Vec<Slot>,
}

impl History {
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
