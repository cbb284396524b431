//! The take as other threads see it: what a save gets, and how a load reaches the audio thread.
//!
//! Encoding, decoding and resampling happen outside the store's lock, but for one case: a change of
//! sample rate resamples under it, so that no load can slip in at the old rate.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;

use super::past_files::{PastFile, PastFiles};
use super::undo_points::UndoPoints;
use crate::dsp::tape::{DeferredDrop, TapeId};
use crate::engine::{Handover, LoopState, Origin, PastPass, SCENES};
use crate::params::Values;
use crate::plugin::queues::{Delivery, Load, Revision, Snapshot, StoreEnds};
use crate::session::{EditorSize, Parameters, SceneSet};

/// What a project holds beside the parameters.
pub type Fields = BTreeMap<String, String>;

pub struct StateStore {
    ends: StoreEnds,
    deferred_drop: DeferredDrop,
    /// None until the first activation.
    rate_hz: Option<f64>,
    snapshot: Snapshot,
    serial: u64,
    /// A load that has been sent to the audio thread, and that no snapshot has confirmed yet.
    in_transit: Option<Arc<Load>>,
    /// The first load that an import replaced while it was in transit. It is still delivered,
    /// because it may be the project's take, which Back must reach.
    overtaken: Option<Arc<Load>>,
    /// The fields of a project that could not be read. Saves write them back until there is a new
    /// take.
    unreadable: Option<Fields>,
    pub editor_size: Option<EditorSize>,
    pub undo_points: UndoPoints,
    /// The count of edits that the host has been told of. None after an import, which is always
    /// reported.
    reported_edits: Option<u64>,
    last_loaded_tapes: Vec<TapeId>,
    past_files: PastFiles,
}

/// A state that has been resampled to the engine's rate, as that was at the time.
pub struct Fitted {
    /// A state with no scene of its own goes into the one that is being played.
    states: Vec<(Option<usize>, LoopState)>,
    /// The scene to play afterwards, if the states choose one.
    scene: Option<usize>,
    rate_hz: Option<f64>,
}

impl Fitted {
    /// Readies a state for the scene that is being played.
    pub fn new(state: LoopState, store: &Mutex<StateStore>) -> Self {
        let unfitted = Self { states: vec![(None, state)], scene: None, rate_hz: None };
        let rate_hz = store.lock().rate_hz;
        unfitted.at(rate_hz)
    }

    /// Readies all four scenes, and leaves the set with none.
    pub fn of_scenes(set: &mut SceneSet, store: &Mutex<StateStore>) -> Self {
        let states = (0..).map(Some).zip(set.scenes.iter_mut().map(std::mem::take)).collect();
        let rate_hz = store.lock().rate_hz;
        Self { states, scene: Some(set.chosen()), rate_hz: None }.at(rate_hz)
    }

    fn at(mut self, rate_hz: Option<f64>) -> Self {
        if let Some(rate_hz) = rate_hz.filter(|_| rate_hz != self.rate_hz) {
            self.states.iter_mut().for_each(|(_, state)| fit(state, rate_hz));
        }
        Self { rate_hz, ..self }
    }
}

fn fit(state: &mut LoopState, rate_hz: f64) {
    *state = std::mem::take(state).fitted(rate_hz);
}

impl StateStore {
    pub(in crate::plugin) fn new(ends: StoreEnds) -> Self {
        Self {
            ends,
            deferred_drop: DeferredDrop::default(),
            rate_hz: None,
            snapshot: Snapshot::default(),
            serial: 0,
            in_transit: None,
            overtaken: None,
            unreadable: None,
            editor_size: None,
            undo_points: UndoPoints::default(),
            reported_edits: Some(0),
            last_loaded_tapes: Vec::new(),
            past_files: PastFiles::default(),
        }
    }

    pub fn has_started(&self) -> bool {
        self.rate_hz.is_some()
    }

    /// Returns what is playing, or will be from the next block.
    pub fn state(&mut self) -> &LoopState {
        self.catch_up();
        self.scene_state(self.scene())
    }

    /// Returns the index of the scene that is playing, or will be from the next block.
    pub fn scene(&self) -> usize {
        self.in_transit.as_ref().map_or(self.snapshot.scene, |load| load.scene)
    }

    fn scene_state(&self, scene: usize) -> &LoopState {
        let mut loaded =
            self.in_transit.iter().chain(&self.overtaken).flat_map(|load| &load.states);
        loaded.find(|(index, _)| *index == scene).map_or(&self.snapshot.states[scene], |(_, it)| it)
    }

    /// Returns the state of every scene, with the engine's count of edits as it will be by then.
    pub fn edited_states(&mut self) -> (u64, [&LoopState; SCENES]) {
        (self.edit_count(), std::array::from_fn(|scene| self.scene_state(scene)))
    }

