//! One column of a spectrogram, for display.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::dsp::Frame;

pub const LOWEST_HZ: f64 = 40.0;
pub const HIGHEST_HZ: f64 = 16_000.0;
const WINDOW_SECONDS: f64 = 0.08;

/// Returns the place of a frequency on a logarithmic axis, from 0 to 1.
pub fn height_of(hz: f64) -> f64 {
    (hz / LOWEST_HZ).ln() / (HIGHEST_HZ / LOWEST_HZ).ln()
}

pub struct Spectrum {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    buffer: Vec<Complex32>,
    rate_hz: f64,
}

impl Spectrum {
    pub fn new(rate_hz: f64) -> Self {
        Self::with_window(
            crate::dsp::frames_in(WINDOW_SECONDS, rate_hz).next_power_of_two(),
            rate_hz,
        )
    }

    pub fn with_window(frames: usize, rate_hz: f64) -> Self {
        // The window is scaled so that a full-scale sine reads as one.
        let hann = |index| {
            (4.0 / frames as f64 * (PI * index as f64 / frames as f64).sin().powi(2)) as f32
        };
        let (fft, window) =
            (FftPlanner::new().plan_fft_forward(frames), (0..frames).map(hann).collect());
        Self { fft, window, buffer: Vec::new(), rate_hz }
    }

    pub fn window_frames(&self) -> usize {
        self.window.len()
    }

    pub fn bin_hz(&self) -> f64 {
        self.rate_hz / self.window.len() as f64
    }

    /// Returns each bin's power, averaged over the channels, in one window of `audio`.
    pub fn powers(&mut self, audio: &[Frame]) -> Vec<f32> {
        let frames = self.window.len();
        self.buffer.clear();
        self.buffer.extend(
            audio
                .iter()
                .zip(&self.window)
                .map(|([left, right], w)| Complex32::new(left * w, right * w)),
        );
        self.buffer.resize(frames, Complex32::ZERO);
        self.fft.process(&mut self.buffer);
        let both = |bin: usize| {
            self.buffer[bin].norm_sqr() + self.buffer[(frames - bin) % frames].norm_sqr()
        };
        (0..frames / 2).map(|bin| both(bin) / 4.0).collect()
    }

    /// Returns the strongest power in each of `rows` bands, lowest first.
    pub fn column(&mut self, audio: &[Frame], rows: usize) -> Vec<f32> {
        let powers = self.powers(audio);
        let strongest = |bins: Range<usize>| {
            bins.filter_map(|bin| powers.get(bin)).fold(0.0, |a: f32, b| a.max(*b))
        };
        let edge = |row: usize| {
            (LOWEST_HZ * (HIGHEST_HZ / LOWEST_HZ).powf(row as f64 / rows as f64) / self.bin_hz())
                .round() as usize
        };
        (0..rows).map(|row| strongest(edge(row)..edge(row + 1).max(edge(row) + 1))).collect()
    }
}

/// Maps −90 to −15 dBFS onto a scale that reads the same to colour-blind eyes.
pub fn colour(power: f32) -> [u8; 3] {
    let db = crate::dsp::metering::level::power_to_db(power.into());
    colorous::MAGMA.eval_continuous(((db + 90.0) / 75.0).clamp(0.0, 1.0)).into_array()
}
