//! Wander's register darkens or brightens the grains, and leaves them as loud.
//!
//! Octaves alone would hardly change the colour of a take that fills the spectrum, such as a band.

use std::f64::consts::TAU;

use crate::dsp::metering::meters::energy;
use crate::dsp::smoothing::smoother::Smoother;
use crate::dsp::{Frame, SILENCE};
use crate::engine::environment::Environment;

/// A first-order shelf turns the spectrum about this frequency.
const PIVOT_HZ: f64 = 500.0;
/// At full register, one end of the spectrum is raised by this factor and the other lowered by it.
const SHELF_GAIN: f64 = 2.5;
const GLIDE_SECONDS: f64 = 0.2;
/// The level is matched over several grains, so that the make-up gain does not follow single notes.
const LEVEL_SECONDS: f64 = 3.0;
/// Keeps the filter and the running energies from becoming subnormal in silence.
const OFFSET: f32 = 1e-12;

#[derive(Default)]
pub(super) struct Tilt {
    register: Smoother,
    lows: Frame,
    /// The running energies before the shelf and after it.
    energies: [f64; 2],
    /// The make-up gain of the last tick. None while the shelf is bypassed.
    make_up: Option<f32>,
}

impl Tilt {
    pub fn process(&mut self, audio: &mut [Frame], register: f64, env: &Environment) {
        self.register.line_to(register, env.frames_in(GLIDE_SECONDS));
        self.register.run(audio.len());
        let register = self.register.value();
        if register == 0.0 && self.make_up.is_none_or(|gain| (gain - 1.0).abs() < 1e-3) {
            (self.lows, self.energies, self.make_up) = (SILENCE, [0.0; 2], None);
            return;
        }
        let gain = 1.0 + (SHELF_GAIN - 1.0) * register.abs();
        let treble_gain = if register < 0.0 { 1.0 / gain } else { gain };
        let before = energy(audio);
        self.shelve(audio, treble_gain, env.rate_hz);

        let kept = 1.0 - audio.len() as f64 / (LEVEL_SECONDS * env.rate_hz);
        for (sum, new) in self.energies.iter_mut().zip([before, energy(audio)]) {
            *sum = kept * *sum + new + f64::from(OFFSET);
        }
        let to = (self.energies[0] / self.energies[1]).sqrt() as f32;
        let from = self.make_up.replace(to).unwrap_or(1.0);
        let step = (to - from) / audio.len() as f32;
        for (frame, index) in audio.iter_mut().zip(1u16..) {
            *frame = frame.map(|sample| sample * (from + step * f32::from(index)));
        }
    }

    /// Gives the treble `treble_gain`, and the bass its inverse.
    fn shelve(&mut self, audio: &mut [Frame], treble_gain: f64, rate_hz: f64) {
        let corner = TAU * PIVOT_HZ * treble_gain / rate_hz;
        let share = (corner / (1.0 + corner)) as f32;
        let (direct, low) = (treble_gain as f32, (1.0 / treble_gain - treble_gain) as f32);
        let mut lows = self.lows;
        for frame in audio {
            lows = [0, 1].map(|side| (1.0 - share) * lows[side] + (share * frame[side] + OFFSET));
            *frame = [0, 1].map(|side| direct * frame[side] + low * lows[side]);
        }
        self.lows = lows;
    }
}
