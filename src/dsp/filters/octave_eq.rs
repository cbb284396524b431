//! A gentle graphic equaliser: the input, plus a weighted share of each octave's band-pass.
//!
//! The band-passes are the usual two-pole sections, rewritten as a mass on a spring so that they
//! stay accurate in `f32` far below the sample rate. They never change, so the weights can move
//! freely.

use std::array::from_fn;
use std::f64::consts::PI;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::dsp::math::lanes::with_simd;
use crate::dsp::metering::level::flush;
use crate::dsp::metering::octave_meter::{BANDS, Bands, centre_hz};
use crate::dsp::{Frame, SILENCE};

/// The damping is 1/Q. With this width, equal weights sum to a nearly flat response.
pub(super) const DAMPING: f64 = 0.55;
/// The bands lie in the lanes in this order, so that neighbours are summed first. The last two
/// lanes are spare.
const LAYOUT: [[usize; 4]; 3] = [[0, 1, 4, 5], [2, 3, 6, 7], [8, 9, BANDS, BANDS]];

/// A value for each channel of each band.
type Bank = [[f32; 8]; LAYOUT.len()];

const EMPTY: Bank = [[0.0; _]; _];

pub struct OctaveEq {
    /// In a frame, each band's velocity keeps this share, and loses `spring` times its position.
    keep: Bank,
    spring: Bank,
    /// At these weights each band-pass peaks at one.
    unity_weights: Bands,
    velocity: Bank,
    position: Bank,
    last_input: Frame,
    weights: Bank,
    target_weights: Bank,
    /// Whether any target weight is not zero.
    has_boost: bool,
    weight_steps: Bank,
    glide_frames_left: usize,
}

/// Returns false for a band that is too near the Nyquist frequency.
pub(super) fn has_band(band: usize, rate_hz: f64) -> bool {
    centre_hz(band) < 0.45 * rate_hz
}

fn bank(per_band: impl Fn(usize) -> f64) -> Bank {
    let frame = |band: usize| if band < BANDS { [per_band(band) as f32; 2] } else { SILENCE };
    LAYOUT.map(|bands| bytemuck::cast(bands.map(frame)))
}

impl OctaveEq {
    pub fn new(rate_hz: f64) -> Self {
        // The bilinear transform's pre-warping. A missing band gets any stable filter, and no
        // weight.
        let tangent = |band| {
            if has_band(band, rate_hz) { (PI * centre_hz(band) / rate_hz).tan() } else { 1.0 }
        };
        let scale = |band| 1.0 / (1.0 + tangent(band) * (tangent(band) + DAMPING));
        let unity_weight = |band| DAMPING * tangent(band) * scale(band);
        Self {
            keep: bank(|band| 1.0 - 2.0 * unity_weight(band)),
            spring: bank(|band| 4.0 * tangent(band).powi(2) * scale(band)),
            unity_weights: from_fn(
                |band| {
                    if has_band(band, rate_hz) { unity_weight(band) } else { 0.0 }
                },
            ),
            velocity: EMPTY,
            position: EMPTY,
            last_input: SILENCE,
            weights: EMPTY,
            target_weights: EMPTY,
            has_boost: false,
            weight_steps: EMPTY,
            glide_frames_left: 0,
        }
    }

    /// Starts from silence, with the last gains given already in force.
    pub fn restart(&mut self) {
        (self.weights, self.glide_frames_left) = (self.target_weights, 0);
        (self.velocity, self.position, self.last_input) = (EMPTY, EMPTY, SILENCE);
    }

    /// Each of `boosts` is a band's gain minus one.
    pub fn glide_to(&mut self, boosts: &Bands, frames: usize) {
        self.target_weights = bank(|band| boosts[band] * self.unity_weights[band]);
        self.has_boost = self.target_weights != EMPTY;
        self.weight_steps = from_fn(|i| {
            from_fn(|lane| (self.target_weights[i][lane] - self.weights[i][lane]) / frames as f32)
        });
        self.glide_frames_left = if self.target_weights == self.weights { 0 } else { frames };
    }

