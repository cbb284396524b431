//! Measures what a matrix does to a take, apart from the controller and its features.

use crate::dsp::TICK_FRAMES;
use crate::dsp::filters::delay::Sweep;
use crate::dsp::filters::network::{Network, NetworkRamps};
use crate::dsp::filters::stability::{Matrix, limit_loop_gain};
use crate::dsp::metering::level::power_to_db;
use crate::dsp::metering::meters::energy;
use crate::dsp::smoothing::smoother::{BlockRamp, Ramp};
use crate::dsp::tape::clip::Clip;

/// The pairs are spread over the range that the delays wander in, with no common period.
const DELAY_PAIRS_SECONDS: [[f64; 2]; 6] = [
    [0.0413, 0.0571],
    [0.0619, 0.0457],
    [0.0509, 0.0373],
    [0.0353, 0.0647],
    [0.0547, 0.0601],
    [0.0479, 0.0431],
];

/// The levels of y1, d1 and d2 over one pass, for each pair of delays.
pub struct Levels([[f64; 3]; DELAY_PAIRS_SECONDS.len()]);

impl Levels {
    pub fn of(mut matrix: Matrix, take: &Clip, room_hz: f64) -> Self {
        limit_loop_gain(&mut matrix);
        let mut network = Network::new(take.rate_hz);
        let held = |seconds: f64| {
            Sweep::toward(&mut BlockRamp::at(seconds * take.rate_hz), seconds * take.rate_hz, 1)
        };
        Self(DELAY_PAIRS_SECONDS.map(|delays| {
            let matrix = matrix.map(Ramp::constant);
            let ramps =
                NetworkRamps { matrix, delays: delays.map(held), room: held(1.0 / room_hz) };
            let mut energies = [0.0; 3];
            network.clear();
            for tick in take.frames.chunks(TICK_FRAMES) {
                network.process(&ramps, 0, tick);
                let taps = network.taps();
                for (sum, tap) in energies.iter_mut().zip([&taps.y1, &taps.d1, &taps.d2]) {
                    *sum += energy(&tap[..tick.len()]);
                }
            }
            energies.map(power_to_db)
        }))
    }

    /// Returns the RMS of the three differences in decibels, averaged over the pairs of delays.
    pub fn distance_db(&self, other: &Self) -> f64 {
        let rms = |(a, b): (&[f64; 3], &[f64; 3])| {
            ((0..3).map(|tap| (a[tap] - b[tap]).powi(2)).sum::<f64>() / 3.0).sqrt()
        };
        self.0.iter().zip(&other.0).map(rms).sum::<f64>() / self.0.len() as f64
    }

    /// Returns the levels less their mean.
    pub fn balance(&self) -> Self {
        Self(self.0.map(|levels| levels.map(|level| level - levels.iter().sum::<f64>() / 3.0)))
    }
}
