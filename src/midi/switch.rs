//! Turns what a switch sends into presses.

use super::binding::{SwitchKind, is_on};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stroke {
    /// A momentary switch has moved. It is a new press only if it went down, and did not bounce.
    Move { is_down: bool, is_press: bool },
    /// A whole press, of unknown length.
    Tap,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Switch {
    /// None until the switch has sent something.
    is_on: Option<bool>,
    /// The frame of the switch's last movement.
    moved_at: Option<u64>,
}

impl Switch {
    pub fn resting(is_on: bool) -> Self {
        Self { is_on: Some(is_on), moved_at: None }
    }

    /// Returns what `value` proves a switch of this `kind` to be.
    pub fn decide(self, kind: SwitchKind, value: u8) -> SwitchKind {
        match (kind, self.is_on) {
            (SwitchKind::Undecided, Some(was_on)) if was_on == is_on(value) => {
                SwitchKind::PressOnly
            }
            (SwitchKind::Undecided, Some(_)) => SwitchKind::Latching,
            _ => kind,
        }
    }

    pub fn follow(
        &mut self,
        kind: SwitchKind,
        value: u8,
        frame: u64,
        bounce_frames: u64,
    ) -> Option<Stroke> {
        let is_on = is_on(value);
        // A pedal with travel sends many values on each side, and a host may repeat the last.
        if self.is_on.replace(is_on) == Some(is_on) && kind != SwitchKind::PressOnly {
            return None;
        }
        let is_bounce = self.moved_at.replace(frame).is_some_and(|at| frame - at < bounce_frames);
        match kind {
            SwitchKind::Momentary | SwitchKind::Reversed | SwitchKind::PedalMode => {
                let is_down = is_on != (kind == SwitchKind::Reversed);
                Some(Stroke::Move { is_down, is_press: is_down && !is_bounce })
            }
            SwitchKind::Latching | SwitchKind::PressOnly | SwitchKind::Undecided => {
                (!is_bounce).then_some(Stroke::Tap)
            }
        }
    }
}