    /// Returns whether it leaves audio as it is, and will until the next glide.
    pub fn is_flat(&self) -> bool {
        self.glide_frames_left == 0 && !self.has_boost
    }

    /// Filters in place, and costs nothing while there is no boost.
    pub fn process(&mut self, audio: &mut [Frame]) {
        let (gliding, steady) = audio.split_at_mut(audio.len().min(self.glide_frames_left));
        if !gliding.is_empty() {
            with_simd!(|simd| self.filter::<true>(simd, gliding));
            self.glide_frames_left -= gliding.len();
            if self.glide_frames_left == 0 {
                self.weights = self.target_weights;
            }
        }
        if self.has_boost {
            with_simd!(|simd| self.filter::<false>(simd, steady));
        }
    }

    /// Call this once a tick, before a decaying band's state can become subnormal.
    pub fn flush_subnormals(&mut self) {
        for lanes in self.velocity.iter_mut().chain(&mut self.position) {
            *lanes = lanes.map(flush);
        }
    }

    #[inline(always)]
    fn filter<const GLIDING: bool>(&mut self, simd: impl Simd, audio: &mut [Frame]) {
        let load = |bank: Bank| bank.map(|lanes| f32x8::load_array(simd, lanes));
        let splat = |frame: Frame| f32x8::load_array(simd, bytemuck::cast([frame; 4]));
        let [keep, spring, steps, mut velocity, mut position, mut weights] =
            [self.keep, self.spring, self.weight_steps, self.velocity, self.position, self.weights]
                .map(load);
        let mut last_input = self.last_input;
        for frame in audio {
            let force = splat(*frame) + splat(std::mem::replace(&mut last_input, *frame));
            for i in 0..LAYOUT.len() {
                if GLIDING {
                    weights[i] += steps[i];
                }
                velocity[i] = keep[i] * velocity[i] + force - spring[i] * position[i];
                position[i] += velocity[i];
            }
            let (low, high) = (weights[0] * velocity[0] + weights[1] * velocity[1]).split();
            let [a, b, c, d] = (low + high + (weights[2] * velocity[2]).split().0).to_array();
            *frame = [frame[0] + (a + c), frame[1] + (b + d)];
        }
        [self.velocity, self.position, self.weights] =
            [velocity, position, weights].map(|bank| bank.map(SimdBase::to_array));
        self.last_input = last_input;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::random::{RandomSource, Seeded};
    use crate::dsp::filters::octave_fit::Fitter;
    use crate::dsp::metering::level::power_to_db;
    use crate::dsp::metering::octave_meter::OctaveMeter;

    #[test]
    fn a_fitted_equaliser_changes_each_octave_as_asked() {
        let changes_db = [0.0, 0.0, 2.0, -2.0, 3.0, 0.0, -3.0, 1.0, 0.0, 0.0];
        for rate_hz in [44_100.0, 192_000.0] {
            let mut noise = Seeded::new(1);
            let mut audio: Vec<Frame> =
                (0..4 * rate_hz as usize).map(|_| [noise.between(-1.0, 1.0) as f32; 2]).collect();
            let mut meter = OctaveMeter::new(rate_hz);
            meter.feed(&audio);
            let before = meter.take_shares().unwrap();

            let mut equaliser = OctaveEq::new(rate_hz);
            equaliser.glide_to(&Fitter::new(rate_hz).fit(&before, &changes_db).boosts, 10);
            equaliser.process(&mut audio);
            meter.feed(&audio);
            let after = meter.take_shares().unwrap().bands();
            for band in 2..BANDS {
                let change_db = power_to_db(after[band] / before.bands()[band]);
                assert!((change_db - changes_db[band]).abs() < 0.6, "band {band}: {change_db}");
            }
        }
    }
}
