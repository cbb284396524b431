//! Always listens, so that a take is a snapshot of what has just gone by.

mod rolling_buffer;
mod take_length;

use self::rolling_buffer::RollingBuffer;
use self::take_length::{bar_lock, take_frames};
use super::state::LoopState;
use super::transport::BarLock;
use super::{Context, FreezeSource};
use crate::dsp::Frame;
use crate::dsp::meters::peak;
use crate::dsp::seam::SEAM_SECONDS;
use crate::dsp::tape::Tape;
use crate::dsp::tape::pool::longest_tape_frames;

/// An automatic take that is cut off sooner is more likely an accident than a performance.
const SHORTEST_INTERRUPTED_SECONDS: f64 = 0.25;

pub(super) struct Recorded {
    pub tape: Tape,
    pub bars: Option<BarLock>,
}

impl From<Recorded> for LoopState {
    fn from(Recorded { tape, bars }: Recorded) -> Self {
        Self::of_take(tape, bars)
    }
}

#[derive(Clone, Copy)]
enum Recorder {
    Idle,
    Automatic(Recording),
    ByHand(Recording),
}

#[derive(Clone, Copy)]
struct Recording {
    frames: usize,
    limit_frames: usize,
    bars: Option<BarLock>,
}

pub(super) struct Capture {
    input: RollingBuffer,
    wet: RollingBuffer,
    recorder: Recorder,
}

/// The first frame that is loud enough to start a take.
pub(super) fn onset(input: &[Frame], threshold: f32) -> Option<usize> {
    let is_loud = |frame: &Frame| frame[0].abs().max(frame[1].abs()) > threshold;
    // The peak is far quicker to find, and is nearly always too low.
    if peak(input) > threshold { input.iter().position(is_loud) } else { None }
}

impl Capture {
    pub fn new(context: &Context) -> Self {
        Self {
            input: RollingBuffer::new(context),
            wet: RollingBuffer::new(context),
            recorder: Recorder::Idle,
        }
    }

    /// So that no freeze reaches back before now. A recording that is under way goes on.
    pub fn forget_the_past(&mut self, context: &Context) {
        if self.recording().is_none() {
            *self = Self::new(context);
        }
    }

    pub fn record(&mut self, input: &[Frame], wet: &[Frame], context: &Context) {
        let mut recorded_frames = 0;
        if let Recorder::Automatic(recording) | Recorder::ByHand(recording) = &mut self.recorder {
            recording.frames += input.len();
            recorded_frames = recording.frames;
        }
        let take_frames = take_frames(context);
        self.input.record(input, take_frames.max(recorded_frames), context);
        self.wet.record(wet, take_frames, context);
    }

    pub fn start_automatically(&mut self, context: &Context) {
        // Beginning a little early keeps the seam's fade off the attack.
        let frames = context.frames_in(SEAM_SECONDS).min(self.input.frames());
        let (limit_frames, bars) = (take_frames(context), bar_lock(frames, context));
        self.recorder = Recorder::Automatic(Recording { frames, limit_frames, bars });
    }

    pub fn start_by_hand(&mut self, context: &Context) {
        let bars = bar_lock(0, context);
        let limit_frames = if bars.is_some() {
            take_frames(context)
        } else {
            longest_tape_frames(context.rate_hz)
        };
        self.recorder = Recorder::ByHand(Recording { frames: 0, limit_frames, bars });
    }

    pub fn finish(&mut self, context: &Context) -> Option<Recorded> {
        let recording = self.recording()?;
        self.recorder = Recorder::Idle;
        Some(Recorded { tape: self.input.last(recording.frames, context)?, bars: recording.bars })
    }

    pub fn cut_automatic_short(&mut self, context: &Context) -> Option<Recorded> {
        let Recorder::Automatic(recording) = self.recorder else { return None };
        self.finish(context)
            .filter(|_| recording.frames >= context.frames_in(SHORTEST_INTERRUPTED_SECONDS))
    }

    /// Ends any recording, and returns it if it is worth keeping.
    pub fn abandon(&mut self, context: &Context) -> Option<Recorded> {
        self.cut_automatic_short(context).or_else(|| self.finish(context))
    }

    pub fn freeze(&self, context: &Context) -> Option<Recorded> {
        let buffer = match context.settings.freeze_source {
            FreezeSource::Input => &self.input,
            FreezeSource::Output => &self.wet,
        };
        let tape = buffer.last(take_frames(context), context)?;
        Some(Recorded { bars: bar_lock(tape.frames(), context), tape })
    }

    /// The frames recorded and the most there will be, while a take is being recorded.
    pub fn progress(&self) -> Option<(usize, usize)> {
        self.recording().map(|recording| (recording.frames, recording.limit_frames))
    }

    /// Until a recording is full. With none, there is no end.
    pub fn frames_left(&self) -> usize {
        self.progress().map_or(usize::MAX, |(frames, limit)| limit.saturating_sub(frames))
    }

    pub fn is_by_hand(&self) -> bool {
        matches!(self.recorder, Recorder::ByHand(_))
    }

    fn recording(&self) -> Option<Recording> {
        match self.recorder {
            Recorder::Idle => None,
            Recorder::Automatic(recording) | Recorder::ByHand(recording) => Some(recording),
        }
    }
}
