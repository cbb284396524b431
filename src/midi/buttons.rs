//! What each button does when a switch presses it.

use super::gesture::{Stroke, SwitchKind};
use super::target::Target;
use crate::engine::{Action, SCENES, Toggle};
use crate::params::{Id, STILL, Values};

pub(super) enum Effect {
    Act(Action),
    Toggle(Toggle),
    Set(Id, f64),
}

/// Returns what a stroke of a switch does. Hold still lets go to `moving_stretch`.
pub(super) fn press(
    target: Target,
    switch: SwitchKind,
    stroke: Stroke,
    values: &Values,
    moving_stretch: f64,
) -> Option<Effect> {
    let button = target.parameter();
    let action = match (button, stroke) {
        // The engine times the pedal's holds, and so deals with its bounces too.
        (Id::Pedal, Stroke::Move { is_down, .. }) if switch == SwitchKind::PedalMode => {
            button.action(is_down)?
        }
        (Id::Pedal, Stroke::Move { is_down, .. }) => Action::PedalHeld(is_down),
        (Id::Pedal, Stroke::Tap) => Action::PedalTap,
        (_, Stroke::Move { is_press: false, .. }) => return None,
        (Id::Record, _) => return Some(Effect::Toggle(Toggle::Record)),
        (Id::Overdub, _) => return Some(Effect::Toggle(Toggle::Overdub)),
        (Id::Play, _) => return Some(Effect::Toggle(Toggle::Play)),
        (Id::Reverse, _) => return Some(Effect::Set(button, f64::from(!values.is_on(button)))),
        (Id::Stretch, _) if values.is_still() => {
            return Some(Effect::Set(button, moving_stretch));
        }
        (Id::Stretch, _) => return Some(Effect::Set(button, STILL)),
        (Id::Scene, _) => {
            let next = (values.get(button) as usize + 1) % SCENES;
            let scene = if let Target::Scene(scene) = target { scene.into() } else { next };
            return Some(Effect::Set(button, scene as f64));
        }
        _ => button.action(true)?,
    };
    Some(Effect::Act(action))
}
