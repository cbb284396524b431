//! What the playhead is coming to: the rest of this pass, and the start of the next.

use std::ops::Range;

use crate::control::SlowValues;
use crate::dsp::Frame;
use crate::dsp::tape::DirectedTape;
use crate::dsp::tape::seam::hide_cut;
use crate::engine::looper::pass::Pass;
use crate::engine::looper::write_back::WriteBack;
use crate::engine::state::Take;

pub(in crate::engine::looper) struct Lookahead<'a> {
    pub take: &'a Take,
    pub pass: &'a Pass,
    pub write_back: &'a WriteBack,
    /// This is the ratio of the pitch that is heard to the pitch that is recorded.
    pub speed: f64,
    pub slow: SlowValues,
}

impl Lookahead<'_> {
    fn target(&self) -> DirectedTape<'_> {
        self.take.remembered().directed(self.pass.is_reversed)
    }

    /// Returns the parts of `output` in this pass and in the next, each with its position there.
    fn split<'b>(
        &self,
        frames_ahead: usize,
        output: &'b mut [Frame],
    ) -> [(usize, &'b mut [Frame]); 2] {
        let position = self.pass.position + frames_ahead;
        let (now, next) =
            output.split_at_mut(output.len().min(self.pass.frames.saturating_sub(position)));
        [(position.min(self.pass.frames), now), (position.saturating_sub(self.pass.frames), next)]
    }

    pub fn read_loop(&self, frames_ahead: usize, output: &mut [Frame]) {
        let [(position, now), (next_position, next)] = self.split(frames_ahead, output);
        let tape = self.take.circular().playable();
        self.pass.read_circular(tape, position, now);
        if self.pass.is_whole() {
            self.write_back.tape.read(next_position, next);
        } else {
            tape.directed(self.pass.is_reversed).read(next_position, next);
            hide_cut(now, next, self.pass.fade);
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
        if tape.frames() < self.pass.frames {
            self.pass.fade.fade_out(now, tape.frames().saturating_sub(position));
        }
        hide_cut(now, next, self.pass.fade);
    }

    /// Returns the target's tape, and its stretch from `frames_ahead` until it or this pass ends.
    pub fn target_until_seam(&self, frames_ahead: usize) -> (DirectedTape<'_>, Range<usize>) {
        let tape = self.target();
        (tape, self.pass.position + frames_ahead..self.pass.frames.min(tape.frames()))
    }

    /// Returns the loop's energy over the target's, or None while the two are the same.
    pub fn level(&self) -> Option<f32> {
        let level = self.take.progress.compensation.loop_to_remembered() as f32;
        self.take.evolved.is_some().then_some(level)
    }
}
