//! Short-time spectra of stereo audio, and the way back.
//!
//! Both sides go through one complex transform, as left + i·right. The window is a sine, whose
//! squares add up to one at half overlap.

use std::f64::consts::PI;
use std::sync::Arc;

use multiversion::multiversion;
use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::level::flush;
use super::{Frame, SILENCE};

/// A value for each side of each bin.
pub type Bins = [Frame];

pub struct Stft {
    fft: Arc<dyn Fft<f32>>,
    window: Box<[f32]>,
}

/// Holds one window of audio, or its spectrum.
pub struct Workspace {
    pub frames: Box<[Frame]>,
    scratch: Box<[Complex32]>,
}

impl Workspace {
    pub fn new(transforms: &[Stft]) -> Self {
        let most = |size: fn(&Stft) -> usize| transforms.iter().map(size).max().unwrap_or(0);
        Self {
            frames: vec![SILENCE; most(Stft::frames)].into(),
            scratch: vec![Complex32::ZERO; most(|stft| stft.fft.get_inplace_scratch_len())].into(),
        }
    }
}

impl Stft {
    pub fn new(frames: usize, planner: &mut FftPlanner<f32>) -> Self {
        let sine = |index: usize| (PI * (index as f64 + 0.5) / frames as f64).sin() as f32;
        Self { fft: planner.plan_fft_forward(frames), window: (0..frames).map(sine).collect() }
    }

    pub fn frames(&self) -> usize {
        self.window.len()
    }

    pub fn bins(&self) -> usize {
        self.frames() / 2
    }

    pub fn apply_window(&self, workspace: &mut Workspace) {
        apply_window(&self.window, &mut workspace.frames);
    }

    /// From audio to its spectrum, or from the result of [`filter`](Self::filter) back to audio.
    pub fn transform(&self, workspace: &mut Workspace) {
        let values = bytemuck::cast_slice_mut(&mut workspace.frames[..self.frames()]);
        self.fft.process_with_scratch(values, &mut workspace.scratch);
    }

    /// Moves `powers` toward those of the spectrum by `share`. A full-scale sine comes to about one.
    pub fn follow_powers(&self, workspace: &Workspace, share: f32, powers: &mut Bins) {
        let (rising, falling) = workspace.frames[..self.frames()].split_at(self.bins());
        follow_powers(
            &rising[1..],
            &falling[1..],
            self.power_scale(),
            share,
            &mut powers[1..self.bins()],
        );
    }

    /// Weighs each side of each bin, and mirrors the spectrum so that the next transform undoes the last.
    pub fn filter(&self, gains: &Bins, workspace: &mut Workspace) {
        let (rising, falling) = workspace.frames[..self.frames()].split_at_mut(self.bins());
        (rising[0], falling[0]) = (SILENCE, SILENCE);
        filter(
            &gains[1..self.bins()],
            0.5 / self.frames() as f32,
            &mut rising[1..],
            &mut falling[1..],
        );
    }

    /// After [`filter`](Self::filter): adds noise that [`follow_powers`](Self::follow_powers) would
    /// find `powers` in, at the phase of the unit vector `phase`.
    pub fn add_noise(
        &self,
        bin: usize,
        powers: Frame,
        phase: Complex32,
        workspace: &mut Workspace,
    ) {
        // Twice the power, as only one of the two windows is to come.
        let scale = 0.5 / (self.power_scale() * (self.frames() as f32).powi(2));
        let [left, right] = powers.map(|power| phase * (scale * power).sqrt());
        let values: &mut [Complex32] = bytemuck::cast_slice_mut(&mut workspace.frames);
        values[self.frames() - bin] += left + Complex32::I * right;
        values[bin] += left.conj() + Complex32::I * right.conj();
    }

    fn power_scale(&self) -> f32 {
        2.0 / (self.frames() as f32).powi(2)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn apply_window(window: &[f32], audio: &mut [Frame]) {
    for (frame, weight) in audio.iter_mut().zip(window) {
        *frame = [frame[0] * weight, frame[1] * weight];
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn follow_powers(rising: &[Frame], falling: &[Frame], scale: f32, share: f32, powers: &mut Bins) {
    for ((power, a), b) in powers.iter_mut().zip(rising).zip(falling.iter().rev()) {
        // With the sides of `a` in both orders, each line is one vector operation.
        let (sums, differences) = ([a[0] + b[0], a[1] + b[1]], [a[1] - b[1], a[0] - b[0]]);
        for side in 0..2 {
            let now = scale * (sums[side] * sums[side] + differences[side] * differences[side]);
            power[side] = flush(power[side] + share * (now - power[side]));
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn filter(gains: &Bins, scale: f32, rising: &mut [Frame], falling: &mut [Frame]) {
    for (([left, right], a), b) in gains.iter().zip(rising).zip(falling.iter_mut().rev()) {
        let (common, apart) = (scale * (left + right), scale * (left - right));
        (*b, *a) = (
            [common * a[0] + apart * b[0], common * a[1] - apart * b[1]],
            [common * b[0] + apart * a[0], common * b[1] - apart * a[1]],
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_side_is_measured_and_filtered_by_itself() {
        let stft = Stft::new(1024, &mut FftPlanner::new());
        let mut workspace = Workspace::new(std::slice::from_ref(&stft));
        let tones = |index: usize| [(0.3 * index as f32).sin(), 0.5 * (0.9 * index as f32).cos()];
        workspace.frames = (0..1024).map(tones).collect();
        stft.apply_window(&mut workspace);
        let windowed = workspace.frames.clone();
        stft.transform(&mut workspace);

        let mut powers = [SILENCE; 512];
        stft.follow_powers(&workspace, 1.0, &mut powers);
        let totals = [0, 1].map(|side| powers.iter().map(|bin| bin[side]).sum::<f32>());
        assert!((totals[0] - 1.0).abs() < 0.01 && (totals[1] - 0.25).abs() < 0.01, "{totals:?}");

        stft.filter(&[[2.0, -1.0]; 512], &mut workspace);
        stft.transform(&mut workspace);
        for (after, before) in workspace.frames.iter().zip(windowed) {
            assert!(
                (after[0] - 2.0 * before[0]).abs() < 1e-3 && (after[1] + before[1]).abs() < 1e-3
            );
        }
    }
}
