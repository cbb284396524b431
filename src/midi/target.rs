//! What a switch or a pedal can be learned for.

use crate::engine::SCENES;
use crate::params::{Id, Kind};

/// The buttons that a switch can press.
const BUTTONS: [Id; Id::BUTTON_COUNT + 5] = {
    use Id::*;
    Id::buttons_between(&[Pedal, Record, Overdub, Play, Reverse, Stretch], &[Scene])
};

/// Returns whether a switch can be learned for `id`.
pub fn is_learnable(id: Id) -> bool {
    BUTTONS.contains(&id)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// Stretch's button is Hold still, and Scene's goes to the next scene.
    Button(Id),
    /// Scene A is 0.
    Scene(u8),
    /// A knob or a fader.
    Knob(Id),
}

impl Target {
    /// Every [`slot`](Self::slot) is less than this.
    pub(crate) const SLOTS: usize = BUTTONS.len() + SCENES + Id::ALL.len();

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        (0..Self::SLOTS).filter_map(Self::in_slot)
    }

    /// Returns its place in a table of all targets, or None if Lethe has no such control.
    pub(crate) fn slot(self) -> Option<usize> {
        match self {
            Self::Button(id) => BUTTONS.iter().position(|button| *button == id),
            Self::Scene(scene) => {
                (usize::from(scene) < SCENES).then_some(BUTTONS.len() + usize::from(scene))
            }
            Self::Knob(id) => is_knob(id).then_some(BUTTONS.len() + SCENES + id as usize),
        }
    }

    pub(crate) fn in_slot(slot: usize) -> Option<Self> {
        match slot.checked_sub(BUTTONS.len()) {
            None => Some(Self::Button(BUTTONS[slot])),
            Some(scene @ ..SCENES) => Some(Self::Scene(scene as u8)),
            Some(later) => {
                Id::ALL.get(later - SCENES).copied().filter(|id| is_knob(*id)).map(Self::Knob)
            }
        }
    }

    pub fn parameter(self) -> Id {
        match self {
            Self::Button(id) | Self::Knob(id) => id,
            Self::Scene(_) => Id::Scene,
        }
    }

    /// Returns what a stored map calls it.
    pub(super) fn key(self) -> String {
        let spec = self.parameter().spec();
        match self {
            Self::Scene(scene) => format!("{}{}", spec.key, spec.kind.format(scene.into())),
            _ => spec.key.into(),
        }
    }
}

/// A parameter that has both a button and a knob gives its button.
impl From<Id> for Target {
    fn from(id: Id) -> Self {
        if is_learnable(id) { Self::Button(id) } else { Self::Knob(id) }
    }
}

fn is_knob(id: Id) -> bool {
    !matches!(id.spec().kind, Kind::Switch | Kind::Trigger | Kind::Choice(_))
}
