//! `scene`: four loops, of which one is played while the others wait.

use super::{LoopStation, controls};
use crate::engine::environment::Environment;
use crate::engine::mode::{Change, Event, Origin};
use crate::engine::state::{Cause, History, LoopState, Take};
use crate::engine::voices::Transition;

/// Lethe holds so many loops, which users know as A, B, C and D.
pub const SCENES: usize = 4;

/// A press up to 150 ms after a bar line was meant for it. The rest allows for the block's length.
const LATE_SECONDS: f64 = 0.16;

/// Each scene has a history of its own, so Back never leaves the scene.
pub(in crate::engine) struct Scene {
    /// The state is here only while the scene waits. The lead voice has it while it is played.
    pub parked: LoopState,
    pub history: History,
}

impl Scene {
    pub fn empty_set() -> Box<[Self]> {
        (0..SCENES)
            .map(|_| Self { parked: LoopState::default(), history: History::new() })
            .collect()
    }
}

impl LoopStation {
    pub fn history(&self) -> &History {
        &self.scenes[self.scene].history
    }

    pub(super) fn history_mut(&mut self) -> &mut History {
        &mut self.scenes[self.scene].history
    }

    pub fn scene_state(&self, scene: usize) -> &LoopState {
        if scene == self.scene { self.state() } else { &self.scenes[scene].parked }
    }

    /// Goes to the scene that the settings ask for, unless that has to wait for the bar line.
    pub fn follow_scene(&mut self, env: &Environment) {
        if env.settings.scene == self.scene {
            return;
        }
        let has_bars =
            self.scenes[env.settings.scene].parked.take_is(|it| it.progress.bars.is_some());
        let is_mid_bar = env.song.seconds_into_bar().is_some_and(|seconds| seconds > LATE_SECONDS);
        if !(has_bars && env.settings.sync_bars.is_some() && is_mid_bar) {
            self.send(Event::SceneDue, env);
        }
    }

    /// Replaces the state of any scene. The one that it had is a step Back there.
    pub fn load_scene(
        &mut self,
        scene: usize,
        state: LoopState,
        origin: Origin,
        env: &Environment,
    ) {
        if origin == Origin::Project && env.settings.scene != self.scene {
            self.send(Event::SceneDue, env);
        }
        if scene == self.scene {
            return self.load(state, origin, env);
        }
        let Scene { parked, history } = &mut self.scenes[scene];
        let old = std::mem::replace(parked, state);
        if old.take.is_some() {
            history.push(&old, Cause::Replaced);
        }
        self.voices.lead.ledger_mut().note_change_elsewhere(origin == Origin::Import);
    }

    /// Starts the waiting scenes afresh with the song, so that a passage that changes scene sounds
    /// the same each time. One that loses its overdubs by that is kept a step Back.
    pub fn restart_waiting_scenes(&mut self, afresh: fn(&LoopState) -> LoopState) {
        for Scene { parked, history } in
            self.scenes.iter_mut().filter(|it| it.parked.take.is_some())
        {
            let worn = std::mem::replace(parked, afresh(parked));
            let loses_overdubs =
                worn.take_is(Take::is_overdubbed) && !parked.take_is(Take::is_overdubbed);
            if loses_overdubs {
                history.push(&worn, Cause::Edited);
            }
            self.voices.lead.ledger_mut().note_change_elsewhere(loses_overdubs);
        }
    }

    pub(super) fn change_scene(&mut self, env: &Environment) {
        let left = std::mem::replace(&mut self.scene, env.settings.scene);
        self.scenes[left].parked = self.voices.lead.state_to_resume(env);
        let mut state = std::mem::take(&mut self.scenes[self.scene].parked);
        let event = Event::Replaced(Change::Scene, state.take.is_some());
        self.mode = self.mode.after(event, self.facts(env)).0;
        if self.voices.bring_back(&state, controls(self.mode), env) {
            return;
        }
        let transition =
            if state.take.is_some() { Transition::Crossfade } else { Transition::Linger };
        let is_flowing = self.voices.lead.is_flowing();
        self.voices.give_way(transition, env);
        let playhead = state.take.as_mut().and_then(|take| take.progress.left_at.take());
        self.voices.lead.start(state, controls(self.mode), playhead, env);
        if is_flowing && self.mode.has_take && env.settings.crossfade_seconds > 0.0 {
            self.voices.lead.fade_in(env.settings.crossfade_seconds, env);
        }
    }

    /// Gives up some old audio, and never any scene's sound: past passes first, and takes last.
    pub fn make_room(&mut self, env: &Environment) {
        let scenes = &mut self.scenes;
        if scenes.iter_mut().any(|scene| scene.history.drop_a_past_pass()) {
            return;
        }
        let mut parked = scenes.iter_mut().flat_map(|scene| &mut scene.parked.take);
        if parked.any(|take| take.past.free_oldest()) {
            return self.voices.lead.ledger_mut().note_change_elsewhere(false);
        }
        // No past pass is dropped during Recall, or the sound under the fader would change.
        let is_recalling = self.voices.lead.looper().is_recalling(&env.settings);
        if is_recalling || !self.voices.lead.ledger_mut().edit(|take| take.past.free_oldest()) {
            // The scene that is being played keeps its history longest.
            let mut order = (1..=SCENES).map(|step| (self.scene + step) % SCENES);
            order.any(|scene| scenes[scene].history.drop_a_loop());
        }
    }
}