    pub fn edit_count(&mut self) -> u64 {
        self.catch_up();
        let loads = self.overtaken.iter().chain(&self.in_transit);
        let imports = loads.filter(|load| load.origin == Origin::Import);
        self.snapshot.revision.edit_count
            + imports.map(|load| load.states.len() as u64).sum::<u64>()
    }

    /// Returns whether there has been an edit since the last call.
    pub fn acknowledge_edits(&mut self) -> bool {
        let edit_count = self.edit_count();
        self.reported_edits.replace(edit_count).is_none_or(|reported| edit_count > reported)
    }

    /// Returns the IDs of the take that was last loaded, and of its overdubs.
    pub fn last_loaded_tapes(&self) -> Vec<TapeId> {
        self.last_loaded_tapes.clone()
    }

    pub fn session(&mut self, parameters: Parameters) -> SceneSet {
        self.catch_up();
        let mut set = SceneSet::of(parameters, |scene| self.scene_state(scene).clone());
        let takes = set.scenes.iter_mut().flat_map(|state| &mut state.take);
        takes.for_each(|take| self.past_files.attach_to(take));
        SceneSet { editor: self.editor_size, ..set }
    }

    pub(in crate::plugin) fn past_pass_to_encode(&mut self) -> Option<PastPass> {
        self.catch_up();
        self.past_files.next_to_encode(self.snapshot.states.iter().flat_map(|state| &state.take))
    }

    pub(in crate::plugin) fn keep_past_file(&mut self, file: PastFile) {
        self.past_files.add(file);
    }

    pub fn unreadable_project(&mut self) -> Option<&Fields> {
        self.catch_up();
        self.unreadable.as_ref()
    }

    pub fn hold_unreadable_project(&mut self, fields: Fields) {
        self.unreadable = Some(fields);
        self.send();
    }

    /// `values` are those of an imported session, which the host has yet to pass on.
    pub fn load(&mut self, fitted: Fitted, origin: Origin, values: Option<Values>) {
        self.catch_up();
        let Fitted { states, scene, .. } = fitted.at(self.rate_hz);
        let scene = scene.unwrap_or(self.scene());
        let states: Vec<_> =
            states.into_iter().map(|(own, it)| (own.unwrap_or(scene), it)).collect();
        let takes = states.iter().flat_map(|(_, state)| &state.take);
        let tapes = takes.flat_map(|take| [&take.frozen].into_iter().chain(&take.layers));
        self.last_loaded_tapes = tapes.map(|tape| tape.stored().id()).collect();
        self.reported_edits.take_if(|_| origin != Origin::Project);
        let load = self.lend(Load { serial: self.serial + 1, states, scene, origin, values });
        match self.in_transit.replace(load) {
            _ if origin == Origin::Project => self.overtaken = None,
            Some(replaced) if self.overtaken.is_none() => self.overtaken = Some(replaced),
            _ => {}
        }
        self.unreadable = None;
        self.send();
    }

    /// Call this only while no audio is being processed.
    pub fn set_rate(&mut self, rate_hz: f64) {
        self.catch_up();
        self.rate_hz = Some(rate_hz);
        [self.overtaken, self.in_transit] =
            [self.overtaken.take(), self.in_transit.take()].map(|load| {
                let mut load = Arc::unwrap_or_clone(load?);
                load.states.iter_mut().for_each(|(_, state)| fit(state, rate_hz));
                Some(self.lend(load))
            });
        if self.in_transit.is_some() {
            self.send();
        }
    }

    pub fn refit_handover(&mut self, mut handover: Handover, rate_hz: f64) -> Handover {
        for state in handover.states_mut() {
            fit(state, rate_hz);
            state.keep_in(&mut self.deferred_drop);
        }
        handover
    }

    /// Frees the tapes that the engine has finished with.
    pub fn tidy(&mut self) {
        self.catch_up();
        self.deferred_drop.sweep();
    }

    /// Keeps all of the load's memory, so that the audio thread never frees any of it.
    fn lend(&mut self, load: Load) -> Arc<Load> {
        load.states.iter().for_each(|(_, state)| state.keep_in(&mut self.deferred_drop));
        let load = Arc::new(load);
        self.deferred_drop.keep_shared(load.clone());
        load
    }

    fn send(&mut self) {
        self.serial += 1;
        self.ends.deliveries.write(Delivery {
            serial: self.serial,
            overtaken: self.overtaken.clone(),
            load: self.in_transit.clone(),
            hold_capture: self.unreadable.is_some(),
        });
        let unread = self.ends.deliveries.input_buffer_mut();
        (unread.overtaken, unread.load) = (None, None);
    }

    fn catch_up(&mut self) {
        if self.ends.snapshots.update() {
            self.snapshot = std::mem::take(self.ends.snapshots.output_buffer_mut());
            let Revision { serial, capture_held, .. } = self.snapshot.revision;
            self.overtaken.take_if(|load| load.serial <= serial);
            self.in_transit.take_if(|load| load.serial <= serial);
            self.unreadable.take_if(|_| serial == self.serial && !capture_held);
        }
    }
}
