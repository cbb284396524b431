//! Always listens, so that a take is a snapshot of what has just gone by.

mod rolling_buffer;
mod take_length;

use self::rolling_buffer::RollingBuffer;
use self::take_length::{Timing, take_frames};
use super::state::LoopState;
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
    pub timing: Option<Timing>,
}

impl From<Recorded> for LoopState {
    fn from(Recorded { tape, timing }: Recorded) -> Self {
        let mut state = Self::of_take(tape, timing.map(|timing| timing.bars));
        if let Some(take) = &mut state.take {
            take.progress.tempo_bpm = timing.map(|timing| timing.tempo_bpm);
        }
        state
    }
}

/// What a recording was started with, and so what ends it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Switch {
    Record,
    Pedal,
}

#[derive(Clone, Copy)]
enum Recorder {
    Idle,
    Automatic(Recording),
    ByHand(Recording, Switch),
}

#[derive(Clone, Copy)]
struct Recording {
    frames: usize,
    limit_frames: usize,
    timing: Option<Timing>,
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
        if let Recorder::Automatic(recording) | Recorder::ByHand(recording, _) = &mut self.recorder
        {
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
        let (limit_frames, timing) = (take_frames(context), Timing::of(frames, context));
        self.recorder = Recorder::Automatic(Recording { frames, limit_frames, timing });
    }

    pub fn start_by_hand(&mut self, switch: Switch, context: &Context) {
        let timing = Timing::of(0, context);
        let limit_frames = if timing.is_some() {
            take_frames(context)
        } else {
            longest_tape_frames(context.rate_hz)
        };
        self.recorder = Recorder::ByHand(Recording { frames: 0, limit_frames, timing }, switch);
    }

    pub fn finish(&mut self, context: &Context) -> Option<Recorded> {
        let recording = self.recording()?;
        self.recorder = Recorder::Idle;
        Some(Recorded {
            tape: self.input.last(recording.frames, context)?,
            timing: recording.timing,
        })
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
        Some(Recorded { timing: Timing::of(tape.frames(), context), tape })
    }

    /// The frames recorded and the most there will be, while a take is being recorded.
    pub fn progress(&self) -> Option<(usize, usize)> {
        self.recording().map(|recording| (recording.frames, recording.limit_frames))
    }

    /// Until a recording is full. With none, there is no end.
    pub fn frames_left(&self) -> usize {
        self.progress().map_or(usize::MAX, |(frames, limit)| limit.saturating_sub(frames))
    }

    /// None unless a recording was started by hand.
    pub fn switch(&self) -> Option<Switch> {
        if let Recorder::ByHand(_, switch) = self.recorder { Some(switch) } else { None }
    }

    fn recording(&self) -> Option<Recording> {
        match self.recorder {
            Recorder::Idle => None,
            Recorder::Automatic(recording) | Recorder::ByHand(recording, _) => Some(recording),
        }
    }
}
