//! Turns the user's presses into the engine's events.
//!
//! A press moves its parameter, so that the host can record it. If the parameter already has the
//! wanted value, as it may after the pedal has changed the mode, the event goes straight to the
//! engine. A host may merge an on and an off within one block into nothing, so each change waits
//! until the one before has arrived.

use std::collections::VecDeque;
use std::time::Duration;

use egui::Context;

use super::backend::{Outbox, Request};
use crate::engine::PedalMode;
use crate::params::{Id, Values};

/// A host that is not running, or is playing automation, may never pass a change on.
const HOST_TIMEOUT_SECONDS: f64 = 0.5;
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
    /// The parameter goes on, and off again.
    Press,
    To(bool),
    Flip,
    /// The parameter is reset to off, and no event is sent.
    Release,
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
    /// Returns any on or off to send straight to the engine, and the values to give the parameter
    /// in turn. `is_on` is the parameter's present state.
    fn plan(self, id: Id, is_on: bool) -> (Option<bool>, &'static [f64]) {
        match (self, is_on) {
            (Self::Press, false) => (None, &[1.0, 0.0]),
            (Self::Press, true) => (Some(true), &[0.0]),
            (Self::To(on), _) if on == is_on => (Some(on), &[]),
            // Switching the parameter off would not end a take that the pedal or a sound began, so
            // the engine is told directly too.
            (Self::To(_), true) if id == Id::Record => (Some(false), &[0.0]),
            (Self::To(_) | Self::Flip, false) => (None, &[1.0]),
            (Self::To(_) | Self::Flip | Self::Release, true) => (None, &[0.0]),
            (Self::Release, false) => (None, &[]),
        }
    }
}

impl Triggers {
    pub fn send(&mut self, id: Id, movement: Movement) {
        self.waiting.push_back((id, movement));
    }

    pub fn click_record(&mut self, is_recording: bool) {
        let starts = !is_recording && self.record != RecordButton::Asked;
        self.send(Id::Record, Movement::To(starts));
        self.record = if starts { RecordButton::Asked } else { RecordButton::Up };
    }

    /// A recording may end by itself. Record then goes off, so that a footswitch finds it ready.
    pub fn follow_recording(&mut self, is_recording: bool) {
        match (self.record, is_recording) {
            (RecordButton::Asked, true) => self.record = RecordButton::Recording,
            (RecordButton::Recording, false) => {
                self.send(Id::Record, Movement::Release);
                self.record = RecordButton::Up;
            }
            _ => {}
        }
    }

    pub fn holds_pedal(&self) -> bool {
        self.holds_pedal
    }

    pub fn move_pedal(&mut self, is_down: bool, is_latching: bool) {
        self.holds_pedal = is_down;
        match (is_down, is_latching) {
            (_, false) => self.send(Id::Pedal, Movement::To(is_down)),
            (true, true) => self.send(Id::Pedal, Movement::Flip),
            (false, true) => {}
        }
    }

    /// Releases the pedal as the window closes. Left down, it would count as a long hold.
    pub fn let_go_of_pedal(&self, values: &Values, outbox: &mut Outbox) {
        if values.settings().pedal_mode != PedalMode::Momentary {
            return;
        }
        if self.current.as_ref().is_some_and(|gesture| gesture.id == Id::Pedal) {
            outbox.send(Request::Set(Id::Pedal, 0.0));
        } else if self.holds_pedal || self.waiting.iter().any(|(id, _)| *id == Id::Pedal) {
            outbox.set_at_once(Id::Pedal, 0.0);
        }
    }

    pub fn is_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub fn advance(&mut self, values: &Values, outbox: &mut Outbox, context: &Context) {
        let now_seconds = context.input(|input| input.time);
        if self.current.is_none()
            && let Some((id, movement)) = self.waiting.pop_front()
        {
            let in_flight = values.get(id);
            let (direct, to_send) = movement.plan(id, in_flight > 0.0);
            direct.into_iter().for_each(|on| outbox.send(Request::Press(id, on)));
            if !to_send.is_empty() {
                outbox.send(Request::BeginGesture(id));
                self.current =
                    Some(Gesture { id, to_send, in_flight, sent_at_seconds: now_seconds });
            }
        }
        let Some(gesture) = &mut self.current else { return };
        context.request_repaint_after(POLL_PERIOD);
        let has_arrived = values.get(gesture.id) == gesture.in_flight;
        if !has_arrived && now_seconds < gesture.sent_at_seconds + HOST_TIMEOUT_SECONDS {
            return;
        }
        if let Some(&value) = gesture.to_send.split_off_first() {
            outbox.send(Request::Set(gesture.id, value));
            (gesture.in_flight, gesture.sent_at_seconds) = (value, now_seconds);
        } else {
            outbox.send(Request::EndGesture(gesture.id));
            self.current = None;
        }
    }
}
