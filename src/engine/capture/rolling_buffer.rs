//! The recent past of one signal, from which a take is cut.

use std::collections::VecDeque;
use std::ops::Range;

use crate::dsp::Frame;
use crate::dsp::metering::meters::{is_blank, sound_above};
use crate::dsp::tape::Tape;
use crate::dsp::tape::pool::LONGEST_TAPE_SECONDS;
use crate::dsp::tape::seam::SEAM_SECONDS;
use crate::engine::environment::Environment;
use crate::engine::state::SHORTEST_TAKE_SECONDS;

/// Anything below −100 dBFS counts as silence.
const AUDIBLE: f32 = 1e-5;
/// A shorter gap is part of the phrase.
const REST_SECONDS: f64 = 0.5;
const MOST_RESTS: usize = (LONGEST_TAPE_SECONDS / REST_SECONDS) as usize + 1;

/// Positions count the frames that have gone by.
pub(super) struct RollingBuffer {
    tape: Tape,
    now: u64,
    /// The position since which the signal has been exactly zero.
    zeros_start: u64,
    /// The position since which it has been inaudible.
    silence_start: u64,
    /// The position since which it has been under the threshold.
    rest_start: u64,
    /// The finished rests, newest first. A freeze that would begin inside one skips it.
    rests: VecDeque<Range<u64>>,
}

impl RollingBuffer {
    pub fn new(env: &Environment) -> Self {
        let (tape, rests) = (Tape::blank(&env.pool), VecDeque::with_capacity(MOST_RESTS));
        Self { tape, now: 0, zeros_start: 0, silence_start: 0, rest_start: 0, rests }
    }

    pub fn clear(&mut self, env: &Environment) {
        (self.tape, self.rest_start) = (Tape::blank(&env.pool), self.now);
    }

    pub fn frames(&self) -> usize {
        self.tape.frames()
    }

    pub fn record(&mut self, audio: &[Frame], keep_frames: usize, env: &Environment) {
        let (start, is_zeros) = (self.now, is_blank(audio));
        // A track is mostly silent while its loop plays, and more zeros would change nothing.
        let zero_frames = ((start - self.zeros_start) as usize).min(self.tape.frames());
        let is_needed = !is_zeros || zero_frames < keep_frames;
        if is_needed && !self.tape.append(audio, &env.pool) {
            // It is better to have no past than one with a hole in it.
            self.clear(env);
        }
        self.tape.keep_last(keep_frames);
        self.now += audio.len() as u64;
        if is_zeros {
            return;
        }
        self.zeros_start = self.now;
        if let Some(sound) = sound_above(audio, AUDIBLE) {
            self.silence_start = start + sound.end as u64;
        }
        if let Some(sound) = sound_above(audio, env.settings.threshold) {
            let rest = self.rest_start..start + sound.start as u64;
            self.rest_start = start + sound.end as u64;
            if rest.end >= rest.start + env.frames_in(REST_SECONDS) as u64 {
                self.rests.truncate(MOST_RESTS - 1);
                self.rests.push_front(rest);
            }
        }
    }

    /// Returns how many of the last `frames` frames remain once a rest at their start is cut off.
    pub fn frames_from_first_sound(&self, frames: usize, env: &Environment) -> usize {
        let start = self.now - frames.min(self.tape.frames()) as u64;
        let lead_frames = env.frames_in(SEAM_SECONDS) as u64;
        let rest = self.rests.iter().find(|rest| rest.contains(&start));
        (self.now - rest.map_or(start, |rest| start.max(rest.end - lead_frames))) as usize
    }

    /// Returns up to the last `frames` frames, or None if they are too few or silent.
    pub fn last(&self, frames: usize, env: &Environment) -> Option<Tape> {
        let mut tape = self.tape.clone();
        tape.keep_last(frames);
        let is_long_enough = tape.frames() >= env.frames_in(SHORTEST_TAKE_SECONDS);
        (is_long_enough && self.now - self.silence_start < tape.frames() as u64).then_some(tape)
    }
}
