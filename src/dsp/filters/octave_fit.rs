//! Finds the [`OctaveEq`](crate::dsp::filters::octave_eq::OctaveEq) setting that changes each
//! octave of a given sound by a given amount. The bands overlap, so that depends on where in them
//! the sound lies.

use std::f64::consts::PI;

use num_complex::Complex32;

use crate::dsp::filters::octave_eq::{DAMPING, has_band};
use crate::dsp::metering::level::power_to_db;
use crate::dsp::metering::octave_meter::{
    BANDS, Bands, SLICES_PER_BAND, Shares, centre_hz, slice_edge_hz,
};

const ROUNDS: usize = 8;
/// No band is raised by more than 15 dB.
const HIGHEST_GAIN: f32 = 5.6;
/// Adding a tiny share keeps an empty band from being steered by rounding errors.
const NEGLIGIBLE_SHARE: f32 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub struct Fit {
    /// Each boost is a band's gain minus one.
    pub boosts: Bands,
    /// Each octave's share of the energy after the equaliser.
    pub bands: Bands,
    /// The equaliser changes the overall level by this much.
    pub level_db: f64,
}

pub struct Fitter {
    /// The table holds every band-pass's response in each slice of each octave.
    responses: [[[Complex32; BANDS]; SLICES_PER_BAND]; BANDS],
}

impl Fitter {
    pub fn new(rate_hz: f64) -> Self {
        let warped = |hz: f64| (PI * (hz / rate_hz).min(0.499)).tan();
        let response = |slice: usize, band: usize| {
            let ratio = warped((slice_edge_hz(slice) * slice_edge_hz(slice + 1)).sqrt())
                / warped(centre_hz(band));
            let detuning = ((ratio - ratio.recip()) / DAMPING) as f32;
            if has_band(band, rate_hz) {
                Complex32::new(1.0, detuning).inv()
            } else {
                Complex32::ZERO
            }
        };
        let octave = |octave: usize| {
            std::array::from_fn(|slice| {
                std::array::from_fn(|band| response(octave * SLICES_PER_BAND + slice, band))
            })
        };
        Self { responses: std::array::from_fn(octave) }
    }

    pub fn fit(&self, shares: &Shares, changes_db: &Bands) -> Fit {
        let before = self.filtered(shares, &[1.0; BANDS]);
        let wanted: [f32; BANDS] = std::array::from_fn(|band| {
            before[band] * 10f32.powf(changes_db[band].clamp(-40.0, 40.0) as f32 / 10.0)
        });
        let (mut gains, mut after) = ([1.0; BANDS], before);
        for _ in 0..ROUNDS {
            gains = std::array::from_fn(|band| gains[band] * (wanted[band] / after[band]).sqrt());
            // Bands are only boosted. Cut pass after pass, a band's sound would gather at its
            // edges, where it can no longer be told from its neighbour's.
            let lowest = gains.into_iter().fold(f32::INFINITY, f32::min);
            gains = gains.map(|gain| (gain / lowest).min(HIGHEST_GAIN));
            after = self.filtered(shares, &gains);
        }
        let total = f64::from(after.iter().sum::<f32>());
        Fit {
            boosts: gains.map(|gain| f64::from(gain) - 1.0),
            bands: after.map(|energy| f64::from(energy) / total),
            level_db: power_to_db(total / f64::from(before.iter().sum::<f32>())),
        }
    }

    /// Returns the energy of each octave after the equaliser.
    fn filtered(&self, shares: &Shares, gains: &[f32; BANDS]) -> [f32; BANDS] {
        let power_gain = |responses: &[Complex32; BANDS]| {
            let boosts =
                responses.iter().zip(gains).map(|(response, gain)| response * (gain - 1.0));
            (1.0 + boosts.sum::<Complex32>()).norm_sqr().max(NEGLIGIBLE_SHARE)
        };
        std::array::from_fn(|octave| {
            let slices = self.responses[octave].iter().zip(shares.0[octave]);
            slices
                .map(|(responses, share)| {
                    (share.max(0.0) + NEGLIGIBLE_SHARE) * power_gain(responses)
                })
                .sum()
        })
    }
}
