//! A low cut or a high cut of 12 dB an octave, which can be swept and switched without a click.
//!
//! It is a Butterworth state-variable filter with trapezoidal integrators, whose state stays valid
//! however fast the cutoff moves.

use std::f64::consts::{PI, SQRT_2};

use crate::dsp::metering::level::flush;
use crate::dsp::smoothing::smoother::Smoother;
use crate::dsp::{Frame, frames_in};

const GLIDE_SECONDS: f64 = 0.03;
/// The cutoff stays under this share of the sample rate.
const HIGHEST_SHARE: f64 = 0.47;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Low,
    High,
}

pub(crate) struct Cut {
    side: Side,
    rate_hz: f64,
    /// The cutoff is pre-warped: `tan(π·hz/rate)`.
    warped: Smoother,
    /// The filter's share of the output. At zero the filter is skipped.
    share: Smoother,
    band: Frame,
    low: Frame,
}

impl Cut {
    pub fn new(side: Side, hz: Option<f64>, rate_hz: f64) -> Self {
        let warped = Smoother::at(hz.map_or(0.0, |hz| warp(hz, rate_hz)));
        let share = Smoother::at(hz.is_some().into());
        Self { side, rate_hz, warped, share, band: [0.0; 2], low: [0.0; 2] }
    }

    pub fn retarget(&mut self, hz: Option<f64>) {
        if self.is_off() {
            *self = Self { share: self.share, ..Self::new(self.side, hz, self.rate_hz) };
        }
        let frames = frames_in(GLIDE_SECONDS, self.rate_hz);
        hz.inspect(|hz| self.warped.line_to(warp(*hz, self.rate_hz), frames));
        self.share.line_to(hz.is_some().into(), frames);
    }

    pub fn process(&mut self, audio: &mut [Frame]) {
        if self.is_off() {
            return;
        }
        let next = |value: &mut Smoother| {
            if value.is_moving() { value.next_frame() } else { value.value() as f32 }
        };
        for frame in audio {
            let (warped, share) = (next(&mut self.warped), next(&mut self.share));
            let damping = SQRT_2 as f32 + warped;
            let scale = (1.0 + warped * damping).recip();
            for (sample, (band_state, low_state)) in
                frame.iter_mut().zip(self.band.iter_mut().zip(&mut self.low))
            {
                let high = (*sample - damping * *band_state - *low_state) * scale;
                let band = warped * high + *band_state;
                let low = warped * band + *low_state;
                (*band_state, *low_state) =
                    (flush(band + warped * high), flush(low + warped * band));
                let passed = if self.side == Side::Low { high } else { low };
                *sample = flush(*sample + share * (passed - *sample));
            }
        }
    }

    fn is_off(&self) -> bool {
        self.share.value() == 0.0 && !self.share.is_moving()
    }
}

fn warp(hz: f64, rate_hz: f64) -> f64 {
    (PI * (hz / rate_hz).min(HIGHEST_SHARE)).tan()
}
