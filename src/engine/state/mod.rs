//! The take and all that it has become: the unit of saving, loading and undo.

mod history;
mod past;
mod reel;

use std::ops::Range;

use educe::Educe;
use serde::{Deserialize, Serialize};

use super::context::SHORTEST_TAKE_SECONDS;
use super::restore::Compensation;
use super::transport::BarLock;
use crate::control::Controller;
use crate::dsp::tape::{DeferredDrop, Tape, TapeId};

pub(super) use history::{Direction, History, Mark};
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
    /// Of a synced take, as it was recorded.
    #[serde(default)]
    pub(super) tempo_bpm: Option<f64>,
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

    /// For each pass that `recall` can play, oldest first, how many passes had gone before it.
    pub fn past_passes(&self) -> impl Iterator<Item = u64> {
        self.past.passes().iter().map(|pass| pass.progress.passes)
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

    pub(super) fn take_id(&self) -> Option<TapeId> {
        self.take.as_ref().map(|take| take.frozen.stored().id())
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

    /// With only this stretch of the take, unless that is too short.
    pub fn trimmed(&self, seconds: Range<f64>) -> Option<Self> {
        let tape = self.take.as_ref()?.frozen.stored();
        let frame = |seconds: f64| (seconds * tape.rate_hz()).round() as usize;
        let part = tape.part(frame(seconds.start)..frame(seconds.end));
        (part.seconds() >= SHORTEST_TAKE_SECONDS).then(|| Self::of_take(part, None))
    }

    /// Ready to go on from the past pass that began after `passes` others. What came after is gone.
    pub fn revisited(&self, passes: u64) -> Option<Self> {
        let mut state = self.clone();
        let take = state.take.as_mut()?;
        let PastPass { tape, mut progress, .. } = take.past.rewind_to(passes)?;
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
