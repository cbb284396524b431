//! The audio thread's copy of the parameters, with the host's modulation.

use super::host_params::HostParams;
use crate::params::{Id, Values};

/// An imported session's values stand in for the host's for this long. A host that is playing
/// automation may never pass them on.
const HOST_TIMEOUT_SECONDS: f64 = 0.3;

pub(super) struct ParamReader {
    /// The host's values when they were last read. None forces a fresh read.
    seen: [Option<f32>; Id::ALL.len()],
    values: Values,
    /// The time left until the host's own values replace an import's.
    timeout_seconds: Option<f64>,
}

impl Default for ParamReader {
    fn default() -> Self {
        Self { seen: [None; _], values: Values::default(), timeout_seconds: None }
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
            if *seen == Some(params.modulated(id)) {
                continue;
            }
            // An imported value that the host is passing on is meant exactly.
            if id.spec().kind.tidy(params.unmodulated(id)) != self.values.get(id) {
                params.settle_in_notch(id);
            }
            self.values.set(id, (*seen.insert(params.modulated(id))).into());
        }
        true
    }

    /// Reads a parameter again that has been set in the middle of a block.
    pub fn reread(&mut self, id: Id, params: &HostParams) {
        let value = params.modulated(id);
        self.seen[id as usize] = Some(value);
        self.values.set(id, value.into());
    }

    /// Uses an imported session's values at once, before the host has passed them on.
    pub fn anticipate(&mut self, values: &Values) {
        for id in self.values.differences_from(values) {
            self.values.set(id, values.get(id));
        }
        self.timeout_seconds = Some(HOST_TIMEOUT_SECONDS);
    }

    pub fn advance(&mut self, seconds: f64) {
        self.timeout_seconds = self.timeout_seconds.map(|left| left - seconds);
        if self.timeout_seconds.take_if(|left| *left <= 0.0).is_some() {
            self.seen = [None; _];
        }
    }

    pub fn values(&self) -> &Values {
        &self.values
    }
}
