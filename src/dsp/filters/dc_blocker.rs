//! The high-pass filter in the loop's write path: `h = x − x[−1] + R·h[−1]`.
//!
//! The recursion is unrolled four times, so that each frame depends on the one four frames before
//! it, and four frames fit in one vector:
//!
//! ```text
//! u = x − x[−1]        h = u + R·u[−1] + R²·u[−2] + R³·u[−3] + R⁴·h[−4]
//! ```

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::dsp::math::lanes::with_simd;
use crate::dsp::metering::level::flush;
use crate::dsp::{Frame, SILENCE, TICK_FRAMES};

const POLE_AT_48_KHZ: f64 = 0.995;
const STEP_FRAMES: usize = 4;

pub struct DcBlocker {
    /// The powers of the pole, from R to R⁴.
    poles: [f32; STEP_FRAMES],
    /// The input holds the last frames of the tick before, and then this tick.
    input: [Frame; STEP_FRAMES + TICK_FRAMES],
    last_outputs: [Frame; STEP_FRAMES],
}

impl DcBlocker {
    /// The corner is near 38 Hz at every rate.
    pub fn new(rate_hz: f64) -> Self {
        let poles = [1.0, 2.0, 3.0, 4.0]
            .map(|power| POLE_AT_48_KHZ.powf(power * 48_000.0 / rate_hz) as f32);
        Self { poles, input: [SILENCE; _], last_outputs: [SILENCE; _] }
    }

    /// Moves the corner, which makes it a first-order high-pass for any purpose.
    pub(crate) fn set_pole(&mut self, pole: f64) {
        self.poles = [1, 2, 3, 4].map(|power| pole.powi(power) as f32);
    }

    #[doc(hidden)]
    pub fn clear(&mut self) {
        self.input[..STEP_FRAMES].fill(SILENCE);
        self.last_outputs.fill(SILENCE);
    }

    /// Filters at most one tick in place.
    #[doc(hidden)]
    pub fn process(&mut self, audio: &mut [Frame]) {
        self.input_mut(audio.len()).copy_from_slice(audio);
        self.filter_into(audio);
    }

    /// Returns the input buffer. Writing straight into it saves the copy that
    /// [`process`](Self::process) makes.
    pub fn input_mut(&mut self, frames: usize) -> &mut [Frame] {
        &mut self.input[STEP_FRAMES..][..frames]
    }

    /// Fills `output` by filtering what was written into [`input_mut`](Self::input_mut).
    pub fn filter_into(&mut self, output: &mut [Frame]) {
        let frames = output.len();
        let (steps, rest) = output.as_chunks_mut();
        let mut recent = [filter(self.poles, &self.input, self.last_outputs, steps); 2];
        if !rest.is_empty() {
            // A whole step is worked out, of which only the first frames count.
            let input = &self.input[frames - rest.len()..];
            filter(self.poles, input, recent[0], &mut recent[1..]);
            rest.copy_from_slice(&recent[1][..rest.len()]);
        }
        self.last_outputs.copy_from_slice(&recent.as_flattened()[rest.len()..][..STEP_FRAMES]);
        self.last_outputs.as_flattened_mut().iter_mut().for_each(|sample| *sample = flush(*sample));
        self.input.copy_within(frames..frames + STEP_FRAMES, 0);
    }
}

type Step = [Frame; STEP_FRAMES];

/// `input` begins a step early. Returns the last step, for the next to carry on from.
fn filter(poles: [f32; STEP_FRAMES], input: &[Frame], last: Step, output: &mut [Step]) -> Step {
    with_simd!(|simd| {
        let [r1, r2, r3, r4] = poles;
        let mut h = f32x8::from_slice(simd, last.as_flattened());
        let delayed = |frames: usize| {
            &input[STEP_FRAMES - frames..].as_chunks::<STEP_FRAMES>().0[..output.len()]
        };
        let [x0, x1, x2, x3, x4] = [delayed(0), delayed(1), delayed(2), delayed(3), delayed(4)];
        for (index, step) in output.iter_mut().enumerate() {
            let x = |steps: &[Step]| f32x8::from_slice(simd, steps[index].as_flattened());
            let (x0, x1, x2, x3, x4) = (x(x0), x(x1), x(x2), x(x3), x(x4));
            h = (x0 - x1) + r1 * (x1 - x2) + r2 * (x2 - x3) + r3 * (x3 - x4) + r4 * h;
            h.store_slice(step.as_flattened_mut());
        }
        bytemuck::cast(h.to_array())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_plain_recursion_in_ticks_of_any_length() {
        let mut audio: Vec<Frame> =
            (0..999).map(|index| [(index as f32 * 0.37).sin() + 0.5, 1.0]).collect();
        let (mut x, mut h) = (SILENCE, SILENCE);
        let plain = |frame: &Frame| {
            h = [0, 1].map(|side| frame[side] - x[side] + 0.995 * h[side]);
            x = *frame;
            h
        };
        let expected: Vec<Frame> = audio.iter().map(plain).collect();
        let mut blocker = DcBlocker::new(48_000.0);
        let (first, rest) = audio.split_at_mut(7);
        first.chunks_mut(1).chain(rest.chunks_mut(255)).for_each(|tick| blocker.process(tick));
        assert!(
            audio
                .as_flattened()
                .iter()
                .zip(expected.as_flattened())
                .all(|(a, b)| (a - b).abs() < 1e-5)
        );
    }
}
