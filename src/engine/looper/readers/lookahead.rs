//! What the playhead is coming to: the rest of this pass, and the start of the next.

use std::ops::Range;

use crate::control::SlowValues;
use crate::dsp::Frame;
use crate::dsp::smoothing::smoother::Ramp;
use crate::dsp::tape::DirectedTape;
use crate::dsp::tape::seam::hide_cut;
use crate::engine::looper::level::loop_over_unworn;
use crate::engine::looper::playback::Playback;
use crate::engine::looper::write_back::WriteBack;

/// What a reader is given to plan a tick.
pub(in crate::engine::looper) struct Lookahead<'a> {
    pub playback: Playback<'a>,
    /// The start of the next pass has been written already, and can be read ahead.
    pub write_back: &'a WriteBack,
    pub slow: SlowValues,
    /// Sustain's gain on the stored loop, through the tick.
    pub read_gain: Ramp,
    /// Whether the mixer needs the take, and whether anything needs the take with its overdubs.
    pub needs_frozen: bool,
    pub needs_unworn: bool,
}

impl Lookahead<'_> {
    fn target(&self) -> DirectedTape<'_> {
        self.playback.take.unworn().directed(self.playback.pass.is_reversed)
    }

    /// Returns the parts of `output` in this pass and in the next, each with its position there.
    fn split<'b>(
        &self,
        frames_ahead: usize,
        output: &'b mut [Frame],
    ) -> [(usize, &'b mut [Frame]); 2] {
        let position = self.playback.pass.position + frames_ahead;
        let (now, next) = output
            .split_at_mut(output.len().min(self.playback.pass.frames.saturating_sub(position)));
        [
            (position.min(self.playback.pass.frames), now),
            (position.saturating_sub(self.playback.pass.frames), next),
        ]
    }

    pub fn read_loop(&self, frames_ahead: usize, output: &mut [Frame]) {
        let [(position, now), (next_position, next)] = self.split(frames_ahead, output);
        let tape = self.playback.take.circular().playable();
        self.playback.pass.read_circular(tape, position, now);
        if self.playback.pass.is_whole() {
            self.write_back.tape.read(next_position, next);
            if self.playback.pass.fades_next_start(true) {
                self.playback.pass.fade.fade_in(next, next_position);
            }
        } else {
            tape.directed(self.playback.pass.is_reversed).read(next_position, next);
            hide_cut(now, next, self.playback.pass.fade);
        }
    }

    /// Reads the take, with whatever has been played over it.
    pub fn read_target(&self, frames_ahead: usize, output: &mut [Frame]) {
        let [(position, now), (next_position, next)] = self.split(frames_ahead, output);
        let tape = self.target();
        tape.read(position, now);
        tape.read(next_position, next);
        self.write_back.layers.overlay(next_position, next);
        // The loop would be given the spectrum of any click.
        if tape.frames() < self.playback.pass.frames {
            self.playback.pass.fade.fade_out(now, tape.frames().saturating_sub(position));
        }
        hide_cut(now, next, self.playback.pass.fade);
    }

    /// Returns the target's tape, and its stretch from `frames_ahead` until it or this pass ends.
    pub fn target_until_seam(&self, frames_ahead: usize) -> (DirectedTape<'_>, Range<usize>) {
        let tape = self.target();
        (
            tape,
            self.playback.pass.position + frames_ahead
                ..self.playback.pass.frames.min(tape.frames()),
        )
    }

    /// Returns the loop's energy over the target's, or None while the two are the same.
    pub fn level(&self) -> Option<f32> {
        let level = loop_over_unworn(self.playback.take) as f32;
        self.playback.take.evolved.is_some().then_some(level)
    }
}
