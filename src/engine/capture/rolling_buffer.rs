//! The recent past of one signal, from which a take is cut.

use crate::dsp::Frame;
use crate::dsp::meters::peak;
use crate::dsp::tape::Tape;
use crate::engine::{Context, SHORTEST_TAKE_SECONDS};

/// −100 dBFS.
const AUDIBLE: f32 = 1e-5;

pub(super) struct RollingBuffer {
    tape: Tape,
    /// Since the last audible frame, and since the last that was not exactly zero.
    silent_frames: usize,
    zero_frames: usize,
}

impl RollingBuffer {
    pub fn new(context: &Context) -> Self {
        Self { tape: Tape::blank(&context.pool), silent_frames: usize::MAX, zero_frames: 0 }
    }

    pub fn frames(&self) -> usize {
        self.tape.frames()
    }

    pub fn record(&mut self, audio: &[Frame], keep_frames: usize, context: &Context) {
        let is_audible = |frame: &Frame| frame[0].abs() > AUDIBLE || frame[1].abs() > AUDIBLE;
        // Most audio ends audibly, and then needs no search.
        let peak = if audio.last().is_some_and(is_audible) { f32::INFINITY } else { peak(audio) };
        // A track is mostly silent while its loop plays, and more zeros would change nothing.
        let is_all_zeros = peak == 0.0 && self.zero_frames.min(self.tape.frames()) >= keep_frames;
        if !is_all_zeros && !self.tape.append(audio, &context.pool) {
            // Better no past than one with a hole in it.
            *self = Self::new(context);
        }
        self.tape.keep_last(keep_frames);
        self.zero_frames =
            if peak == 0.0 { self.zero_frames.saturating_add(audio.len()) } else { 0 };
        let since_sound =
            if peak > AUDIBLE { audio.iter().rev().position(is_audible) } else { None };
        self.silent_frames = since_sound.unwrap_or(self.silent_frames.saturating_add(audio.len()));
    }

    /// As much as there is of the last `frames` frames, unless that is too short or silent.
    pub fn last(&self, frames: usize, context: &Context) -> Option<Tape> {
        let mut tape = self.tape.clone();
        tape.keep_last(frames);
        let long_enough = tape.frames() >= context.frames_in(SHORTEST_TAKE_SECONDS);
        (long_enough && self.silent_frames < tape.frames()).then_some(tape)
    }
}
