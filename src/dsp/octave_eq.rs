//! A gentle graphic equaliser: the input, plus a weighted share of each octave's band-pass.
//!
//! The band-passes are the usual two-pole sections, rewritten as a mass on a spring so that they
//! stay accurate in `f32` far below the sample rate. They never change, so the weights can move
//! freely.

use std::f64::consts::PI;

use multiversion::multiversion;
use wide::f32x4;

use super::Frame;
use super::level::flush;
use super::octave_meter::{BANDS, Bands, centre_hz};

/// 1/Q. With this width, equal weights sum to a nearly flat response.
pub(super) const DAMPING: f64 = 0.55;
/// Each vector holds two bands of two channels.
const PAIRS: usize = BANDS / 2;

type Lanes = [f32x4; PAIRS];

pub struct OctaveEq {
    /// Of each band's velocity, what is left after a frame, and what its position takes from it.
    keep: Lanes,
    spring: Lanes,
    /// The weights at which each band-pass peaks at one.
    unity_weights: Bands,
    velocity: Lanes,
    position: Lanes,
    last_input: f32x4,
    weights: Lanes,
    target_weights: Lanes,
    weight_steps: Lanes,
    glide_frames_left: usize,
}

/// False for a band too near the Nyquist frequency.
pub(super) fn has_band(band: usize, rate_hz: f64) -> bool {
    centre_hz(band) < 0.45 * rate_hz
}

fn lanes(per_band: impl Fn(usize) -> f64) -> Lanes {
    std::array::from_fn(|pair| {
        f32x4::from_array([0, 0, 1, 1].map(|i| per_band(2 * pair + i) as f32))
    })
}

impl OctaveEq {
    pub fn new(rate_hz: f64) -> Self {
        // The bilinear transform. A missing band gets any stable filter, and no weight.
        let tangent = |band| {
            if has_band(band, rate_hz) { (PI * centre_hz(band) / rate_hz).tan() } else { 1.0 }
        };
        let scale = |band| 1.0 / (1.0 + tangent(band) * (tangent(band) + DAMPING));
        let unity_weight = |band| DAMPING * tangent(band) * scale(band);
        Self {
            keep: lanes(|band| 1.0 - 2.0 * unity_weight(band)),
            spring: lanes(|band| 4.0 * tangent(band).powi(2) * scale(band)),
            unity_weights: std::array::from_fn(|band| {
                if has_band(band, rate_hz) { unity_weight(band) } else { 0.0 }
            }),
            velocity: Lanes::default(),
            position: Lanes::default(),
            last_input: f32x4::ZERO,
            weights: Lanes::default(),
            target_weights: Lanes::default(),
            weight_steps: Lanes::default(),
            glide_frames_left: 0,
        }
    }

    /// Starts from silence, with the last gains given already in force.
    pub fn restart(&mut self) {
        (self.weights, self.glide_frames_left) = (self.target_weights, 0);
        (self.velocity, self.position, self.last_input) = Default::default();
    }

    /// A boost is a band's gain less one.
    pub fn glide_to(&mut self, boosts: &Bands, frames: usize) {
        self.target_weights = lanes(|band| boosts[band] * self.unity_weights[band]);
        self.weight_steps = std::array::from_fn(|pair| {
            (self.target_weights[pair] - self.weights[pair]) / frames as f32
        });
        self.glide_frames_left = if self.target_weights == self.weights { 0 } else { frames };
    }

    /// Costs nothing while there is no boost.
    pub fn process(&mut self, audio: &mut [Frame]) {
        let (gliding, steady) = audio.split_at_mut(audio.len().min(self.glide_frames_left));
        if !gliding.is_empty() {
            filter(self, gliding, true);
            self.glide_frames_left -= gliding.len();
            if self.glide_frames_left == 0 {
                self.weights = self.target_weights;
            }
        }
        if self.weights != Lanes::default() {
            filter(self, steady, false);
        }
    }

    /// Call once a tick.
    pub fn flush_subnormals(&mut self) {
        for lanes in self.velocity.iter_mut().chain(&mut self.position) {
            *lanes = f32x4::from_array(lanes.to_array().map(flush));
        }
    }

    #[inline(always)]
    fn run<const GLIDING: bool>(&mut self, audio: &mut [Frame]) {
        let Self { mut velocity, mut position, mut weights, mut last_input, .. } = *self;
        for [left, right] in audio {
            let input = f32x4::from_array([*left, *right, *left, *right]);
            let force = input + std::mem::replace(&mut last_input, input);
            for pair in 0..PAIRS {
                if GLIDING {
                    weights[pair] += self.weight_steps[pair];
                }
                velocity[pair] =
                    self.keep[pair] * velocity[pair] + force - self.spring[pair] * position[pair];
                position[pair] += velocity[pair];
            }
            let [a, b, c, d, e]: Lanes = std::array::from_fn(|pair| weights[pair] * velocity[pair]);
            let sum = ((a + b) + (c + d) + e).to_array();
            *left += sum[0] + sum[2];
            *right += sum[1] + sum[3];
        }
        (self.velocity, self.position, self.weights, self.last_input) =
            (velocity, position, weights, last_input);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn filter(equaliser: &mut OctaveEq, audio: &mut [Frame], gliding: bool) {
    if gliding { equaliser.run::<true>(audio) } else { equaliser.run::<false>(audio) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::chance::{Chance, Seeded};
    use crate::dsp::level::power_to_db;
    use crate::dsp::octave_fit::Fitter;
    use crate::dsp::octave_meter::OctaveMeter;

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
