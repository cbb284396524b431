//! Wander's register darkens or brightens the grains, and leaves them as loud.
//!
//! Octaves alone would hardly change the colour of a take that fills the spectrum, such as a band.

use std::f64::consts::TAU;

use crate::dsp::filters::dc_blocker::DcBlocker;
use crate::dsp::math::lanes::rewrite_ramped;
use crate::dsp::metering::meters::energy;
use crate::dsp::smoothing::smoother::{BlockRamp, Smoother};
use crate::dsp::{Frame, frames_in};

/// A first-order shelf turns the spectrum about this frequency.
const PIVOT_HZ: f64 = 500.0;
/// At full register, one end of the spectrum is raised by this factor and the other lowered by it.
const SHELF_GAIN: f64 = 2.5;
const GLIDE_SECONDS: f64 = 0.2;
/// The level is matched over several grains, so that the make-up gain does not follow single notes.
const LEVEL_SECONDS: f64 = 3.0;
/// Keeps the running energies from becoming subnormal in silence.
const LEAST_ENERGY: f64 = 1e-12;

pub(super) struct Tilt {
    register: Smoother,
    /// The shelf is the input plus some of its highs. A DC blocker is a first-order high-pass.
    high_pass: DcBlocker,
    gains: [BlockRamp; 2],
    /// The running energies before the shelf and after it.
    energies: [f64; 2],
    rate_hz: f64,
}

impl Tilt {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            register: Smoother::at(0.0),
            high_pass: DcBlocker::new(rate_hz),
            gains: [1.0, 0.0].map(BlockRamp::at),
            energies: [0.0; 2],
            rate_hz,
        }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.rate_hz);
    }

    /// Returns the gain that makes `output` as loud as `input`.
    pub fn process(&mut self, input: &[Frame], output: &mut [Frame], register: f64) -> f64 {
        let frames = output.len();
        self.register.line_to(register, frames_in(GLIDE_SECONDS, self.rate_hz));
        self.register.run(frames);
        let gain = 1.0 + (SHELF_GAIN - 1.0) * self.register.value().abs();
        let treble_gain = if self.register.value() < 0.0 { 1.0 / gain } else { gain };
        let pole = 1.0 / (1.0 + TAU * PIVOT_HZ * treble_gain / self.rate_hz);
        self.high_pass.set_pole(pole);
        self.high_pass.input_mut(frames).copy_from_slice(input);
        self.high_pass.filter_into(output);
        let targets = [1.0 / treble_gain, pole * (treble_gain - 1.0 / treble_gain)];
        let [all, highs] = [0, 1].map(|index| self.gains[index].run(targets[index], frames));
        rewrite_ramped!(output, [input], [all, highs] from 0, all * input + highs * output);

        let kept = 1.0 - frames as f64 / (LEVEL_SECONDS * self.rate_hz);
        for (sum, new) in self.energies.iter_mut().zip([energy(input), energy(output)]) {
            *sum = kept * *sum + new + LEAST_ENERGY;
        }
        (self.energies[0] / self.energies[1]).sqrt()
    }
}
