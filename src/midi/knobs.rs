//! Glides the knobs after their pedals.
//!
//! New settings cost the engine the same however many knobs have moved, so all the knobs take their
//! steps together. The steps are counted in frames, and so fall alike at any block size.

use super::binding::Travel;
use super::gesture::Pedal;
use super::panel::Panel;
use crate::dsp::{TICK_FRAMES, frames_in};
use crate::params::Id;

/// The engine smooths each of its knobs over more than this, so no step is heard.
const STEP_SECONDS: f64 = 0.015;
/// A glide lasts as long as its value took to come, so that a sweep is one line, but no longer than
/// this many steps.
const MOST_STEPS: u64 = 7;

pub(super) struct Knobs {
    knobs: [Knob; Id::ALL.len()],
    /// The frame of the next step, while any knob glides.
    step_at: Option<u64>,
    /// Nothing is due before this frame.
    due_at: Option<u64>,
}

#[derive(Clone, Copy)]
struct Knob {
    pedal: Pedal,
    travel: Travel,
    /// The value that the pedal last gave it. Any other is the mouse's or automation's.
    left_at: Option<f64>,
    /// A share of the knob's travel.
    position: f64,
    /// The pedal's value, which the knob is gliding toward.
    goal: u8,
    steps_left: u64,
}

impl Default for Knobs {
    fn default() -> Self {
        Self { knobs: [Knob::new(Pedal::default()); _], step_at: None, due_at: None }
    }
}

impl Knobs {
    /// Gives a knob a new pedal, which is at `value` if that is known.
    pub fn reset(&mut self, id: Id, value: Option<u8>) {
        self.knobs[id as usize] = Knob::new(value.map(Pedal::resting).unwrap_or_default());
    }

    pub fn is_busy(&self) -> bool {
        self.due_at.is_some()
    }

    pub fn receive(
        &mut self,
        (id, travel): (Id, Travel),
        value: u8,
        panel: &dyn Panel,
        frame: u64,
        rate_hz: f64,
    ) {
        let knob = &mut self.knobs[id as usize];
        knob.travel = travel;
        let is_in_place = knob.left_at == Some(panel.unmodulated(id));
        if let Some(frames) = knob.pedal.follow(value, is_in_place, frame, rate_hz) {
            knob.head_for(id, value, frames.div_ceil(step_frames(rate_hz)) + 1, panel);
            self.step_at.get_or_insert(frame);
        }
        self.due_at =
            [self.due_at, self.step_at, knob.pedal.first_due_at()].into_iter().flatten().min();
    }

    /// Does what is due at `frame`, and returns whether a knob has moved.
    pub fn turn(&mut self, panel: &mut dyn Panel, frame: u64, rate_hz: f64) -> bool {
        if self.due_at.is_none_or(|due| due > frame) {
            return false;
        }
        for (id, knob) in Id::ALL.into_iter().zip(&mut self.knobs) {
            if let Some(value) = knob.pedal.take_first(frame) {
                knob.head_for(id, value, MOST_STEPS, panel);
                self.step_at.get_or_insert(frame);
            }
        }
        let mut has_moved = false;
        if self.step_at.take_if(|due| *due <= frame).is_some() {
            for (id, knob) in Id::ALL.into_iter().zip(&mut self.knobs) {
                has_moved |= knob.step(id, panel);
            }
            self.step_at = has_moved.then(|| frame + step_frames(rate_hz));
        }
        let firsts = self.knobs.iter().filter_map(|knob| knob.pedal.first_due_at());
        self.due_at = firsts.chain(self.step_at).min();
        has_moved
    }

    /// Returns whether the knobs are gliding, and nothing is due before `frame`.
    #[cfg(feature = "plugin")]
    pub fn is_between_steps_until(&self, frame: u64) -> bool {
        self.step_at.and(self.due_at).is_some_and(|due| frame <= due)
    }

    /// Returns the frame at which [`turn`](Self::turn) is next needed.
    pub fn due_at(&self) -> Option<u64> {
        self.due_at
    }
}

impl Knob {
    fn new(pedal: Pedal) -> Self {
        Self { pedal, travel: Travel::WHOLE, left_at: None, position: 0.0, goal: 0, steps_left: 0 }
    }

    fn head_for(&mut self, id: Id, value: u8, steps: u64, panel: &dyn Panel) {
        let (kind, now) = (id.spec().kind, panel.unmodulated(id));
        if self.left_at.replace(now) != Some(now) {
            self.position = kind.scale().position(kind.tidy(now));
        }
        self.goal = value;
        // The seeds between two seeds are no way from one to the other.
        self.steps_left = if kind.is_stepped() { 1 } else { steps.clamp(2, MOST_STEPS) };
    }

    /// Returns whether the knob is gliding. One that something else has moved stays there.
    fn step(&mut self, id: Id, panel: &mut dyn Panel) -> bool {
        if self.steps_left == 0 || self.left_at != Some(panel.unmodulated(id)) {
            self.steps_left = 0;
            return false;
        }
        let (goal, notch) = id.place_of_controller(self.goal, self.travel.shares());
        self.steps_left -= 1;
        self.position =
            goal + (self.position - goal) * self.steps_left as f64 / (self.steps_left + 1) as f64;
        let notch = notch.filter(|_| self.steps_left == 0);
        panel.store(id, notch.unwrap_or_else(|| id.spec().kind.scale().value(self.position)));
        self.left_at = Some(panel.unmodulated(id));
        true
    }
}

/// New settings end the engine's tick, so a step is a whole number of those.
fn step_frames(rate_hz: f64) -> u64 {
    let frames = frames_in(STEP_SECONDS, rate_hz).max(1);
    (if frames < TICK_FRAMES { frames } else { frames.next_multiple_of(TICK_FRAMES) }) as u64
}
