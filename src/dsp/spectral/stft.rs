//! Short-time spectra of stereo audio, and the way back.
//!
//! Both sides go through one complex transform, as left + i·right. The window has a flat top, and
//! sine slopes whose squares add up to one where two windows overlap.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use fearless_simd::prelude::*;
use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::dsp::math::lanes::{
    Buffer, Group, WIDTH, reversed, rewrite, silent_buffer, swap_sides, with_simd,
};
use crate::dsp::{Frame, SILENCE};

/// A floor at −300 dBFS keeps a falling average from becoming subnormal.
const LEAST_POWER: f32 = 1e-30;

/// A value for each side of each bin.
pub type Bins = [Frame];

pub struct Stft {
    frames: usize,
    fft: Arc<dyn Fft<f32>>,
    /// The rising slope is first, and the falling one second.
    slopes: [Buffer; 2],
}

/// Holds one window of audio, or its spectrum.
pub struct Workspace {
    pub frames: Buffer,
    scratch: Buffer,
}

impl Workspace {
    pub fn new(transforms: &[Stft]) -> Self {
        let most = |size: fn(&Stft) -> usize| transforms.iter().map(size).max().unwrap_or(0);
        Self {
            frames: silent_buffer(most(Stft::frames)),
            scratch: silent_buffer(most(|stft| stft.fft.get_inplace_scratch_len())),
        }
    }
}

impl Stft {
    /// Slopes of half the window, which is the most, make it a plain sine.
    pub fn new(frames: usize, slope_frames: usize, planner: &mut FftPlanner<f32>) -> Self {
        let sine = |index: usize| (FRAC_PI_2 * (index as f64 + 0.5) / slope_frames as f64).sin();
        let mut slopes = [(); 2].map(|()| silent_buffer(slope_frames));
        for index in 0..slope_frames {
            slopes[0][index] = [sine(index) as f32; 2];
            slopes[1][slope_frames - 1 - index] = slopes[0][index];
        }
        Self { frames, fft: planner.plan_fft_forward(frames), slopes }
    }

    pub fn frames(&self) -> usize {
        self.frames
    }

    pub fn overlap_frames(&self) -> usize {
        self.slopes[0].len()
    }

    pub fn hop_frames(&self) -> usize {
        self.frames() - self.overlap_frames()
    }

    pub fn bins(&self) -> usize {
        self.frames() / 2
    }

    pub fn apply_window(&self, workspace: &mut Workspace) {
        for (start, slope) in [0, self.hop_frames()].into_iter().zip(&self.slopes) {
            let audio = &mut workspace.frames[start..][..slope.len()];
            rewrite!(audio, [slope], |_| audio * slope);
        }
    }

    /// Turns audio into its spectrum, or the result of [`filter`](Self::filter) back into audio.
    pub fn transform(&self, workspace: &mut Workspace) {
        let values = bytemuck::cast_slice_mut(&mut workspace.frames[..self.frames()]);
        self.fft.process_with_scratch(values, bytemuck::cast_slice_mut(&mut workspace.scratch));
    }

    /// Moves `powers` toward those of the spectrum by `share`. A full-scale sine gives about one.
    pub fn follow_powers(&self, workspace: &Workspace, share: f32, powers: &mut Bins) {
        let spectrum = &workspace.frames[..self.frames()];
        let scale = 1.0 / (self.frames() as f32 * self.hop_frames() as f32);
        let (rising, powers) = (&spectrum[1..], &mut powers[1..self.bins()]);
        rewrite!(powers, [rising], |group| {
            let falling =
                reversed(group.moved_to(spectrum.len() - group.range().end).load(spectrum));
            let (sums, differences) = (rising + falling, swap_sides(rising - falling));
            let now = sums * sums + differences * differences;
            ((1.0 - share) * powers + (share * scale) * now).max(LEAST_POWER)
        });
    }

    /// Applies a gain to each side of each bin, and mirrors the spectrum so that the next forward
    /// transform acts as an inverse. `gains` has a spare bin at its end.
    pub fn filter(&self, gains: &Bins, workspace: &mut Workspace) {
        let (spectrum, scale) =
            (&mut workspace.frames[..self.frames()], 0.5 / self.frames() as f32);
        let gains = &gains[..=self.bins()];
        with_simd!(|simd| {
            for start in (1..self.bins()).step_by(WIDTH) {
                let rising = Group::new(simd, start..start + WIDTH);
                let falling = rising.moved_to(spectrum.len() + 1 - rising.range().end);
                let (own, other) = (rising.load(gains), swap_sides(rising.load(gains)));
                let (common, apart) = (scale * (own + other), scale * (own - other));
                let (a, b) = (rising.load(spectrum), reversed(falling.load(spectrum)));
                rising.store(common * b + apart * a, spectrum);
                falling.store(reversed(common * a + apart * b), spectrum);
            }
        });
        // DC gets the lowest bin's gain. Otherwise each window's offset would add up over the
        // passes.
        spectrum[0] = [0, 1].map(|side| 2.0 * scale * gains[1][side] * spectrum[0][side]);
        spectrum[self.bins()] = SILENCE;
    }

    /// Adds noise of the given `powers`, on the scale of [`follow_powers`](Self::follow_powers), at
    /// the angle of the unit vector `phase`. Call it after [`filter`](Self::filter).
    pub fn add_noise(
        &self,
        bin: usize,
        powers: Frame,
        phase: Complex32,
        workspace: &mut Workspace,
    ) {
        let [left, right] = powers.map(|power| phase * (0.5 * power.sqrt()));
        let values: &mut [Complex32] = bytemuck::cast_slice_mut(&mut workspace.frames);
        values[self.frames() - bin] += left + Complex32::I * right;
        values[bin] += left.conj() + Complex32::I * right.conj();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_side_is_measured_and_filtered_by_itself() {
        let stft = Stft::new(1024, 320, &mut FftPlanner::new());
        let mut workspace = Workspace::new(std::slice::from_ref(&stft));
        let tones = |index: usize| [(0.3 * index as f32).sin(), 0.5 * (0.9 * index as f32).cos()];
        workspace.frames.iter_mut().zip(0..).for_each(|(frame, index)| *frame = tones(index));
        stft.apply_window(&mut workspace);
        let windowed = workspace.frames.to_vec();
        stft.transform(&mut workspace);

        let mut powers = [SILENCE; 512];
        stft.follow_powers(&workspace, 1.0, &mut powers);
        let totals = [0, 1].map(|side| powers.iter().map(|bin| bin[side]).sum::<f32>());
        assert!((totals[0] - 1.0).abs() < 0.01 && (totals[1] - 0.25).abs() < 0.01, "{totals:?}");

        stft.filter(&[[2.0, -1.0]; 513], &mut workspace);
        stft.transform(&mut workspace);
        for (after, before) in workspace.frames.iter().zip(windowed) {
            assert!(
                (after[0] - 2.0 * before[0]).abs() < 1e-3 && (after[1] + before[1]).abs() < 1e-3
            );
        }
    }
}
