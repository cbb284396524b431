//! Tells a host's undo of a gesture from any other load.
//!
//! Some hosts save the whole state at each gesture, and undo by loading it. A full load would wind
//! the loop back and end a recording. So the hash of each saved state is remembered, with its take
//! and the last gesture before it. If a loaded state differs from the present only by gestures,
//! only its parameters are used.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use crate::params::{Id, Kind, Values};

/// Longer than any host's own undo history. An older state gets a full load.
const MOST_POINTS: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
pub struct Fingerprint(u64);

impl Fingerprint {
    /// Hashes the triggers too: a session leaves them out, so a press of Record would not show in
    /// it.
    pub fn of(session_text: &str, is_trigger_on: impl Fn(Id) -> bool) -> Self {
        let triggers = Id::ALL.map(|id| id.spec().kind == Kind::Trigger && is_trigger_on(id));
        Self(foldhash::quality::FixedState::default().hash_one((session_text, triggers)))
    }
}

/// Serial numbers for a take and a gesture. They are compared only for equality, and never reused.
#[derive(Clone, Copy, Default)]
struct Point {
    take: u64,
    gesture: u64,
}

#[derive(Default)]
pub struct UndoPoints {
    /// The newest is last.
    known: VecDeque<(Fingerprint, Point)>,
    now: Point,
    last_number: u64,
    edit_count: u64,
    /// The window's last change, with the value before it, until the host has passed it on.
    in_flight: Option<(Id, f64)>,
}

impl UndoPoints {
    pub fn note_gesture(&mut self, id: Id, value_before: f64) {
        self.now.gesture = self.new_number();
        self.in_flight = Some((id, value_before));
    }

    /// Counts a gesture's arrival as a new step, as a host may have saved between the gesture and
    /// then.
    pub fn note_values(&mut self, values: &Values) {
        if self.in_flight.take_if(|(id, before)| values.get(*id) != *before).is_some() {
            self.now.gesture = self.new_number();
        }
    }

    /// Returns where things stand, for a state that is about to be written.
    pub fn mark(&mut self, edit_count: u64, values: &Values) -> Mark {
        self.follow_edits(edit_count);
        self.note_values(values);
        Mark(self.now)
    }

    pub fn note_saved(&mut self, state: Fingerprint, Mark(point): Mark) {
        self.known.retain(|(known, _)| *known != state);
        if self.known.len() == MOST_POINTS {
            self.known.pop_front();
        }
        self.known.push_back((state, point));
    }

    /// Goes back or forward to `state`, if only gestures lie between it and now.
    pub fn step_to(&mut self, state: Fingerprint, edit_count: u64) -> bool {
        self.follow_edits(edit_count);
        let is_a_step =
            |point: &Point| point.take == self.now.take && point.gesture != self.now.gesture;
        let Some(point) = self.find(state).filter(is_a_step) else { return false };
        (self.now, self.in_flight) = (point, None);
        true
    }

    /// Call this after a full load. It counts as a save too, as the host may later undo to that
    /// state.
    pub fn note_loaded(&mut self, state: Fingerprint, edit_count: u64) {
        let number = self.new_number();
        self.now = self.find(state).unwrap_or(Point { take: number, gesture: number });
        (self.edit_count, self.in_flight) = (edit_count, None);
        self.note_saved(state, Mark(self.now));
    }

    fn find(&self, state: Fingerprint) -> Option<Point> {
        self.known.iter().find(|(known, _)| *known == state).map(|(_, point)| *point)
    }

    fn follow_edits(&mut self, edit_count: u64) {
        if std::mem::replace(&mut self.edit_count, edit_count) != edit_count {
            self.now.take = self.new_number();
        }
    }

    fn new_number(&mut self) -> u64 {
        self.last_number += 1;
        self.last_number
    }
}

pub struct Mark(Point);
