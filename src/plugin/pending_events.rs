//! What the host has set and pressed since the last block.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};

use crate::engine::Action;
use crate::params::Id;

/// Presses of the same moment act in this order. Record is late, so that none ends it at once.
const BUTTONS: [Id; Id::BUTTON_COUNT] =
    Id::buttons_between(&[], &[Id::Clear, Id::Record, Id::Pedal]);

/// The window presses these when the parameter is already where it wants it, and so gives no edge.
const SWITCHES: [Action; 6] = [
    Action::Record(false),
    Action::Record(true),
    Action::Overdub(false),
    Action::Overdub(true),
    Action::Play(false),
    Action::Play(true),
];

/// Of the moves that piled up while the host was not running, this many count.
const MOST_PEDAL_MOVES: u32 = 4;

/// Any of the host's threads writes, and the audio thread reads. It is never full: presses of one
/// button between two blocks count as one.
#[derive(Default)]
pub(super) struct PendingEvents {
    /// Spares most blocks a look at every parameter.
    has_changed: AtomicBool,
    /// One bit for each of [`BUTTONS`] keeps its press, so that none is missed between two blocks.
    presses: AtomicU32,
    /// One bit for each of [`SWITCHES`].
    switches: AtomicU32,
    /// The lowest bit says whether the pedal is down, and the bits above it count its moves.
    pedal_moves: AtomicU32,
    is_loading: AtomicBool,
    has_new_project: AtomicBool,
}

impl PendingEvents {
    pub fn note_change(&self) {
        self.has_changed.store(true, SeqCst);
    }

    pub fn note_trigger(&self, id: Id, on: bool) {
        self.note_change();
        if self.is_loading.load(SeqCst) {
            return;
        }
        if id == Id::Pedal {
            let moved = |moves: u32| (moves | 1).wrapping_add(1) | u32::from(on);
            self.pedal_moves.update(SeqCst, SeqCst, moved);
        } else if let Some(bit) = BUTTONS.iter().position(|button| *button == id) {
            self.presses.fetch_or(u32::from(on) << bit, SeqCst);
        }
    }

    /// Throws Record, Overdub or Play without moving its parameter.
    pub fn press(&self, action: Action) {
        if let Some(bit) = SWITCHES.iter().position(|switch| *switch == action) {
            // It takes the place of its opposite, which is its neighbour.
            self.switches.update(SeqCst, SeqCst, |bits| bits & !(1 << (bit ^ 1)) | 1 << bit);
            self.note_change();
        }
    }

    /// Returns whether anything has been set or pressed that no block has seen yet.
    pub fn has_changed(&self) -> bool {
        self.has_changed.load(SeqCst)
    }

    /// Returns whether any parameter may have changed since the last call.
    pub fn acknowledge_changes(&self) -> bool {
        self.has_changed.swap(false, SeqCst)
    }

    pub fn drain_presses(&self) -> impl Iterator<Item = Action> {
        let waiting = self.presses.swap(0, SeqCst);
        let pressed = BUTTONS.into_iter().zip(0..).filter(move |(_, bit)| waiting >> bit & 1 == 1);
        let moves = self.pedal_moves.swap(0, SeqCst);
        let pedal = (0..(moves / 2).min(MOST_PEDAL_MOVES))
            .rev()
            .map(move |later| (Id::Pedal, later % 2 != moves % 2));
        let thrown = self.switches.swap(0, SeqCst);
        let switches = SWITCHES.into_iter().zip(0..).filter(move |(_, bit)| thrown >> bit & 1 == 1);
        let edges = pressed.map(|(id, _)| (id, true)).chain(pedal);
        switches.map(|(action, _)| action).chain(edges.filter_map(|(id, on)| id.action(on)))
    }

    /// A press that the host has not yet run must not fall on a take that was loaded after it.
    pub fn forget_presses(&self) {
        self.presses.store(0, SeqCst);
        self.switches.store(0, SeqCst);
        self.pedal_moves.store(0, SeqCst);
    }

    pub fn note_project(&self) {
        self.has_new_project.store(true, SeqCst);
    }

    /// Returns whether the host has loaded a project since the last call.
    pub fn acknowledge_project(&self) -> bool {
        self.has_new_project.swap(false, SeqCst)
    }

    /// Triggers that `load` sets are not presses.
    pub fn while_loading(&self, load: impl FnOnce()) {
        self.is_loading.store(true, SeqCst);
        load();
        self.is_loading.store(false, SeqCst);
        self.forget_presses();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::params::Kind;

    #[test]
    fn of_two_throws_of_one_switch_the_last_counts() {
        let pending = PendingEvents::default();
        for action in [Action::Play(true), Action::Overdub(true), Action::Play(false)] {
            pending.press(action);
        }
        assert!(pending.drain_presses().eq([Action::Overdub(true), Action::Play(false)]));
    }

    #[test]
    fn every_trigger_reaches_the_engine() {
        for id in Id::ALL.into_iter().filter(|id| id.spec().kind == Kind::Trigger) {
            let pending = PendingEvents::default();
            pending.note_trigger(id, true);
            assert_eq!(pending.drain_presses().collect::<Vec<_>>(), [id.action(true).unwrap()]);
        }
    }
}
