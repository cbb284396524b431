//! Sets what is heard beside the take at the same place, for the judge that hears the take.

use rustfft::FftPlanner;

use crate::control::{Comparison, HalfOctaves};
use crate::dsp::Frame;
use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::metering::meters::energy;
use crate::dsp::spectral::stft::{Stft, Workspace};
use crate::engine::context::Context;

/// An envelope follows the level over the first time, less its trend over the second.
const ENVELOPE_SECONDS: f64 = 0.015;
const TREND_SECONDS: f64 = 0.4;
/// This is rounded to a power of two frames, which fit in a cycle.
const WINDOW_SECONDS: f64 = 0.03;
/// The judge remembers seconds, so one spectrum serves for so many cycles.
const CYCLES_PER_WINDOW: usize = 2;
/// The lowest band takes in all that is below this too.
const LOWEST_EDGE_HZ: f64 = 62.5;
/// This keeps a falling average from becoming subnormal.
const LEAST_POWER: f64 = 1e-30;

/// In each pair, what is heard is first and the take is second.
pub(super) struct Ear {
    powers: [f64; 2],
    trends: [f64; 2],
    sums: Comparison,
    /// A window holds one side of each signal as its two sides, and the sides take turns.
    stft: Stft,
    window: Workspace,
    filled_frames: usize,
    cycles: usize,
    bins: Buffer,
    bands: [HalfOctaves; 2],
}

impl Ear {
    pub fn new(context: &Context) -> Self {
        let frames = context.frames_in(WINDOW_SECONDS).next_power_of_two();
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
        }
    }

    pub fn clear(&mut self) {
        (self.powers, self.trends, self.sums, self.filled_frames, self.cycles) = Default::default();
    }

    pub fn listen(
        &mut self,
        heard: &[Frame],
        heard_energy: f64,
        take: &[Frame],
        context: &Context,
    ) {
        let frames = heard.len() as f64;
        let share = |seconds: f64| frames / (frames + seconds * context.rate_hz);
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

    /// Returns the means over a cycle of `frames` frames, unless it has not been listening.
    pub fn end_cycle(&mut self, frames: usize, pace: f64, context: &Context) -> Option<Comparison> {
        let sums = std::mem::take(&mut self.sums);
        if std::mem::take(&mut self.filled_frames) < self.stft.frames() {
            return None;
        }
        if self.cycles.is_multiple_of(CYCLES_PER_WINDOW) {
            self.measure_bands(context);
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

    fn measure_bands(&mut self, context: &Context) {
        self.stft.apply_window(&mut self.window);
        self.stft.transform(&mut self.window);
        self.stft.follow_powers(&self.window, 1.0, &mut self.bins);
        let bands = &mut self.bands;
        let (mut edge, mut start) =
            (LOWEST_EDGE_HZ * self.stft.frames() as f64 / context.rate_hz, 1);
        for band in 0..bands[0].len() {
            let end = (edge.ceil() as usize).clamp(start, self.bins.len());
            let add = |sum: Frame, bin: &Frame| [sum[0] + bin[0], sum[1] + bin[1]];
            [bands[0][band], bands[1][band]] = self.bins[start..end].iter().fold([0.0; 2], add);
            (edge, start) = (edge * std::f64::consts::SQRT_2, end);
        }
    }
}
