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
use crate::engine::{Handover, LoopState, Origin, PastPass};
use crate::params::Values;
use crate::plugin::queues::{Delivery, Load, Revision, Snapshot, StoreEnds};
use crate::session::{EditorSize, Parameters, Session};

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
    in_transit: Option<Load>,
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
    last_loaded_tapes: [Option<TapeId>; 2],
    past_files: PastFiles,
}

/// A state that has been resampled to the engine's rate, as that was at the time.
pub struct Fitted {
    state: LoopState,
    rate_hz: Option<f64>,
}

impl Fitted {
    pub fn new(state: LoopState, store: &Mutex<StateStore>) -> Self {
        let rate_hz = store.lock().rate_hz;
        Self { state: fit(state, rate_hz), rate_hz }
    }
}

fn fit(state: LoopState, rate_hz: Option<f64>) -> LoopState {
    match rate_hz {
        Some(rate_hz) => state.fitted(rate_hz),
        None => state,
    }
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
            last_loaded_tapes: [None; 2],
            past_files: PastFiles::default(),
        }
    }

    /// Returns what is playing, or will be from the next block.
    pub fn state(&mut self) -> &LoopState {
        self.catch_up();
        self.in_transit.as_ref().map_or(&self.snapshot.state, |load| &load.state)
    }

    /// Returns [`state`](Self::state), with the engine's count of edits as it will be by then.
    pub fn edited_state(&mut self) -> (u64, &LoopState) {
        self.catch_up();
        let Snapshot { revision, state, .. } = &self.snapshot;
        let loads = self.overtaken.as_deref().into_iter().chain(&self.in_transit);
        let imports = loads.filter(|load| load.origin == Origin::Import).count() as u64;
        (revision.edit_count + imports, self.in_transit.as_ref().map_or(state, |load| &load.state))
    }

    pub fn edit_count(&mut self) -> u64 {
        self.edited_state().0
    }

    /// Returns whether there has been an edit since the last call.
    pub fn acknowledge_edits(&mut self) -> bool {
        let edit_count = self.edit_count();
        self.reported_edits.replace(edit_count).is_none_or(|reported| edit_count > reported)
    }

    /// Returns the IDs of the take that was last loaded, and of its overdubs.
    pub fn last_loaded_tapes(&self) -> [Option<TapeId>; 2] {
        self.last_loaded_tapes
    }

    pub fn session(&mut self, parameters: Parameters) -> Session {
        let mut memory = self.state().clone();
        memory.take.iter_mut().for_each(|take| self.past_files.attach_to(take));
        Session { parameters, memory, editor: self.editor_size }
    }

    pub(in crate::plugin) fn past_pass_to_encode(&mut self) -> Option<PastPass> {
        self.catch_up();
        self.past_files.next_to_encode(self.snapshot.state.take.as_ref())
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
        let state = if fitted.rate_hz == self.rate_hz {
            fitted.state
        } else {
            fit(fitted.state, self.rate_hz)
        };
        state.keep_in(&mut self.deferred_drop);
        let tapes = state.take.as_ref().map(|take| [Some(&take.frozen), take.layers.as_ref()]);
        self.last_loaded_tapes = tapes.unwrap_or_default().map(|tape| Some(tape?.stored().id()));
        self.reported_edits.take_if(|_| origin != Origin::Project);
        self.catch_up();
        let load = Load { serial: self.serial + 1, state, origin, values };
        match self.in_transit.replace(load) {
            _ if origin == Origin::Project => self.overtaken = None,
            Some(replaced) if self.overtaken.is_none() => self.overtake(replaced),
            _ => {}
        }
        self.unreadable = None;
        self.send();
    }

    /// Call this only while no audio is being processed.
    pub fn set_rate(&mut self, rate_hz: f64) {
        self.catch_up();
        self.rate_hz = Some(rate_hz);
        if let Some(load) = self.overtaken.take() {
            self.overtake(Load { state: load.state.clone().fitted(rate_hz), ..*load });
        }
        if let Some(load) = &mut self.in_transit {
            load.state = std::mem::take(&mut load.state).fitted(rate_hz);
            load.state.keep_in(&mut self.deferred_drop);
            self.send();
        }
    }

    pub fn refit_handover(&mut self, mut handover: Handover, rate_hz: f64) -> Handover {
        for state in handover.states_mut() {
            *state = std::mem::take(state).fitted(rate_hz);
            state.keep_in(&mut self.deferred_drop);
        }
        handover
    }

    /// Frees the tapes that the engine has finished with.
    pub fn tidy(&mut self) {
        self.catch_up();
        self.deferred_drop.sweep();
    }

    fn overtake(&mut self, load: Load) {
        load.state.keep_in(&mut self.deferred_drop);
        let load = self.overtaken.insert(Arc::new(load));
        self.deferred_drop.keep_shared(load.clone());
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
