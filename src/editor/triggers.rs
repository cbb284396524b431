//! Presses trigger parameters on the user's behalf.
//!
//! A host may fold an on and an off in one block into nothing, so each half of a press is held
//! until it has been seen to arrive.

use std::collections::VecDeque;
use std::time::Duration;

use egui::Context;

use super::Desk;
use crate::params::Id;

/// A host that is not running, or is playing automation, may never pass a change on.
const PATIENCE_SECONDS: f64 = 0.5;

#[derive(Default)]
pub struct Triggers {
    /// With whether it is to be left on.
    waiting: VecDeque<(Id, bool)>,
    current: Option<Press>,
}

struct Press {
    id: Id,
    /// The values still to be sent, last first, after the one in flight.
    to_send: Vec<f64>,
    in_flight: f64,
    sent_at_seconds: f64,
}

impl Triggers {
    pub fn press(&mut self, id: Id, context: &Context) {
        self.waiting.push_back((id, false));
        context.request_repaint();
    }

    /// A press with no release.
    pub fn latch(&mut self, id: Id, context: &Context) {
        self.waiting.push_back((id, true));
        context.request_repaint();
    }

    pub fn advance(&mut self, desk: &mut dyn Desk, context: &Context) {
        let now_seconds = context.input(|input| input.time);
        if self.current.is_none()
            && let Some((id, latch)) = self.waiting.pop_front()
        {
            // One that was left on has to go off before it can rise.
            let in_flight = desk.values().get(id);
            let to_send = [(!latch, 0.0), (true, 1.0), (in_flight > 0.0, 0.0)];
            let to_send =
                to_send.into_iter().filter_map(|(needed, value)| needed.then_some(value)).collect();
            desk.begin_gesture(id);
            self.current = Some(Press { id, to_send, in_flight, sent_at_seconds: now_seconds });
        }
        let Some(press) = &mut self.current else { return };
        context.request_repaint_after(Duration::from_millis(15));
        if desk.values().get(press.id) != press.in_flight
            && now_seconds < press.sent_at_seconds + PATIENCE_SECONDS
        {
            return;
        }
        if let Some(value) = press.to_send.pop() {
            desk.set(press.id, value);
            (press.in_flight, press.sent_at_seconds) = (value, now_seconds);
        } else {
            desk.end_gesture(press.id);
            self.current = None;
        }
    }
}
