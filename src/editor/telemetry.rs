//! The engine's measurements, as the editor shows them.

use std::collections::VecDeque;

use crate::control::archive::Slot;
use crate::control::{CYCLES_PER_SECOND, Judgement, Model, Step};
use crate::dsp::tape::Tape;
use crate::engine::{Phase, Readout, Status};

/// One minute of the controller's cycles.
pub(super) const HISTORY_CYCLES: usize = 600;
const CYCLES_PER_WAYPOINT: usize = 20;
pub(super) const WAYPOINT_SECONDS: f32 = CYCLES_PER_WAYPOINT as f32 / CYCLES_PER_SECOND as f32;
/// One hour of waypoints.
const MOST_WAYPOINTS: usize = 1800;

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
    /// Oldest first. In the Anchor model they come from the discriminator that compares with the
    /// take.
    pub judgements: VecDeque<Judgement>,
    pub latest: Option<Step>,
    pub archive: Vec<Slot>,
    /// The path that Wander has taken, oldest first.
    pub(super) trail: VecDeque<Waypoint>,
    cycles_until_waypoint: usize,
}

/// Wander's position at one moment, with the discriminator's score.
#[derive(Clone, Copy, Default)]
pub(super) struct Waypoint {
    pub clarity: f32,
    pub register: f32,
    pub fullness: f32,
    pub score: Option<f32>,
}

impl RecentCycles {
    /// `archive` is given when it has changed.
    pub fn add(&mut self, step: &Step, archive: Option<Vec<Slot>>) {
        let judgement = match step.model {
            Model::Paper => step.judgement,
            Model::Anchor => {
                Judgement { score: step.take_score, reward: step.take_reward, ..step.judgement }
            }
        };
        push_within(&mut self.judgements, judgement, HISTORY_CYCLES);
        self.latest = Some(*step);
        if let Some(archive) = archive {
            self.archive = archive;
        }
        if self.cycles_until_waypoint == 0 {
            let here = self.here();
            push_within(&mut self.trail, here, MOST_WAYPOINTS);
            self.cycles_until_waypoint = CYCLES_PER_WAYPOINT;
        }
        self.cycles_until_waypoint -= 1;
    }

    /// Returns no cycles while there is no loop, as they would describe one that has gone.
    pub(crate) fn shown_for(&self, status: &Status) -> Self {
        let is_running = matches!(status.phase, Phase::Learning { .. } | Phase::Evolving);
        if status.has_take || is_running { self.clone() } else { Self::default() }
    }

    pub(super) fn here(&self) -> Waypoint {
        self.latest.map_or_else(Waypoint::default, |step| Waypoint {
            clarity: step.slow.clarity as f32,
            register: step.slow.register as f32,
            fullness: step.slow.fullness as f32,
            score: self.score().map(|score| score as f32),
        })
    }

    /// Returns None while a new take is being learned.
    pub(super) fn score(&self) -> Option<f64> {
        self.judgements.back()?.score
    }

    /// Returns the rewards since the present take was learned, newest first.
    pub(super) fn rewards(&self) -> impl Iterator<Item = f64> {
        let judged = self.judgements.iter().rev().take_while(|cycle| cycle.score.is_some());
        judged.filter_map(|cycle| cycle.reward)
    }
}

fn push_within<T>(queue: &mut VecDeque<T>, item: T, most: usize) {
    if queue.len() == most {
        queue.pop_front();
    }
    queue.push_back(item);
}
