//! The high-pass filter in the loop's write path: `h = x − x[−1] + R·h[−1]`.
//!
//! It is worked out with the recursion substituted into itself, so that each frame depends on the
//! one four before it and four frames fit in one vector:
//!
//! ```text
//! u = x − x[−1]        h = u + R·u[−1] + R²·u[−2] + R³·u[−3] + R⁴·h[−4]
//! ```

use multiversion::multiversion;

use super::level::flush;
use super::{Frame, SILENCE, TICK_FRAMES};

const POLE_AT_48_KHZ: f64 = 0.995;
const REACH_FRAMES: usize = 4;

/// The last frames of the tick before, this tick, and room to round it up to whole vectors.
type Run = [Frame; TICK_FRAMES + 2 * REACH_FRAMES];

pub struct DcBlocker {
    /// R to R⁴.
    poles: [f32; REACH_FRAMES],
    input: Run,
    output: Run,
}

impl DcBlocker {
    /// The corner is near 38 Hz at every rate.
    pub fn new(rate_hz: f64) -> Self {
        let poles = [1.0, 2.0, 3.0, 4.0]
            .map(|power| POLE_AT_48_KHZ.powf(power * 48_000.0 / rate_hz) as f32);
        Self { poles, input: [SILENCE; _], output: [SILENCE; _] }
    }

    pub fn clear(&mut self) {
        self.input[..REACH_FRAMES].fill(SILENCE);
        self.output[..REACH_FRAMES].fill(SILENCE);
    }

    /// At most one tick.
    pub fn process(&mut self, audio: &mut [Frame]) {
        let frames = audio.len();
        self.input[REACH_FRAMES..][..frames].copy_from_slice(audio);
        let end = REACH_FRAMES + frames.next_multiple_of(REACH_FRAMES);
        feed_forward(self.poles, &self.input[..end], &mut self.output[REACH_FRAMES..end]);
        feed_back(
            self.poles[REACH_FRAMES - 1],
            self.output[..end].as_flattened_mut().as_chunks_mut().0,
        );
        audio.copy_from_slice(&self.output[REACH_FRAMES..][..frames]);
        for index in 0..REACH_FRAMES {
            self.input[index] = self.input[frames + index];
            self.output[index] = self.output[frames + index].map(flush);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn feed_forward(poles: [f32; REACH_FRAMES], input: &[Frame], output: &mut [Frame]) {
    let output = output.as_flattened_mut();
    let [x4, x3, x2, x1, x0] =
        [0, 1, 2, 3, 4].map(|start| &input[start..].as_flattened()[..output.len()]);
    for (i, out) in output.iter_mut().enumerate() {
        *out = (x0[i] - x1[i])
            + poles[0] * (x1[i] - x2[i])
            + poles[1] * (x2[i] - x3[i])
            + poles[2] * (x3[i] - x4[i]);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn feed_back(pole: f32, vectors: &mut [[f32; 2 * REACH_FRAMES]]) {
    let Some((&mut mut last, rest)) = vectors.split_first_mut() else { return };
    for vector in rest {
        last = std::array::from_fn(|lane| vector[lane] + pole * last[lane]);
        *vector = last;
    }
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
