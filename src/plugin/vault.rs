//! The take as other threads see it: what a save gets, and how a load reaches the audio thread.
//!
//! Encoding, decoding and resampling happen outside the vault's lock, but for one case: a change of
//! sample rate resamples under it, so that no load can slip in at the old rate.

use super::Shared;
use super::project::Fields;
use super::wires::{Delivery, Load, Snapshot, VaultEnds};
use crate::dsp::tape::Keeper;
use crate::engine::{Handover, Memory, Origin};
use crate::params::Values;
use crate::session::{EditorSize, Session};

pub(super) struct Vault {
    ends: VaultEnds,
    keeper: Keeper,
    /// None until the first activation.
    rate_hz: Option<f64>,
    snapshot: Snapshot,
    serial: u64,
    /// Sent, but not yet seen in a snapshot.
    in_transit: Option<Load>,
    /// A project that could not be read. It is written back as it came until there is a new take.
    unreadable: Option<Fields>,
    pub editor_size: Option<EditorSize>,
}

/// A memory that is ready for the engine, unless the rate changes first.
pub(super) struct Fitted {
    memory: Memory,
    rate_hz: Option<f64>,
}

impl Fitted {
    pub fn new(memory: Memory, shared: &Shared) -> Self {
        let rate_hz = shared.vault.lock().rate_hz;
        Self { memory: fit(memory, rate_hz), rate_hz }
    }
}

fn fit(memory: Memory, rate_hz: Option<f64>) -> Memory {
    match rate_hz {
        Some(rate_hz) => memory.fitted(rate_hz),
        None => memory,
    }
}

impl Vault {
    pub fn new(ends: VaultEnds) -> Self {
        Self {
            ends,
            keeper: Keeper::default(),
            rate_hz: None,
            snapshot: Snapshot::default(),
            serial: 0,
            in_transit: None,
            unreadable: None,
            editor_size: None,
        }
    }

    /// What is playing, or will be from the next block.
    pub fn memory(&mut self) -> &Memory {
        self.catch_up();
        self.in_transit.as_ref().map_or(&self.snapshot.memory, |load| &load.memory)
    }

    pub fn session(&mut self, values: &Values) -> Session {
        Session {
            parameters: values.to_stored(),
            memory: self.memory().clone(),
            editor: self.editor_size,
        }
    }

    pub fn unreadable_project(&mut self) -> Option<&Fields> {
        self.catch_up();
        self.unreadable.as_ref()
    }

    pub fn hold_unreadable_project(&mut self, fields: Fields) {
        self.unreadable = Some(fields);
        self.send();
    }

    pub fn load(&mut self, fitted: Fitted, origin: Origin) {
        let memory = if fitted.rate_hz == self.rate_hz {
            fitted.memory
        } else {
            fit(fitted.memory, self.rate_hz)
        };
        memory.keep_in(&mut self.keeper);
        self.in_transit = Some(Load { serial: self.serial + 1, memory, origin });
        self.unreadable = None;
        self.send();
    }

    /// Only while no audio is being processed.
    pub fn set_rate(&mut self, rate_hz: f64) {
        self.catch_up();
        self.rate_hz = Some(rate_hz);
        if let Some(load) = &mut self.in_transit {
            load.memory = std::mem::take(&mut load.memory).fitted(rate_hz);
            load.memory.keep_in(&mut self.keeper);
            self.send();
        }
    }

    pub fn refit_handover(&mut self, mut handover: Handover, rate_hz: f64) -> Handover {
        for memory in [&mut handover.memory].into_iter().chain(&mut handover.undo) {
            *memory = std::mem::take(memory).fitted(rate_hz);
            memory.keep_in(&mut self.keeper);
        }
        handover
    }

    /// Lets go of what the engine has finished with.
    pub fn tidy(&mut self) {
        self.catch_up();
        self.keeper.sweep();
    }

    fn send(&mut self) {
        self.serial += 1;
        let (serial, load, hold_capture) =
            (self.serial, self.in_transit.clone(), self.unreadable.is_some());
        self.ends.deliveries.write(Delivery { serial, load, hold_capture });
        self.ends.deliveries.input_buffer_mut().load = None;
    }

    fn catch_up(&mut self) {
        if self.ends.snapshots.update() {
            self.snapshot = std::mem::take(self.ends.snapshots.output_buffer_mut());
            let Snapshot { serial, capture_held, .. } = self.snapshot;
            self.in_transit.take_if(|load| load.serial <= serial);
            self.unreadable.take_if(|_| serial == self.serial && !capture_held);
        }
    }
}
