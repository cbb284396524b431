//! The take and all that it has become: the unit of saving, loading and undo.

use serde::{Deserialize, Serialize};

use super::restore::Compensation;
use super::transport::BarLock;
use crate::control::Controller;
use crate::dsp::tape::pool::longest_tape_frames;
use crate::dsp::tape::{DeferredDrop, Tape};

/// Lethe as it stood at the start of a pass. Cloning it allocates nothing.
#[derive(Clone, Default)]
pub struct LoopState {
    pub take: Option<Take>,
    /// None until it has run, when it starts from the seed.
    pub controller: Option<Controller>,
}

#[derive(Clone)]
pub struct Take {
    pub frozen: Reel,
    /// None until the first pass is complete.
    pub evolved: Option<Reel>,
    pub progress: Progress,
}

/// Everything about a take but its audio.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub passes: u64,
    pub bars: Option<BarLock>,
    #[serde(rename = "upkeep")]
    pub(super) compensation: Compensation,
}

/// Audio at the rate it was made at, with a copy at the engine's rate where that differs.
#[derive(Clone)]
pub struct Reel {
    stored: Tape,
    converted: Option<Tape>,
}

impl Reel {
    pub fn new(stored: Tape) -> Self {
        Self { stored, converted: None }
    }

    pub fn stored(&self) -> &Tape {
        &self.stored
    }

    pub(super) fn playable(&self) -> &Tape {
        self.converted.as_ref().unwrap_or(&self.stored)
    }

    fn fit(&mut self, rate_hz: f64) {
        self.converted = None;
        if self.stored.rate_hz() != rate_hz {
            let clip = self.stored.to_clip();
            // The copy lets go of the pool of the engine that recorded it.
            self.stored = Tape::from_clip(&clip);
            let mut converted = clip.resampled(rate_hz);
            converted.frames.truncate(longest_tape_frames(rate_hz));
            self.converted = Some(Tape::from_clip(&converted));
        }
    }
}

impl Take {
    /// The circular buffer, which starts as the take.
    pub fn circular(&self) -> &Reel {
        self.evolved.as_ref().unwrap_or(&self.frozen)
    }
}

impl LoopState {
    pub fn of_take(tape: Tape, bars: Option<BarLock>) -> Self {
        Self { take: Some(fresh_take(Reel::new(tape), bars)), controller: None }
    }

    /// Back at the frozen take and the seed.
    pub fn rewound(&self) -> Self {
        let take =
            self.take.as_ref().map(|take| fresh_take(take.frozen.clone(), take.progress.bars));
        Self { take, controller: None }
    }

    pub(super) fn compensation(&self) -> Compensation {
        self.take.as_ref().map(|take| take.progress.compensation).unwrap_or_default()
    }

    /// Ready to play at `rate_hz`. Allocates, and takes time in proportion to the take.
    pub fn fitted(mut self, rate_hz: f64) -> Self {
        if let Some(take) = &mut self.take {
            take.frozen.fit(rate_hz);
            take.evolved.iter_mut().for_each(|reel| reel.fit(rate_hz));
        }
        self
    }

    /// Allocates.
    pub fn keep_in(&self, deferred_drop: &mut DeferredDrop) {
        for reel in self.take.iter().flat_map(|take| [&take.frozen, take.circular()]) {
            deferred_drop.keep(reel.stored());
            deferred_drop.keep(reel.playable());
        }
    }
}

fn fresh_take(frozen: Reel, bars: Option<BarLock>) -> Take {
    Take { frozen, evolved: None, progress: Progress { bars, ..Progress::default() } }
}
