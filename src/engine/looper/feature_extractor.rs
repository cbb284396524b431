//! Measures the envelope and the spectrum of what is heard, and of the take at the same place. The
//! judge that steers Wander compares the two.

use rustfft::FftPlanner;

use crate::control::{Comparison, HalfOctaves};
use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::metering::meters::energy;
use crate::dsp::spectral::stft::{Stft, Workspace};
use crate::dsp::{Frame, frames_in};

/// The envelope is the level over 15 ms, less its trend over 0.4 s.
const ENVELOPE_SECONDS: f64 = 0.015;
const TREND_SECONDS: f64 = 0.4;
/// Rounded up to a power of two frames, the window still fits in a cycle.
const WINDOW_SECONDS: f64 = 0.03;
/// The judge averages over seconds, so it needs no new spectrum in every cycle.
const CYCLES_PER_WINDOW: usize = 2;
/// The lowest band takes in all that is below this too.
const LOWEST_EDGE_HZ: f64 = 62.5;
/// A floor keeps a falling average from becoming subnormal.
const LEAST_POWER: f64 = 1e-30;

/// In each pair, what is heard is first and the take is second.
pub(super) struct FeatureExtractor {
    powers: [f64; 2],
    trends: [f64; 2],
    sums: Comparison,
    /// One stereo transform measures one channel of both signals. Left and right take turns.
    stft: Stft,
    window: Workspace,
    filled_frames: usize,
    cycles: usize,
    bins: Buffer,
    bands: [HalfOctaves; 2],
    rate_hz: f64,
}

impl FeatureExtractor {
    pub fn new(rate_hz: f64) -> Self {
        let frames = frames_in(WINDOW_SECONDS, rate_hz).next_power_of_two();
        let stft = Stft::new(frames, frames / 2, &mut FftPlanner::new());
        let (window, bins) =
            (Workspace::new(std::slice::from_ref(&stft)), silent_buffer(stft.bins()));
        let sums = Comparison::default();
        Self {
            powers: [0.0; 2],
            trends: [0.0; 2],
            sums,
            stft,
            window,
            filled_frames: 0,
            cycles: 0,
            bins,
            bands: Default::default(),
            rate_hz,
        }
    }

    pub fn clear(&mut self) {
        (self.powers, self.trends, self.sums, self.filled_frames, self.cycles) = Default::default();
    }

    pub fn measure(&mut self, heard: &[Frame], heard_energy: f64, take: &[Frame]) {
        let frames = heard.len() as f64;
        let share = |seconds: f64| frames / (frames + seconds * self.rate_hz);
        let energies = [heard_energy, energy(take)];
        let swings = [0, 1].map(|index| {
            let (power, trend) = (&mut self.powers[index], &mut self.trends[index]);
            *power += share(ENVELOPE_SECONDS) * (energies[index] / frames + LEAST_POWER - *power);
            *trend += share(TREND_SECONDS) * (power.sqrt() - *trend);
            self.sums.powers[index] += energies[index];
            self.sums.swings[index] += frames * (power.sqrt() - *trend).powi(2);
            power.sqrt() - *trend
        });
        self.sums.common_swing += frames * swings[0] * swings[1];

        let window = &mut self.window.frames[self.filled_frames..];
        self.filled_frames += window.len().min(heard.len());
        if self.cycles.is_multiple_of(CYCLES_PER_WINDOW) {
            let side = self.cycles / CYCLES_PER_WINDOW % 2;
            for (frame, (heard, take)) in window.iter_mut().zip(heard.iter().zip(take)) {
                *frame = [heard[side], take[side]];
            }
        }
    }

    /// Returns the means over a cycle of `frames` frames, unless too little of it was measured.
    pub fn end_cycle(&mut self, frames: usize, pace: f64) -> Option<Comparison> {
        let sums = std::mem::take(&mut self.sums);
        if std::mem::take(&mut self.filled_frames) < self.stft.frames() {
            return None;
        }
        if self.cycles.is_multiple_of(CYCLES_PER_WINDOW) {
            self.measure_bands();
        }
        self.cycles += 1;
        let mean = |sum: f64| sum / frames as f64;
        let (powers, swings) = (sums.powers.map(mean), sums.swings.map(mean));
        Some(Comparison {
            powers,
            swings,
            common_swing: mean(sums.common_swing),
            bands: self.bands,
            pace,
        })
    }

    fn measure_bands(&mut self) {
        self.stft.apply_window(&mut self.window);
        self.stft.transform(&mut self.window);
        self.stft.follow_powers(&self.window, 1.0, &mut self.bins);
        let bands = &mut self.bands;
        let (mut edge, mut start) = (LOWEST_EDGE_HZ * self.stft.frames() as f64 / self.rate_hz, 1);
        for band in 0..bands[0].len() {
            let end = (edge.ceil() as usize).clamp(start, self.bins.len());
            let add = |sum: Frame, bin: &Frame| [sum[0] + bin[0], sum[1] + bin[1]];
            [bands[0][band], bands[1][band]] = self.bins[start..end].iter().fold([0.0; 2], add);
            (edge, start) = (edge * std::f64::consts::SQRT_2, end);
        }
    }
}
