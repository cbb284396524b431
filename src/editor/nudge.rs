//! A run of wheel notches or arrow keys on one control, which the host hears as one gesture.

use std::time::Duration;

use egui::Context;

use super::backend::{Outbox, Request};
use crate::params::Id;

/// A pause this long ends the run.
const PAUSE: Duration = Duration::from_millis(400);

#[derive(Default)]
pub struct Nudge(Option<Run>);

struct Run {
    id: Id,
    /// From 0 to 1. The run keeps its own position, because the host's value lags and may be
    /// stepped.
    position: f64,
    last_moved_seconds: f64,
}

impl Nudge {
    pub fn position(&self, id: Id) -> Option<f64> {
        self.0.as_ref().filter(|run| run.id == id).map(|run| run.position)
    }

    pub fn move_to(&mut self, id: Id, position: f64, outbox: &mut Outbox, context: &Context) {
        if self.position(id).is_none() {
            self.end(outbox);
            outbox.send(Request::BeginGesture(id));
        }
        outbox.send(Request::Set(id, id.spec().kind.scale().value(position)));
        self.0 = Some(Run { id, position, last_moved_seconds: context.input(|input| input.time) });
        context.request_repaint();
    }

    /// A click ends the run too, as it may begin another gesture on the same control.
    pub fn end_if_over(&mut self, outbox: &mut Outbox, context: &Context) {
        let Some(run) = &self.0 else { return };
        let is_over = context.input(|input| {
            input.pointer.any_pressed() || input.time > run.last_moved_seconds + PAUSE.as_secs_f64()
        });
        if is_over { self.end(outbox) } else { context.request_repaint_after(PAUSE) }
    }

    fn end(&mut self, outbox: &mut Outbox) {
        if let Some(run) = self.0.take() {
            outbox.send(Request::EndGesture(run.id));
        }
    }
}
