//! Finds a recording's DC offset without reading all of it.

use crate::dsp::smoothing::fade::Fade;
use crate::dsp::tape::Tape;
use crate::dsp::{Frame, SILENCE, frames_in};

const WINDOWS: usize = 8;
/// A window is long enough that its tapered mean rejects the lowest notes.
const WINDOW_SECONDS: f64 = 0.09;
/// The taper is a staircase with steps this long.
const STEP_FRAMES: usize = 64;
/// An offset below −60 dBFS is left alone.
const SMALLEST_OFFSET: f32 = 1e-3;

/// Returns zero for a side whose offset is small, or is not there all the way through.
pub fn offset(tape: &Tape) -> Frame {
    let frames = frames_in(WINDOW_SECONDS, tape.rate_hz()).min(tape.frames());
    let (mut least, mut most, mut sum) = ([f32::INFINITY; 2], [f32::NEG_INFINITY; 2], SILENCE);
    let mut is_offset = [true; 2];
    for window in 0..WINDOWS {
        let mean = tapered_mean(tape, window * (tape.frames() - frames) / (WINDOWS - 1), frames);
        for side in 0..2 {
            (least[side], most[side]) = (least[side].min(mean[side]), most[side].max(mean[side]));
            sum[side] += mean[side];
            let nearest = least[side].abs().min(most[side].abs());
            is_offset[side] &= nearest > SMALLEST_OFFSET.max(most[side] - least[side]);
        }
        if is_offset == [false; 2] {
            break;
        }
    }
    [0, 1].map(|side| if is_offset[side] { sum[side] / WINDOWS as f32 } else { 0.0 })
}

fn tapered_mean(tape: &Tape, start: usize, frames: usize) -> Frame {
    let steps = frames / STEP_FRAMES;
    let taper = Fade { frames: steps.div_ceil(2) };
    let (mut sum, mut weights) = (SILENCE, f32::MIN_POSITIVE);
    let mut audio = [SILENCE; STEP_FRAMES];
    for step in 0..steps {
        tape.read(start + step * STEP_FRAMES, &mut audio);
        let weight = taper.gain(step.min(steps - 1 - step));
        sum = [0, 1]
            .map(|side| sum[side] + weight * audio.iter().map(|frame| frame[side]).sum::<f32>());
        weights += weight * STEP_FRAMES as f32;
    }
    sum.map(|sum| sum / weights)
}
