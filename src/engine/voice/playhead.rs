//! A place in a take, which outlasts a change of state.

use crate::engine::state::{LoopState, Take};

#[derive(Clone, Copy)]
pub(in crate::engine) struct Playhead {
    /// Multiply changes a take's length, but not its fingerprint.
    fingerprint: u32,
    take_seconds: f64,
    /// The share goes from 0 to 1, from the tape's start whichever way it runs.
    pub share: f64,
}

impl Playhead {
    pub(super) fn new(take: &Take, share: f64) -> Self {
        Self {
            fingerprint: take.progress.fingerprint,
            take_seconds: take.frozen.stored().seconds(),
            share,
        }
    }

    /// Returns the same place in `state`, if that has the same take.
    pub fn share_of(self, state: &LoopState) -> Option<f64> {
        let take = state.take.as_ref().filter(|it| it.progress.fingerprint == self.fingerprint)?;
        let ratio = self.take_seconds / take.frozen.stored().seconds();
        Some(if ratio > 1.0 { (self.share * ratio).fract() } else { self.share * ratio })
    }
}
