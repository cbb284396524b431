//! The recent past of one signal, from which a take is cut.

use std::collections::VecDeque;
use std::ops::Range;

use crate::dsp::Frame;
use crate::dsp::metering::meters::{is_blank, sound_above};
use crate::dsp::tape::Tape;
use crate::dsp::tape::pool::LONGEST_TAPE_SECONDS;
use crate::dsp::tape::seam::SEAM_SECONDS;
use crate::engine::{Context, SHORTEST_TAKE_SECONDS};

/// Anything below −100 dBFS counts as silence.
const AUDIBLE: f32 = 1e-5;
/// A shorter gap is part of the phrase.
const REST_SECONDS: f64 = 0.5;
const MOST_RESTS: usize = (LONGEST_TAPE_SECONDS / REST_SECONDS) as usize + 1;

/// Positions count the frames that have gone by.
pub(super) struct RollingBuffer {
    tape: Tape,
    now: u64,
    /// These are where the last sound of each kind ended: any at all, an audible one, and playing.
    zeros_start: u64,
    silence_start: u64,
    rest_start: u64,
    /// The rests that playing has ended are kept newest first.
    rests: VecDeque<Range<u64>>,
}

impl RollingBuffer {
    pub fn new(context: &Context) -> Self {
        let (tape, rests) = (Tape::blank(&context.pool), VecDeque::with_capacity(MOST_RESTS));
        Self { tape, now: 0, zeros_start: 0, silence_start: 0, rest_start: 0, rests }
    }

    pub fn clear(&mut self, context: &Context) {
        (self.tape, self.rest_start) = (Tape::blank(&context.pool), self.now);
    }

    pub fn frames(&self) -> usize {
        self.tape.frames()
    }

    pub fn record(&mut self, audio: &[Frame], keep_frames: usize, context: &Context) {
        let (start, is_zeros) = (self.now, is_blank(audio));
        // A track is mostly silent while its loop plays, and more zeros would change nothing.
        let zero_frames = ((start - self.zeros_start) as usize).min(self.tape.frames());
        let is_needed = !is_zeros || zero_frames < keep_frames;
        if is_needed && !self.tape.append(audio, &context.pool) {
            // It is better to have no past than one with a hole in it.
            self.clear(context);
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
        if let Some(sound) = sound_above(audio, context.settings.threshold) {
            let rest = self.rest_start..start + sound.start as u64;
            self.rest_start = start + sound.end as u64;
            if rest.end >= rest.start + context.frames_in(REST_SECONDS) as u64 {
                self.rests.truncate(MOST_RESTS - 1);
                self.rests.push_front(rest);
            }
        }
    }

    /// Returns how many of the last `frames` frames are left without a rest at their start.
    pub fn frames_from_first_sound(&self, frames: usize, context: &Context) -> usize {
        let start = self.now - frames.min(self.tape.frames()) as u64;
        let lead_frames = context.frames_in(SEAM_SECONDS) as u64;
        let rest = self.rests.iter().find(|rest| rest.contains(&start));
        (self.now - rest.map_or(start, |rest| start.max(rest.end - lead_frames))) as usize
    }

    /// Returns as much as there is of the last `frames` frames, unless that is too short or silent.
    pub fn last(&self, frames: usize, context: &Context) -> Option<Tape> {
        let mut tape = self.tape.clone();
        tape.keep_last(frames);
        let is_long_enough = tape.frames() >= context.frames_in(SHORTEST_TAKE_SECONDS);
        (is_long_enough && self.now - self.silence_start < tape.frames() as u64).then_some(tape)
    }
}
