//! The take and all that it has become: the unit of saving, loading and undo.

mod history;
mod past;
mod reel;

use educe::Educe;
use serde::{Deserialize, Serialize};

use super::restore::Compensation;
use super::transport::BarLock;
use crate::control::Controller;
use crate::dsp::tape::{DeferredDrop, Tape};

pub(super) use history::{Direction, History};
pub(crate) use past::{MOST_PAST_PASSES, Past, PastPass};
pub use reel::Reel;

/// Lethe as it stood at the start of a pass. Cloning it allocates nothing.
#[derive(Default, Educe)]
#[educe(Clone)]
pub struct LoopState {
    pub take: Option<Take>,
    /// None until it has run, when it starts from the seed.
    pub controller: Option<Controller>,
}

#[derive(Educe)]
#[educe(Clone)]
pub struct Take {
    pub frozen: Reel,
    /// None until a pass has changed the loop.
    pub evolved: Option<Reel>,
    pub progress: Progress,
    /// The take and what has been played over it, as they would be with no network to wear them.
    /// None until there is an overdub.
    pub(crate) layers: Option<Reel>,
    pub(crate) past: Past,
}

/// Everything about a take but its audio.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub passes: u64,
    pub bars: Option<BarLock>,
    #[serde(rename = "upkeep")]
    pub(super) compensation: Compensation,
}

impl Take {
    fn fresh(frozen: Reel, progress: Progress) -> Self {
        Self { frozen, evolved: None, progress, layers: None, past: Past::default() }
    }

    /// The circular buffer, which starts as the take.
    pub fn circular(&self) -> &Reel {
        self.evolved.as_ref().unwrap_or(&self.frozen)
    }

    pub fn is_overdubbed(&self) -> bool {
        self.layers.is_some()
    }

    /// What Harmony keeps.
    pub(super) fn remembered(&self) -> &Reel {
        self.layers.as_ref().unwrap_or(&self.frozen)
    }

    fn reels(&self) -> impl Iterator<Item = &Reel> {
        [&self.frozen].into_iter().chain(&self.evolved).chain(&self.layers)
    }
}

impl LoopState {
    pub fn of_take(tape: Tape, bars: Option<BarLock>) -> Self {
        let progress = Progress { bars, ..Progress::default() };
        Self { take: Some(Take::fresh(Reel::centred(tape), progress)), controller: None }
    }

    /// Back at the frozen take and the seed.
    pub fn rewound(&self) -> Self {
        let rewound = |take: &Take| {
            let progress =
                Progress { passes: 0, compensation: Compensation::default(), ..take.progress };
            Take::fresh(take.frozen.clone(), progress)
        };
        Self { take: self.take.as_ref().map(rewound), controller: None }
    }

    /// Ready to go on from one of the past passes, counted from the oldest. What came after is gone.
    pub fn revisited(&self, index: usize) -> Option<Self> {
        let mut state = self.clone();
        let take = state.take.as_mut()?;
        let PastPass { tape, mut progress, .. } = take.past.rewind_to(index)?;
        progress.compensation.follow_layers(&take.progress.compensation);
        take.layers.take_if(|_| !progress.compensation.has_layers());
        (take.evolved, take.progress) = (Some(Reel::new(tape)), progress);
        Some(state)
    }

    pub(super) fn compensation(&self) -> Compensation {
        self.take.as_ref().map(|take| take.progress.compensation).unwrap_or_default()
    }

    /// Ready to play at `rate_hz`. Allocates, and takes time in proportion to the take.
    pub fn fitted(mut self, rate_hz: f64) -> Self {
        if let Some(take) = &mut self.take {
            take.frozen.fit(rate_hz);
            take.frozen.centre();
            take.evolved.iter_mut().chain(&mut take.layers).for_each(|reel| reel.fit(rate_hz));
            take.past.fit(rate_hz);
        }
        self
    }

    /// Allocates.
    pub fn keep_in(&self, deferred_drop: &mut DeferredDrop) {
        let Some(take) = &self.take else { return };
        for reel in take.reels() {
            deferred_drop.keep(reel.stored());
            deferred_drop.keep(reel.playable());
        }
        take.past.keep_in(deferred_drop);
    }
}
