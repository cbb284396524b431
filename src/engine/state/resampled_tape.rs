//! Audio as it is saved, and as it is played.

use crate::dsp::SILENCE;
use crate::dsp::tape::Tape;
use crate::dsp::tape::offset::offset;
use crate::dsp::tape::pool::longest_tape_frames;

/// A tape at its own rate, with a copy at the engine's if that differs.
#[derive(Clone)]
pub struct ResampledTape {
    stored: Tape,
    /// The copy is made only if the stored tape has another rate than the engine, or a DC offset.
    playable: Option<Tape>,
}

/// Returns a copy at `rate_hz`, cut to the longest tape. This allocates.
pub(super) fn resampled(tape: &Tape, rate_hz: f64) -> Tape {
    let mut clip = tape.to_clip().resampled(rate_hz);
    clip.frames.truncate(longest_tape_frames(rate_hz));
    Tape::from_clip(&clip)
}

impl ResampledTape {
    pub fn new(stored: Tape) -> Self {
        Self { stored, playable: None }
    }

    pub(super) fn centred(stored: Tape) -> Self {
        let mut tape = Self::new(stored);
        tape.centre();
        tape
    }

    pub fn stored(&self) -> &Tape {
        &self.stored
    }

    pub(in crate::engine) fn playable(&self) -> &Tape {
        self.playable.as_ref().unwrap_or(&self.stored)
    }

    pub(super) fn centre(&mut self) {
        let offset = offset(self.playable());
        if offset != SILENCE {
            self.playable = Some(self.playable().adjusted(1.0, offset.map(|offset| -offset)));
        }
    }

    pub(super) fn fit(&mut self, rate_hz: f64) {
        if self.stored.rate_hz() != rate_hz && self.playable().rate_hz() == rate_hz {
            return;
        }
        self.playable = None;
        if self.stored.rate_hz() != rate_hz {
            // The copy lets go of the pool of the engine that recorded it.
            self.stored = Tape::from_clip(&self.stored.to_clip());
            self.playable = Some(resampled(&self.stored, rate_hz));
        }
    }
}
