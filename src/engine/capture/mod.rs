//! Always listens, so that a take is a snapshot of what has just gone by.

mod rolling_buffer;
mod take_length;

use self::rolling_buffer::RollingBuffer;
use self::take_length::{progress_of, take_frames};
use super::environment::Environment;
use super::settings::FreezeSource;
use super::state::{LoopState, Progress};
use crate::dsp::Frame;
use crate::dsp::tape::Tape;
use crate::dsp::tape::pool::longest_tape_frames;
use crate::dsp::tape::seam::SEAM_SECONDS;

struct Recording {
    frames: usize,
    /// The limit is not rounded, because a change of tempo scales what is left of it.
    limit_frames: f64,
    /// A synced take has its place on the song's timeline from the start.
    progress: Progress,
}

pub(super) struct Capture {
    input: RollingBuffer,
    wet: RollingBuffer,
    recording: Option<Recording>,
}

impl Capture {
    pub fn new(env: &Environment) -> Self {
        Self { input: RollingBuffer::new(env), wet: RollingBuffer::new(env), recording: None }
    }

    /// Keeps any later freeze from reaching back before now. A recording that is under way goes on.
    pub fn forget_the_past(&mut self, env: &Environment) {
        if self.recording.is_none() {
            self.input.clear(env);
            self.wet.clear(env);
        }
    }

    pub fn record(&mut self, input: &[Frame], wet: &[Frame], env: &Environment) {
        self.recording.iter_mut().for_each(|recording| recording.frames += input.len());
        let recorded_frames = self.recording.as_ref().map_or(0, |recording| recording.frames);
        let take_frames = take_frames(env);
        self.input.record(input, take_frames.max(recorded_frames), env);
        self.wet.record(wet, take_frames, env);
    }

    pub fn begin(&mut self, is_automatic: bool, env: &Environment) {
        // Beginning a little early keeps the seam's fade off the attack.
        let lead_frames = if is_automatic { env.frames_in(SEAM_SECONDS) } else { 0 };
        let frames = lead_frames.min(self.input.frames());
        let progress = progress_of(frames, env);
        let limit_frames = if is_automatic || progress.bars.is_some() {
            take_frames(env)
        } else {
            longest_tape_frames(env.rate_hz)
        };
        self.recording = Some(Recording { frames, limit_frames: limit_frames as f64, progress });
    }

    /// Ends the recording once it is `seconds` long, or at once if it is longer already. The take
    /// then no longer fills its bars, so it stops being synced.
    pub fn end_by(&mut self, seconds: f64, env: &Environment) {
        if let Some(recording) = &mut self.recording {
            recording.limit_frames = recording.frames.max(env.frames_in(seconds)) as f64;
            recording.progress = Progress::default();
        }
    }

    /// A take that began while the host was counting in gets its place on the timeline now.
    pub fn place_on_timeline(&mut self, env: &Environment) {
        let Some(recording) = &mut self.recording else { return };
        let progress = progress_of(recording.frames, env);
        if progress.bars.is_some() {
            (recording.progress, recording.limit_frames) = (progress, take_frames(env) as f64);
        }
    }

    /// A synced take ends on its bar whatever the tempo does, and is given its mean tempo.
    pub fn change_tempo(&mut self, ratio: f64, env: &Environment) {
        let Some(Recording { frames, limit_frames, progress }) = &mut self.recording else {
            return;
        };
        if let Some(bars) = progress.bars {
            let end = *frames as f64 + (*limit_frames - *frames as f64) / ratio;
            progress.tempo_bpm = Some(60.0 * env.rate_hz * bars.length_beats / end);
            *limit_frames = end.min(longest_tape_frames(env.rate_hz) as f64);
        }
    }

    /// Ends any recording, and returns it unless it is silent or too short.
    pub fn finish(&mut self, env: &Environment) -> Option<LoopState> {
        let recording = self.recording.take()?;
        Some(LoopState::new(self.input.last(recording.frames, env)?, recording.progress))
    }

    pub fn freeze(&self, source: FreezeSource, env: &Environment) -> Option<LoopState> {
        let buffer = match source {
            FreezeSource::Input => &self.input,
            FreezeSource::Output => &self.wet,
        };
        // A synced take needs its rests to fill its bars.
        let frames = match progress_of(0, env).bars {
            Some(_) => take_frames(env),
            None => buffer.frames_from_first_sound(take_frames(env), env),
        };
        let tape = buffer.last(frames, env)?;
        let progress = progress_of(tape.frames(), env);
        Some(LoopState::new(tape, progress))
    }

    /// Returns the take that is being recorded, as far as it has got.
    pub fn recording(&self, env: &Environment) -> Option<Tape> {
        self.input.last(self.recording.as_ref()?.frames, env)
    }

    /// Returns the frames recorded and the most there will be, while a take is being recorded.
    pub fn progress(&self) -> Option<(usize, usize)> {
        self.recording.as_ref().map(|it| (it.frames, it.limit_frames.round() as usize))
    }

    pub fn frames_left(&self) -> Option<usize> {
        self.progress().map(|(frames, limit)| limit.saturating_sub(frames))
    }
}
