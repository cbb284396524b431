//! The high-pass filter in the loop's write path: `h = x − x[−1] + R·h[−1]`.

use super::level::flush;
use super::{Frame, SILENCE};

const POLE_AT_48_KHZ: f64 = 0.995;

pub struct DcBlocker {
    pole: f32,
    last_input: Frame,
    last_output: Frame,
}

impl DcBlocker {
    /// The corner is near 38 Hz at every rate.
    pub fn new(rate_hz: f64) -> Self {
        let pole = POLE_AT_48_KHZ.powf(48_000.0 / rate_hz) as f32;
        Self { pole, last_input: SILENCE, last_output: SILENCE }
    }

    pub fn clear(&mut self) {
        (self.last_input, self.last_output) = (SILENCE, SILENCE);
    }

    pub fn process(&mut self, frames: &mut [Frame]) {
        let (quads, rest) = frames.as_chunks_mut::<4>();
        let (mut input, mut output) = (self.last_input, self.last_output);
        for quad in quads {
            (input, output) = filter(self.pole, input, output, quad);
        }
        for frame in rest {
            (input, output) = filter(self.pole, input, output, std::array::from_mut(frame));
        }
        (self.last_input, self.last_output) = (input, output.map(flush));
    }
}

/// Filters from rest, and adds the decay of the last output apart. The next frames then wait on
/// one multiplication and not on `N`. Returns the last input and output.
#[inline(always)]
fn filter<const N: usize>(
    pole: f32,
    mut input: Frame,
    output: Frame,
    frames: &mut [Frame; N],
) -> (Frame, Frame) {
    let (mut fresh, mut decay) = (SILENCE, 1.0);
    for (index, frame) in frames.iter_mut().enumerate() {
        let step = [0, 1].map(|side| frame[side] - input[side]);
        fresh = if index == 0 { step } else { [0, 1].map(|side| step[side] + pole * fresh[side]) };
        decay *= pole;
        input = std::mem::replace(frame, [0, 1].map(|side| fresh[side] + decay * output[side]));
    }
    (input, frames[N - 1])
}
