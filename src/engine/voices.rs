//! Two voices, so that one loop can give way to the next.
//!
//! The *lead* is the loop that the player works on. In a crossfade the two change places: the old
//! loop plays on in the other voice until it has faded, and nothing that it does is kept.

use super::environment::Environment;
use super::hooks::NoHooks;
use super::looper::Controls;
use super::state::LoopState;
use super::voice::{Playhead, Voice};
use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::{Frame, TICK_FRAMES, add};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Transition {
    Cut,
    /// The old loop fades out over `crossfade`, unless that is set to cut.
    Crossfade,
    /// The old loop plays on, until something comes to take its place.
    Linger,
}

pub(super) struct Voices {
    pub lead: Box<Voice>,
    old: Box<Voice>,
    old_wet: Buffer,
}

impl Voices {
    pub fn new(controls: Controls, env: &Environment) -> Self {
        let (lead, mut old) = (Voice::new(controls, env), Voice::new(controls, env));
        old.retire(env);
        Self { lead, old, old_wet: silent_buffer(TICK_FRAMES) }
    }

    /// Frees the lead to start on another state, and returns the one that it had.
    pub fn give_way(&mut self, transition: Transition, env: &Environment) -> &LoopState {
        let is_cut = match transition {
            Transition::Cut => true,
            Transition::Crossfade => env.settings.crossfade_seconds == 0.0,
            Transition::Linger => false,
        };
        // With a loop in each voice already, the quieter one has to go.
        let gain = self.lead.heard_gain();
        let plays_on = !is_cut && gain > 0.0 && gain >= self.old.heard_gain();
        if plays_on {
            self.cut_old_loop(env);
            self.swap(env);
        } else {
            self.lead.cut(env);
        }
        match transition {
            Transition::Cut => self.cut_old_loop(env),
            Transition::Crossfade => self.fade_old_loop(env),
            Transition::Linger => {}
        }
        if plays_on { self.old.ledger().saved() } else { self.lead.ledger().saved() }
    }

    /// If the old loop is `state`, still playing, it becomes the lead again. Returns whether it did.
    pub fn bring_back(&mut self, state: &LoopState, controls: Controls, env: &Environment) -> bool {
        if !self.old.ledger().saved().has_same_take_as(state) {
            return false;
        }
        self.swap(env);
        self.lead.reclaim(controls, env);
        if self.old.has_take() {
            self.fade_old_loop(env);
        } else {
            self.old.cut(env);
            self.old.retire(env);
        }
        true
    }

    /// Changes nothing if the old loop is fading already.
    pub fn fade_old_loop(&mut self, env: &Environment) {
        match env.settings.crossfade_seconds {
            0.0 => self.cut_old_loop(env),
            seconds => self.old.fade_out(seconds, env),
        }
    }

    fn swap(&mut self, env: &Environment) {
        std::mem::swap(&mut self.lead, &mut self.old);
        self.old.release(env);
        self.lead.ledger_mut().count_on_from(self.old.ledger());
        self.lead.join_flow_of(&self.old);
    }

    /// Returns the old loop while it can be heard.
    pub fn old_loop(&self) -> Option<&Voice> {
        (self.old.heard_gain() > 0.0).then_some(&self.old)
    }

    pub fn stop_old_loop(&mut self, env: &Environment) {
        let controls = Controls { is_stopped: true, ..self.old.looper().controls() };
        self.old.set_controls(controls, env);
    }

    pub fn cut_old_loop(&mut self, env: &Environment) {
        if self.old.has_take() {
            self.old.cut(env);
            self.old.retire(env);
        }
    }

    /// A take that comes back must not be heard twice.
    pub fn cut_old_loop_of(&mut self, state: &LoopState, env: &Environment) {
        if self.old.ledger().saved().has_same_take_as(state) {
            self.cut_old_loop(env);
        }
    }

    /// Returns where the lead and the old loop have got to.
    pub fn playheads(&self) -> [Option<Playhead>; 2] {
        [self.lead.playhead(), self.old.playhead()]
    }

    /// Returns the voices that follow the knobs and the song.
    pub fn active(&mut self) -> impl Iterator<Item = &mut Voice> {
        let old = self.old.has_take().then_some(&mut *self.old);
        [&mut *self.lead].into_iter().chain(old)
    }

    /// The host has broken the flow of audio, so there is nothing left to fade from.
    pub fn break_flow(&mut self, env: &Environment) {
        self.lead.break_flow(env);
        self.old.retire(env);
        self.old.break_flow(env);
    }

    pub fn is_sounding(&self) -> bool {
        self.lead.is_sounding() || self.old.is_sounding()
    }

    pub fn frames_left(&self) -> usize {
        self.lead.frames_left().min(self.old.frames_left())
    }

    /// Adds at most a tick of the old loop to `wet`.
    pub fn add_old_loop(&mut self, input: &[Frame], wet: &mut [Frame], env: &Environment) {
        if self.old.is_sounding() {
            let old_wet = &mut self.old_wet[..wet.len()];
            self.old.process(input, old_wet, env, &mut NoHooks);
            add(wet, old_wet);
        }
    }

    /// Call this after each stretch that was processed, once the song has moved on.
    pub fn settle(&mut self, env: &Environment) {
        self.lead.settle(env);
        if self.old.has_take() {
            self.old.settle(env);
            if !self.old.is_running() {
                self.old.retire(env);
            }
        }
    }
}
