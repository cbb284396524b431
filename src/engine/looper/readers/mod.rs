//! The ways of reading a loop, side by side. One is active at a time.
//!
//! To add one, implement [`Reader`] in a file beside these, and give it a field, a [`Way`] and its
//! arms below.

mod harmony;
mod lookahead;
mod recall;
mod stretch;
mod tape;
mod tone;

use std::ops::Range;

pub(super) use self::lookahead::Lookahead;
use self::stretch::StretchReader;
use self::tape::TapeReader;
use super::pass::Pass;
use super::playback::Playback;
use super::sources::Sources;
use crate::dsp::metering::octave_meter::Bands;
use crate::dsp::tape::pool::Pool;
use crate::engine::environment::Environment;

pub(super) trait Reader {
    /// Starts cold, at the pass's position.
    fn start(&mut self, playback: Playback, before: Before);

    /// Sets off toward what the settings now ask for.
    fn retarget(&mut self, _: Playback) {}

    /// Returns whether the settings ask for something that it can only do from a cold start.
    fn needs_restart(&self, _: Playback) -> bool {
        false
    }

    /// The playhead has come round, and the take holds what the last pass wrote.
    fn begin_pass(&mut self, _: Playback) {}

    /// Returns how long the next tick may be.
    fn frames_left(&self, pass: &Pass) -> usize {
        pass.frames_left()
    }

    /// Reads the next tick into `sources`: the stored loop, and whatever else `ahead` asks for.
    fn plan(&mut self, frames: usize, ahead: &Lookahead, sources: &mut Sources);

    /// Finishes a part of the tick as it is played. Filters belong here, as a tick may be cut short.
    fn play(&mut self, _part: Range<usize>, _: Playback, _: &mut Sources) {}

    /// Moves on by the frames of the tick that were played.
    fn advance(&mut self, _frames: usize, _: &Pass) {}

    /// A reader with a playhead of its own returns it, in frames of the pass. The pass then stands
    /// still, and nothing is written.
    fn own_position(&self) -> Option<f64> {
        None
    }
}

/// What was being heard just before a reader starts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Before {
    /// Nothing was, so the reader may do all its preparation at once.
    Silence,
    Itself,
    AnotherReader,
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Tape,
    Stretch,
}

impl Way {
    fn wanted(playback: Playback) -> Self {
        if playback.stretch().is_some() { Self::Stretch } else { Self::Tape }
    }
}

pub(super) struct Readers {
    way: Way,
    tape: TapeReader,
    stretch: StretchReader,
}

impl Readers {
    pub fn new(env: &Environment) -> Box<Self> {
        let (tape, stretch) = (TapeReader::new(env), StretchReader::new(env.rate_hz));
        Box::new(Self { way: Way::Tape, tape, stretch })
    }

    pub fn active(&mut self) -> &mut dyn Reader {
        match self.way {
            Way::Tape => &mut self.tape,
            Way::Stretch => &mut self.stretch,
        }
    }

    fn active_ref(&self) -> &dyn Reader {
        match self.way {
            Way::Tape => &self.tape,
            Way::Stretch => &self.stretch,
        }
    }

    /// Starts the reader that the settings ask for, if there is a take to read.
    pub fn start(&mut self, playback: Option<Playback>, is_flowing: bool, pool: &Pool) {
        self.tape.release(pool);
        let last_way = std::mem::replace(&mut self.way, playback.map_or(Way::Tape, Way::wanted));
        let before = match (is_flowing, last_way == self.way) {
            (false, _) => Before::Silence,
            (true, true) => Before::Itself,
            (true, false) => Before::AnotherReader,
        };
        playback.inspect(|playback| self.active().start(*playback, before));
    }

    pub fn needs_restart(&self, playback: Playback) -> bool {
        self.way != Way::wanted(playback) || self.active_ref().needs_restart(playback)
    }

    pub fn own_position(&self) -> Option<f64> {
        self.active_ref().own_position()
    }

    pub fn is_recalling(&self) -> bool {
        self.tape.recall.is_heard()
    }

    /// Returns whether Tone's equaliser is keeping the colour, and so needs each pass measured.
    pub fn is_equalising(&self) -> bool {
        self.tape.tone.is_on()
    }

    /// Returns how much the equaliser raises the loop's level.
    pub fn equaliser_db(&self) -> f64 {
        self.tape.tone.level_db()
    }

    /// Returns the colour that the equaliser gives the loop.
    pub fn equalised_bands(&self) -> Option<Bands> {
        self.tape.tone.bands()
    }
}
