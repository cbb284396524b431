//! Energy per octave band, by FFT: filters leak too much to see a weak band beside a strong one.

use std::f64::consts::{PI, SQRT_2};
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};
use serde::{Deserialize, Serialize};

use super::meters::energy;
use super::{Frame, SILENCE};

pub const BANDS: usize = 10;
pub const SLICES_PER_BAND: usize = 4;
const SLICES: usize = BANDS * SLICES_PER_BAND;

/// One value for each octave.
pub type Bands = [f64; BANDS];

/// Each quarter of each octave's share of a sound's energy.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shares(pub [[f32; SLICES_PER_BAND]; BANDS]);

impl Shares {
    pub fn bands(&self) -> Bands {
        self.0.map(|slices| slices.into_iter().map(f64::from).sum())
    }
}

/// About 12 Hz to a bin, which gives the lowest band two of them.
const WINDOW_SECONDS: f64 = 0.08;
const LONGEST_WINDOW_FRAMES: usize = 16_384;

/// The standard octaves, from 31 Hz to 16 kHz.
pub fn centre_hz(band: usize) -> f64 {
    31.25 * 2f64.powi(band as i32)
}

pub(super) fn slice_edge_hz(slice: usize) -> f64 {
    centre_hz(0) / SQRT_2 * (slice as f64 / SLICES_PER_BAND as f64).exp2()
}

pub struct OctaveMeter {
    fft: Arc<dyn Fft<f32>>,
    window: Box<[Frame]>,
    /// Read as complex numbers, left + i·right, so that one transform measures both channels.
    buffer: Box<[Frame]>,
    scratch: Box<[Complex32]>,
    filled_frames: usize,
    edge_bins: [usize; SLICES + 1],
    energies: [f64; SLICES],
}

impl OctaveMeter {
    pub fn new(rate_hz: f64) -> Self {
        let frames = super::frames_in(WINDOW_SECONDS, rate_hz).next_power_of_two();
        let frames = frames.min(LONGEST_WINDOW_FRAMES);
        let fft = FftPlanner::new().plan_fft_forward(frames);
        // A sine window, whose narrow main lobe tells the lowest octaves apart.
        let sine = |index| [(PI * index as f64 / frames as f64).sin() as f32; 2];
        let edge_bin = |slice| (slice_edge_hz(slice) * frames as f64 / rate_hz).ceil() as usize;
        Self {
            window: (0..frames).map(sine).collect(),
            buffer: vec![SILENCE; frames].into(),
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()].into(),
            fft,
            filled_frames: 0,
            edge_bins: std::array::from_fn(|slice| edge_bin(slice).min(frames / 2)),
            energies: [0.0; SLICES],
        }
    }

    pub fn clear(&mut self) {
        self.filled_frames = 0;
        self.energies = [0.0; SLICES];
    }

    pub fn feed(&mut self, mut audio: &[Frame]) {
        while !audio.is_empty() {
            let start = self.filled_frames;
            let (part, rest) = audio.split_at(audio.len().min(self.buffer.len() - start));
            let windowed = part.as_flattened().iter().zip(self.window[start..].as_flattened());
            for (out, (sample, weight)) in
                self.buffer[start..].as_flattened_mut().iter_mut().zip(windowed)
            {
                *out = sample * weight;
            }
            self.filled_frames += part.len();
            if self.filled_frames == self.buffer.len() {
                self.analyse();
            }
            audio = rest;
        }
    }

    /// The spectrum of what was fed since the last call, unless that was silence.
    pub fn take_shares(&mut self) -> Option<Shares> {
        if self.filled_frames > 0 {
            self.buffer[self.filled_frames..].fill(SILENCE);
            self.analyse();
        }
        let energies = std::mem::replace(&mut self.energies, [0.0; SLICES]);
        let total: f64 = energies.iter().sum();
        let share =
            |band: usize, slice: usize| (energies[band * SLICES_PER_BAND + slice] / total) as f32;
        (total > 0.0).then(|| {
            Shares(std::array::from_fn(|band| std::array::from_fn(|slice| share(band, slice))))
        })
    }

    fn analyse(&mut self) {
        self.filled_frames = 0;
        self.fft
            .process_with_scratch(bytemuck::cast_slice_mut(&mut self.buffer), &mut self.scratch);
        let mirror = self.buffer.len() + 1;
        for (sum, edges) in self.energies.iter_mut().zip(self.edge_bins.windows(2)) {
            *sum += energy(&self.buffer[edges[0]..edges[1]]);
            *sum += energy(&self.buffer[mirror - edges[1]..mirror - edges[0]]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_in_opposite_phase_lands_in_its_own_band() {
        let tone = |index| (2.0 * PI * 520.0 * f64::from(index) / 48_000.0).sin() as f32;
        let audio: Vec<Frame> = (0..48_000).map(|index| [tone(index), -tone(index)]).collect();
        let mut meter = OctaveMeter::new(48_000.0);
        meter.feed(&audio);
        assert!(meter.take_shares().unwrap().bands()[4] > 0.999);
        assert_eq!(meter.take_shares(), None);
    }
}
