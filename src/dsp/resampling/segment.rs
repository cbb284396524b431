//! The read head and the write head of a tape that is not at speed 1.

use crate::dsp::math::lanes::{flush, rewrite, with_simd};
use crate::dsp::resampling::phase::Phase;
use crate::dsp::resampling::sinc::{Kernel, KernelFade, smooth_reach_frames};
use crate::dsp::{Frame, SILENCE};

/// The margin covers a wider kernel that is still being faded out.
const LEAD_MARGIN_FRAMES: f64 = 12.0;

/// A run of frames in which only the position changes. During a glide, each frame is a segment.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    /// The segment begins this far into the sound.
    pub start: usize,
    pub frames: usize,
    /// The read head is here at the segment's first frame.
    pub phase: Phase,
    pub step: Phase,
    pub speed: f64,
    /// Makes up for how thinly the write head spreads the input over the tape.
    pub write_gain: f32,
    pub kernel: &'static Kernel,
    pub write_kernels: KernelFade,
    pub gain: f32,
    /// The resampled signal has this share of the output, and the direct signal the rest.
    pub blend: f32,
}

/// Returns how far the write head runs ahead of the read head: far enough never to write on tape
/// that the looper has already played.
pub(crate) fn input_lead_frames(speed: f64) -> f64 {
    2.0 * smooth_reach_frames(speed) + LEAD_MARGIN_FRAMES
}

impl Segment {
    /// Returns how much of the tape [`read`](Self::read) needs.
    pub fn needed_frames(&self) -> usize {
        self.phase.after(self.frames - 1, self.step).frame() + self.kernel.reach_frames() + 1
    }

    pub fn write(&self, input: &[Frame], tape: &mut [Frame]) {
        let input = &input[self.start..][..self.frames];
        let start = self.phase.after(1, Phase::new(input_lead_frames(self.speed)));
        with_simd!(|simd| {
            for (index, audio) in input.iter().enumerate().filter(|(_, audio)| **audio != SILENCE) {
                let audio = audio.map(|sample| self.write_gain * sample);
                self.write_kernels.write(simd, audio, tape, start.after(index, self.step));
            }
        });
    }

    pub fn read(&self, sides: [&[f32]; 2], output: &mut [Frame]) {
        let output = &mut output[self.start..][..self.frames];
        self.kernel.read(sides, self.phase, self.step, output);
        if self.blend < 1.0 {
            for (index, audio) in output.iter_mut().enumerate() {
                let phase = self.phase.after(index, self.step);
                let (frame, (_, share)) = (phase.frame(), phase.split::<1>());
                let direct =
                    sides.map(|side| side[frame] + share * (side[frame + 1] - side[frame]));
                *audio =
                    [0, 1].map(|side| direct[side] + self.blend * (audio[side] - direct[side]));
            }
        }
        let gain = self.gain;
        rewrite!(output, [], |_| flush(gain * output));
    }
}
