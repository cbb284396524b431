//! Presses trigger parameters on the user's behalf.
//!
//! A host may fold an on and an off in one block into nothing, so each half of a press is held
//! until it has been seen to arrive.

use std::collections::VecDeque;
use std::time::Duration;

use egui::Context;

use super::EditorContext;
use crate::engine::PedalMode;
use crate::params::Id;

/// A host that is not running, or is playing automation, may never pass a change on.
const PATIENCE_SECONDS: f64 = 0.5;
const POLL_PERIOD: Duration = Duration::from_millis(15);

#[derive(Default)]
pub struct Triggers {
    waiting: VecDeque<(Id, Movement)>,
    current: Option<Gesture>,
    record: RecordButton,
    holds_pedal: bool,
}

#[derive(Clone, Copy)]
pub enum Movement {
    Press,
    /// These two make an edge even if the parameter is there already: the pedal throws the same
    /// switches without moving them.
    On,
    Off,
    Release,
    Flip,
}

/// What has come of the user's last click on Record.
#[derive(Clone, Copy, Default, PartialEq)]
enum RecordButton {
    #[default]
    Up,
    Asked,
    Recording,
}

struct Gesture {
    id: Id,
    to_send: &'static [f64],
    in_flight: f64,
    sent_at_seconds: f64,
}

impl Movement {
    /// A trigger that was left on has to go off before it can rise.
    fn values(self, is_on: bool) -> &'static [f64] {
        match (self, is_on) {
            (Self::Press, false) => &[1.0, 0.0],
            (Self::Press, true) => &[0.0, 1.0, 0.0],
            (Self::On | Self::Flip, false) => &[1.0],
            (Self::On, true) => &[0.0, 1.0],
            (Self::Off, false) => &[1.0, 0.0],
            (Self::Off | Self::Flip, true) | (Self::Release, _) => &[0.0],
        }
    }
}

impl Triggers {
    pub fn send(&mut self, id: Id, movement: Movement) {
        self.waiting.push_back((id, movement));
    }

    pub fn click_record(&mut self, is_recording: bool) {
        if is_recording || self.record == RecordButton::Asked {
            self.release_record();
        } else {
            self.send(Id::Record, Movement::On);
            self.record = RecordButton::Asked;
        }
    }

    pub fn holds_pedal(&self) -> bool {
        self.holds_pedal
    }

    pub fn move_pedal(&mut self, is_down: bool, is_latching: bool) {
        self.holds_pedal = is_down;
        match (is_down, is_latching) {
            (true, false) => self.send(Id::Pedal, Movement::On),
            (false, false) => self.send(Id::Pedal, Movement::Release),
            (true, true) => self.send(Id::Pedal, Movement::Flip),
            (false, true) => {}
        }
    }

    /// For when the window closes. A pedal that was left down would become a hold.
    pub fn let_go_of_pedal(&self, plugin: &mut dyn EditorContext) {
        if plugin.values().settings().pedal_mode != PedalMode::Momentary {
            return;
        }
        if self.current.as_ref().is_some_and(|gesture| gesture.id == Id::Pedal) {
            plugin.set(Id::Pedal, 0.0);
        } else if self.holds_pedal || self.waiting.iter().any(|(id, _)| *id == Id::Pedal) {
            plugin.set_at_once(Id::Pedal, 0.0);
        }
    }

    pub fn is_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// A recording may end by itself. Record then goes off, so that a footswitch finds it ready.
    pub fn follow_recording(&mut self, is_recording: bool) {
        match (self.record, is_recording) {
            (RecordButton::Asked, true) => self.record = RecordButton::Recording,
            (RecordButton::Recording, false) => self.release_record(),
            _ => {}
        }
    }

    fn release_record(&mut self) {
        self.send(Id::Record, Movement::Release);
        self.record = RecordButton::Up;
    }

    pub fn advance(&mut self, plugin: &mut dyn EditorContext, context: &Context) {
        let now_seconds = context.input(|input| input.time);
        if self.current.is_none()
            && let Some((id, movement)) = self.waiting.pop_front()
        {
            let in_flight = plugin.values().get(id);
            let to_send = movement.values(in_flight > 0.0);
            plugin.begin_gesture(id);
            self.current = Some(Gesture { id, to_send, in_flight, sent_at_seconds: now_seconds });
        }
        let Some(gesture) = &mut self.current else { return };
        context.request_repaint_after(POLL_PERIOD);
        let has_arrived = plugin.values().get(gesture.id) == gesture.in_flight;
        if !has_arrived && now_seconds < gesture.sent_at_seconds + PATIENCE_SECONDS {
            return;
        }
        if let Some(&value) = gesture.to_send.split_off_first() {
            plugin.set(gesture.id, value);
            (gesture.in_flight, gesture.sent_at_seconds) = (value, now_seconds);
        } else {
            plugin.end_gesture(gesture.id);
            self.current = None;
        }
    }
}
