//! The message at the foot of the window. It is removed as soon as it stops being true.

use std::path::Path;

use super::backend::{Footswitches, Notice, Snapshot, Subject};
use super::words;
use crate::engine::{Phase, Status};
use crate::params::Id;

#[derive(Default)]
pub struct Notices {
    shown: Option<(Notice, Until)>,
    /// The status in the previous frame, to notice changes by.
    status: Option<Status>,
    footswitches: Footswitches,
}

/// The change that ends a notice. Dismiss and a newer notice always end it too.
enum Until {
    /// The notice ends at another edit, or at the start of a recording or an overdub.
    LoopChanges {
        edit_count: u64,
    },
    ValueChanges {
        id: Id,
        value: f64,
    },
    ProjectIsGivenUp,
    MapChanges,
    Dismissed(Subject),
}

impl Notices {
    pub fn shown(&self) -> Option<&Notice> {
        self.shown.as_ref().map(|(notice, _)| notice)
    }

    /// Returns the file that the notice says was written.
    pub fn file(&self) -> Option<&Path> {
        match &self.shown {
            Some((_, Until::Dismissed(Subject::File(path)))) => Some(path),
            _ => None,
        }
    }

    pub fn dismiss(&mut self) {
        self.shown = None;
    }

    pub fn receive(&mut self, notice: Notice, subject: Subject, plugin: &Snapshot) {
        let until = match subject {
            Subject::Loop => Until::LoopChanges { edit_count: plugin.edit_count },
            Subject::Other if plugin.telemetry.holds_unreadable_project => Until::ProjectIsGivenUp,
            subject => Until::Dismissed(subject),
        };
        self.shown = Some((notice, until));
    }

    /// Shows why a typed value was refused, until `id` moves away from `value`.
    pub fn refuse_value(&mut self, id: Id, value: f64, reason: String) {
        self.shown = Some((Notice::Error(reason), Until::ValueChanges { id, value }));
    }

    pub fn follow(&mut self, plugin: &Snapshot) {
        let now = plugin.telemetry.live.status;
        let footswitches = plugin.footswitches.clone();
        let before = self.status.replace(now).unwrap_or(now);
        self.shown.take_if(|(_, until)| match until {
            Until::LoopChanges { edit_count } => {
                plugin.edit_count > *edit_count || (is_writing(&now) && !is_writing(&before))
            }
            Until::ValueChanges { id, value } => plugin.values.get(*id) != *value,
            Until::ProjectIsGivenUp => !plugin.telemetry.holds_unreadable_project,
            Until::MapChanges => footswitches != self.footswitches,
            Until::Dismissed(_) => false,
        });
        self.follow_learning(footswitches);
        let refusal = if now.refused_takes > before.refused_takes {
            "That was silent or too short to be a take, so nothing has changed".into()
        } else if now.refused_multiplies <= before.refused_multiplies {
            return;
        } else if now.has_take {
            let longest = words::longest_loop(plugin.telemetry.live.rate_hz);
            format!(
                "Multiply would make the loop longer than {longest}, which is the most that fits"
            )
        } else {
            "There is no loop to multiply yet".into()
        };
        let until = Until::LoopChanges { edit_count: plugin.edit_count };
        self.shown = Some((Notice::Error(refusal), until));
    }

    fn follow_learning(&mut self, now: Footswitches) {
        let before = std::mem::replace(&mut self.footswitches, now);
        if let Some(target) = before.learning.filter(|_| self.footswitches.learning.is_none())
            && let Some(switch) = self.footswitches.of(target)
        {
            let text = format!("{} is now worked by {switch}", words::target_name(target));
            self.shown = Some((Notice::Done(text), Until::MapChanges));
        }
    }
}

fn is_writing(status: &Status) -> bool {
    status.is_overdubbing || matches!(status.phase, Phase::Recording { .. })
}
