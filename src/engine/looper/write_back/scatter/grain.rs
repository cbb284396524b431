//! One fragment of the take, under a Hann window.

use crate::dsp::math::lanes::rewrite;

use crate::dsp::resampling::octave::{self, MARGIN_FRAMES};
use crate::dsp::smoothing::fade::Fade;
use crate::dsp::smoothing::smoother::Ramp;
use crate::dsp::tape::Tape;
use crate::dsp::{Frame, TICK_FRAMES};

/// A grain that runs over the tape's end dips there for this long, in place of a click.
const SEAM_SECONDS: f64 = 0.02;
/// A tick of a grain reads at most so much tape.
pub(super) const MOST_SOURCE_FRAMES: usize = 2 * TICK_FRAMES + 2 * MARGIN_FRAMES;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Octave {
    Down,
    Same,
    Up,
}

impl Octave {
    pub fn speed(self) -> f64 {
        match self {
            Self::Down => 0.5,
            Self::Same => 1.0,
            Self::Up => 2.0,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Grain {
    /// The grain begins at this frame of Scatter's clock, and lasts so many.
    pub start_frame: i64,
    pub frames: usize,
    /// It is cut from around this place, as a share of the tape's length.
    pub centre: f64,
    pub octave: Octave,
    pub is_backwards: bool,
    /// The pan goes from −1 on the left to 1 on the right.
    pub pan: f32,
    pub gain: f32,
}

/// A cubic stands in for the Hann window, to within 1%. `share` goes from 0 to 1 through the grain.
pub(super) fn window(share: f32) -> f32 {
    let rise = (1.0 - (2.0 * share - 1.0).abs()).max(0.0);
    rise * rise * (3.0 - 2.0 * rise)
}

impl Grain {
    /// Returns the window, from 0 to 1, so many frames into the grain.
    pub fn window(&self, elapsed_frames: i64) -> f32 {
        window(elapsed_frames as f32 / self.frames as f32)
    }

    /// Returns how much of `tape` the grain covers, as a share of its length.
    pub fn span(&self, tape: &Tape) -> f64 {
        self.octave.speed() * self.frames as f64 / tape.frames() as f64
    }

    /// Adds at most a tick of the grain to `sum`, from `elapsed_frames` on. That is negative in the
    /// tick in which the grain begins.
    pub fn add_to(
        &self,
        sum: &mut [Frame],
        elapsed_frames: i64,
        tape: &Tape,
        scratch: &mut [Frame],
    ) {
        let frames = sum.len();
        let (source, resampled) = scratch.split_at_mut(MOST_SOURCE_FRAMES);
        let (margin, elapsed) = (MARGIN_FRAMES as i64, elapsed_frames);
        let audio = match self.octave {
            Octave::Same => {
                self.read(tape, elapsed, &mut source[..frames]);
                &source[..frames]
            }
            Octave::Up => {
                let source = &mut source[..2 * (frames + MARGIN_FRAMES)];
                self.read(tape, 2 * elapsed - margin, source);
                octave::up(source, &mut resampled[..frames]);
                &resampled[..frames]
            }
            Octave::Down => {
                let (skipped, pairs) = (elapsed.rem_euclid(2) as usize, frames / 2 + 1);
                let source = &mut source[..pairs + MARGIN_FRAMES];
                self.read(tape, elapsed.div_euclid(2) - margin / 2, source);
                octave::down(source, &mut resampled[..2 * pairs]);
                &resampled[skipped..][..frames]
            }
        };
        let [from, to] =
            [0, frames as i64].map(|ahead| self.gain * self.window(elapsed_frames + ahead));
        let window = Ramp { start: from, step: (to - from) / frames as f32 };
        // The two gains keep the power the same at any pan.
        let sides = [1.0 - self.pan, 1.0 + self.pan].map(f32::sqrt);
        rewrite!(sum, [audio], |group| sum + group.splat(sides) * group.ramp(window, 0) * audio);
    }

    /// Reads round and round the tape, from `offset` frames of tape into the grain.
    fn read(&self, tape: &Tape, offset: i64, mut output: &mut [Frame]) {
        let (length, fade) = (tape.frames(), Fade::new(SEAM_SECONDS, tape.rate_hz()));
        let centre = if self.is_backwards { 1.0 - self.centre } else { self.centre };
        let start = ((centre - self.span(tape) / 2.0) * length as f64) as i64;
        let mut position = (start + offset).rem_euclid(length as i64) as usize;
        while !output.is_empty() {
            let (part, rest) = output.split_at_mut(output.len().min(length - position));
            tape.directed(self.is_backwards).read(position, part);
            fade.fade_in(part, position);
            fade.fade_out(part, length - position);
            (position, output) = (0, rest);
        }
    }
}
