//! Always listens, so that a take is a snapshot of what has just gone by.

use super::transport::BarLock;
use super::{FreezeSource, Scene};
use crate::dsp::Frame;
use crate::dsp::meters::peak;
use crate::dsp::pool::longest_tape_frames;
use crate::dsp::seam::SEAM_SECONDS;
use crate::dsp::tape::Tape;

pub const SHORTEST_TAKE_SECONDS: f64 = 0.05;
/// An automatic take that is cut off sooner is more likely an accident than a performance.
const SHORTEST_INTERRUPTED_SECONDS: f64 = 0.25;
/// −50 dBFS.
const ONSET: f32 = 0.003_162_277_7;
/// −100 dBFS.
const AUDIBLE: f32 = 1e-5;

pub(super) struct Recorded {
    pub tape: Tape,
    pub bars: Option<BarLock>,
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
    input: History,
    wet: History,
    recorder: Recorder,
}

impl Capture {
    pub fn new(scene: &Scene) -> Self {
        Self { input: History::new(scene), wet: History::new(scene), recorder: Recorder::Idle }
    }

    /// How much of `input` can go by before a take starts or ends. At least one frame.
    pub fn frames_to_next_event(&mut self, input: &[Frame], armed: bool, scene: &Scene) -> usize {
        if armed && self.recording().is_none() && peak(input) > ONSET {
            match input.iter().position(|frame| frame[0].abs().max(frame[1].abs()) > ONSET) {
                Some(0) => self.start_automatically(scene),
                onset => return onset.unwrap_or(input.len()),
            }
        }
        let left =
            self.progress().map_or(usize::MAX, |(frames, limit)| limit.saturating_sub(frames));
        input.len().min(left.max(1))
    }

    pub fn record(&mut self, input: &[Frame], wet: &[Frame], scene: &Scene) {
        let mut recorded_frames = 0;
        if let Recorder::Automatic(recording) | Recorder::ByHand(recording) = &mut self.recorder {
            recording.frames += input.len();
            recorded_frames = recording.frames;
        }
        let take_frames = take_frames(scene);
        self.input.record(input, take_frames.max(recorded_frames), scene);
        self.wet.record(wet, take_frames, scene);
    }

    fn start_automatically(&mut self, scene: &Scene) {
        // Beginning a little early keeps the seam's fade off the attack.
        let frames = scene.frames_in(SEAM_SECONDS).min(self.input.tape.frames());
        let (limit_frames, bars) = (take_frames(scene), bar_lock(frames, scene));
        self.recorder = Recorder::Automatic(Recording { frames, limit_frames, bars });
    }

    pub fn start_by_hand(&mut self, scene: &Scene) {
        let bars = bar_lock(0, scene);
        let limit_frames =
            if bars.is_some() { take_frames(scene) } else { longest_tape_frames(scene.rate_hz) };
        self.recorder = Recorder::ByHand(Recording { frames: 0, limit_frames, bars });
    }

    pub fn cancel(&mut self) {
        self.recorder = Recorder::Idle;
    }

    pub fn finish(&mut self, scene: &Scene) -> Option<Recorded> {
        let recording = self.recording()?;
        self.cancel();
        Some(Recorded { tape: self.input.last(recording.frames, scene)?, bars: recording.bars })
    }

    pub fn cut_automatic_short(&mut self, scene: &Scene) -> Option<Recorded> {
        let Recorder::Automatic(recording) = self.recorder else { return None };
        self.finish(scene)
            .filter(|_| recording.frames >= scene.frames_in(SHORTEST_INTERRUPTED_SECONDS))
    }

    pub fn freeze(&self, scene: &Scene) -> Option<Recorded> {
        let history = match scene.settings.freeze_source {
            FreezeSource::Input => &self.input,
            FreezeSource::Output => &self.wet,
        };
        let tape = history.last(take_frames(scene), scene)?;
        Some(Recorded { bars: bar_lock(tape.frames(), scene), tape })
    }

    /// The frames recorded and the most there will be, while a take is being recorded.
    pub fn progress(&self) -> Option<(usize, usize)> {
        self.recording().map(|recording| (recording.frames, recording.limit_frames))
    }

    pub fn is_full(&self) -> bool {
        self.progress().is_some_and(|(frames, limit)| frames >= limit)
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

/// The length of a synced take in beats, and of a beat in frames.
fn synced_length(scene: &Scene) -> Option<(f64, f64)> {
    let mut beats =
        f64::from(scene.settings.sync_bars?) * scene.transport.beats_per_bar.unwrap_or(4.0);
    let frames_per_beat = scene.transport.frames_per_beat(scene.rate_hz)?;
    while beats * frames_per_beat > longest_tape_frames(scene.rate_hz) as f64 {
        beats /= 2.0;
    }
    Some((beats, frames_per_beat))
}

fn take_frames(scene: &Scene) -> usize {
    match synced_length(scene) {
        Some((beats, frames_per_beat)) => (beats * frames_per_beat).round() as usize,
        None => {
            scene.frames_in(scene.settings.take_seconds).min(longest_tape_frames(scene.rate_hz))
        }
    }
}

/// A take made with the transport stopped has no place of its own, and starts on the first bar.
fn bar_lock(frames_ago: usize, scene: &Scene) -> Option<BarLock> {
    let (length_beats, frames_per_beat) = synced_length(scene)?;
    let origin =
        scene.transport.position_beats.map(|now| now - frames_ago as f64 / frames_per_beat);
    Some(BarLock { origin_beats: origin.unwrap_or(0.0), length_beats })
}

/// The recent past of one signal.
struct History {
    tape: Tape,
    silent_frames: usize,
}

impl History {
    fn new(scene: &Scene) -> Self {
        Self { tape: Tape::blank(&scene.pool), silent_frames: usize::MAX }
    }

    fn record(&mut self, audio: &[Frame], keep_frames: usize, scene: &Scene) {
        if !self.tape.append(audio, &scene.pool) {
            // Better no past than one with a hole in it.
            *self = Self::new(scene);
        }
        self.tape.keep_last(keep_frames);
        let is_audible = |frame: &Frame| frame[0].abs() > AUDIBLE || frame[1].abs() > AUDIBLE;
        let any = audio.last().is_some_and(is_audible) || peak(audio) > AUDIBLE;
        let since_sound = if any { audio.iter().rev().position(is_audible) } else { None };
        self.silent_frames = since_sound.unwrap_or(self.silent_frames.saturating_add(audio.len()));
    }

    /// As much as there is of the last `frames` frames, unless that is too short or silent.
    fn last(&self, frames: usize, scene: &Scene) -> Option<Tape> {
        let mut tape = self.tape.clone();
        tape.keep_last(frames);
        let long_enough = tape.frames() >= scene.frames_in(SHORTEST_TAKE_SECONDS);
        (long_enough && self.silent_frames < tape.frames()).then_some(tape)
    }
}
