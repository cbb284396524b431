//! The audio thread's copy of the values in force.

use super::host_params::HostParams;
use crate::params::{Id, Values};

/// An imported session's values stand in for the host's for this long. A host that is playing
/// automation may never pass them on.
const PATIENCE_SECONDS: f64 = 0.3;

pub(super) struct ParamReader {
    /// Each is None until the first look.
    seen: [Option<f32>; Id::ALL.len()],
    values: Values,
    /// This is the time until the host's own values count again.
    patience_seconds: Option<f64>,
}

impl Default for ParamReader {
    fn default() -> Self {
        Self { seen: [None; _], values: Values::default(), patience_seconds: None }
    }
}

impl ParamReader {
    /// Returns whether anything may have changed.
    pub fn refresh(&mut self, params: &HostParams) -> bool {
        if !params.pending.acknowledge_changes() && self.seen[0].is_some() {
            return false;
        }
        params.follow_stretch();
        for (id, seen) in Id::ALL.into_iter().zip(&mut self.seen) {
            let value = params.in_force(id);
            if seen.replace(value) != Some(value) {
                self.values.set(id, value.into());
            }
        }
        true
    }

    /// Reads a parameter again that has been set in the middle of a block.
    pub fn reread(&mut self, id: Id, params: &HostParams) {
        let value = params.in_force(id);
        self.seen[id as usize] = Some(value);
        self.values.set(id, value.into());
    }

    /// Starts an import as it was saved, ahead of the host.
    pub fn anticipate(&mut self, values: &Values) {
        for id in self.values.differences_from(values) {
            self.values.set(id, values.get(id));
        }
        self.patience_seconds = Some(PATIENCE_SECONDS);
    }

    pub fn advance(&mut self, seconds: f64) {
        self.patience_seconds = self.patience_seconds.map(|left| left - seconds);
        if self.patience_seconds.take_if(|left| *left <= 0.0).is_some() {
            self.seen = [None; _];
        }
    }

    pub fn values(&self) -> &Values {
        &self.values
    }
}
