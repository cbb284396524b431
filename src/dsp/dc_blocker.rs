//! The high-pass filter in the loop's write path: `h = x − x[−1] + R·h[−1]`.
//!
//! It is worked out with the recursion substituted into itself, so that each frame depends on the
//! one four before it and four frames fit in one vector:
//!
//! ```text
//! u = x − x[−1]        h = u + R·u[−1] + R²·u[−2] + R³·u[−3] + R⁴·h[−4]
//! ```

use multiversion::multiversion;

use super::lanes::{Lanes, WIDTH};
use super::level::flush;
use super::{Frame, SILENCE, TICK_FRAMES};

const POLE_AT_48_KHZ: f64 = 0.995;

pub struct DcBlocker {
    /// R to R⁴.
    poles: [f32; WIDTH],
    /// The last frames of the tick before, and then this tick.
    input: [Frame; WIDTH + TICK_FRAMES],
    last_outputs: Lanes,
}

impl DcBlocker {
    /// The corner is near 38 Hz at every rate.
    pub fn new(rate_hz: f64) -> Self {
        let poles = [1.0, 2.0, 3.0, 4.0]
            .map(|power| POLE_AT_48_KHZ.powf(power * 48_000.0 / rate_hz) as f32);
        Self { poles, input: [SILENCE; _], last_outputs: Lanes::ZERO }
    }

    pub fn clear(&mut self) {
        self.input[..WIDTH].fill(SILENCE);
        self.last_outputs = Lanes::ZERO;
    }

    /// At most one tick.
    pub fn process(&mut self, audio: &mut [Frame]) {
        self.input_mut(audio.len()).copy_from_slice(audio);
        self.filter_into(audio);
    }

    /// Where to put the next tick, to spare [`process`](Self::process)'s copy.
    pub fn input_mut(&mut self, frames: usize) -> &mut [Frame] {
        &mut self.input[WIDTH..][..frames]
    }

    /// Filters as much of [`input_mut`](Self::input_mut) as `output` is long.
    pub fn filter_into(&mut self, output: &mut [Frame]) {
        let frames = output.len();
        let (groups, rest) = output.as_chunks_mut();
        filter(self.poles, &self.input, &mut self.last_outputs, groups);
        let start = frames - rest.len();
        for (frame, inputs) in rest.iter_mut().zip(self.input[start..].windows(WIDTH + 1)) {
            let Lanes([fourth_last, b, c, d]) = self.last_outputs;
            [*frame] = step(self.poles, inputs, Lanes([fourth_last])).0;
            self.last_outputs = Lanes([b, c, d, *frame]);
        }
        self.input.copy_within(frames..frames + WIDTH, 0);
        self.last_outputs = self.last_outputs.map(flush);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn filter(poles: [f32; WIDTH], input: &[Frame], last: &mut Lanes, output: &mut [[Frame; WIDTH]]) {
    let mut h = *last;
    for (group, inputs) in output.iter_mut().zip(input.windows(2 * WIDTH).step_by(WIDTH)) {
        h = step(poles, inputs, h);
        *group = h.0;
    }
    *last = h;
}

/// `inputs` begin four frames early.
#[inline(always)]
fn step<const N: usize>(poles: [f32; WIDTH], inputs: &[Frame], earlier: Lanes<N>) -> Lanes<N> {
    let x = |ago: usize| Lanes::load(inputs, WIDTH - ago);
    let r = |power: usize| Lanes::splat(poles[power - 1]);
    (x(0) - x(1))
        + r(1) * (x(1) - x(2))
        + r(2) * (x(2) - x(3))
        + r(3) * (x(3) - x(4))
        + r(4) * earlier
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
