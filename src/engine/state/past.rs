//! Some of the passes between the take and the present, for `recall` to play.

use std::sync::Arc;

use arrayvec::ArrayVec;

use super::Progress;
use super::resampled_tape::resampled;
use crate::dsp::tape::{DeferredDrop, Tape};

pub const MOST_PAST_PASSES: usize = 7;
/// The passes together hold at most this much audio.
const BUDGET_SECONDS: f64 = 121.0;
/// A loop changes fastest while it is young: it is half gone after about this many passes.
const YOUTH_PASSES: f64 = 3.0;

#[derive(Clone)]
pub struct PastPass {
    /// The tape is at the engine's rate once the state has been fitted.
    pub tape: Tape,
    /// The progress is as it was when the pass began.
    pub progress: Progress,
    /// A pass that was read or encoded keeps its file, so that it goes through the lossy coding
    /// only once.
    pub file: Option<Arc<Vec<u8>>>,
}

#[derive(Clone, Default)]
pub struct Past {
    /// The passes are kept oldest first.
    passes: ArrayVec<PastPass, MOST_PAST_PASSES>,
}

impl FromIterator<PastPass> for Past {
    fn from_iter<I: IntoIterator<Item = PastPass>>(passes: I) -> Self {
        Self { passes: passes.into_iter().take(MOST_PAST_PASSES).collect() }
    }
}

impl Past {
    pub fn passes(&self) -> &[PastPass] {
        &self.passes
    }

    /// Adds the newest pass. Over the budget, it drops the pass whose loss leaves the smallest gap.
    pub fn add(&mut self, pass: PastPass) {
        let room = ((BUDGET_SECONDS / pass.tape.seconds()) as usize).clamp(1, MOST_PAST_PASSES);
        while self.passes.len() >= room {
            let index = self.least_needed(pass.progress.passes);
            if index == self.passes.len() {
                return;
            }
            self.passes.remove(index);
        }
        self.passes.push(pass);
    }

    /// Drops the oldest, unless no pass takes room in the pool. Returns whether it did.
    pub fn free_oldest(&mut self) -> bool {
        self.passes.iter().any(|pass| pass.tape.is_pooled()) && self.passes.pop_at(0).is_some()
    }

    /// Removes that pass and all later ones, and returns it.
    pub(super) fn rewind_to(&mut self, passes: u64) -> Option<PastPass> {
        let index = self.passes.iter().position(|pass| pass.progress.passes == passes)?;
        self.passes.drain(index..).next()
    }

    pub(super) fn fit(&mut self, rate_hz: f64) {
        for pass in self.passes.iter_mut().filter(|pass| pass.tape.rate_hz() != rate_hz) {
            pass.tape = resampled(&pass.tape, rate_hz);
        }
    }

    pub(super) fn keep_in(&self, deferred_drop: &mut DeferredDrop) {
        for pass in &self.passes {
            deferred_drop.keep(&pass.tape);
            pass.file.iter().for_each(|file| deferred_drop.keep_shared(file.clone()));
        }
    }

    /// Returns the index of the pass whose loss leaves the smallest gap. An index past the end
    /// means the pass numbered `newest`, which is then not worth adding.
    fn least_needed(&self, newest: u64) -> usize {
        let present = newest as f64 + 1.0;
        let place = |pass: f64| importance(pass, present);
        let kept = self.passes.iter().map(|pass| pass.progress.passes as f64);
        let places: ArrayVec<f64, { MOST_PAST_PASSES + 3 }> =
            [0.0].into_iter().chain(kept).chain([newest as f64, present]).map(place).collect();
        let gap = |index: &usize| places[index + 2] - places[*index];
        (0..=self.passes.len()).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0)
    }
}

/// Places a pass on a scale along which the kept passes are evenly spaced. The scale is stretched
/// at both ends, so more are kept near the present and while the loop was young.
fn importance(pass: f64, present: f64) -> f64 {
    let age = (present - pass).max(0.0);
    5.0 * pass / (pass + YOUTH_PASSES) + 0.2 * pass.ln_1p() - 1.3 * age.ln_1p()
}
