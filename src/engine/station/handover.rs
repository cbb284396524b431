//! Carries the station's work from one engine to the next, when the sample rate changes.

use super::scenes::Scene;
use super::{LoopStation, controls};
use crate::engine::environment::Environment;
use crate::engine::mode::{Event, Mode};
use crate::engine::settings::Settings;
use crate::engine::state::{LoopState, Take};

/// What one engine leaves to the next when the sample rate changes.
pub struct Handover {
    /// The state that was playing when the old engine stopped.
    pub memory: LoopState,
    /// The state that Undo brings back, on loan from the history.
    pub undo: Option<LoopState>,
    scene: usize,
    scenes: Box<[Scene]>,
    settings: Settings,
    mode: Mode,
    edit_count: u64,
}

impl Handover {
    /// Returns every state, each to be fitted and kept as for
    /// [`load`](crate::engine::Engine::load).
    pub fn states_mut(&mut self) -> impl Iterator<Item = &mut LoopState> {
        let scenes = self.scenes.iter_mut();
        let kept =
            scenes.flat_map(|it| [&mut it.parked].into_iter().chain(it.history.states_mut()));
        [&mut self.memory].into_iter().chain(&mut self.undo).chain(kept)
    }

    /// Returns the state of any scene, by its index.
    pub fn scene(&self, scene: usize) -> &LoopState {
        if scene == self.scene { &self.memory } else { &self.scenes[scene].parked }
    }
}

impl LoopStation {
    /// `settings` are as the front end last gave them.
    pub fn hand_over(&mut self, settings: &Settings, env: &Environment) -> Handover {
        self.send(Event::Closing, env);
        self.voices.lead.make_checkpoint(env);
        Handover {
            memory: self.state().clone(),
            undo: self.history_mut().undo_state_mut().map(std::mem::take),
            scene: self.scene,
            scenes: std::mem::replace(&mut self.scenes, Scene::empty_set()),
            settings: *settings,
            mode: self.mode,
            edit_count: self.voices.lead.ledger().edit_count,
        }
    }

    pub fn take_over(&mut self, handover: Handover, settings: &Settings, env: &Environment) {
        // The parameters may have moved while there was no engine to hear of it. That may end an
        // overdub but never begins one, which would have no step in the history.
        let changes = Event::of_change(
            &Settings { overdub: settings.overdub, ..handover.settings },
            settings,
        );
        let facts = self.facts(env);
        let events = changes.chain([Event::TookOver]);
        self.mode = events.fold(handover.mode, |mode, event| mode.after(event, facts).0);
        self.voices.lead.start(handover.memory, controls(self.mode), None, env);
        self.voices.lead.ledger_mut().edit_count = handover.edit_count;

        (self.scene, self.scenes) = (handover.scene, handover.scenes);
        self.history_mut()
            .undo_state_mut()
            .zip(handover.undo)
            .into_iter()
            .for_each(|(a, b)| *a = b);
        let is_unfitted = |take: &Take| take.frozen.playable().rate_hz() != env.rate_hz;
        for Scene { parked, history } in &mut self.scenes {
            history.forget(|state| state.take_is(is_unfitted));
            if parked.take_is(is_unfitted) {
                *parked = std::mem::take(parked).fitted(env.rate_hz);
            }
        }
        self.send(Event::Timeout, env);
        self.follow_scene(env);
    }
}
