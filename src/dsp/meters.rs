//! Measures of a run of audio. Both channels count, so opposite phase does not read as silence.

use multiversion::multiversion;
use wide::f32x4;

use super::Frame;

/// Sums are kept in this many parts whatever the processor, so that they round alike everywhere.
const LANES: usize = 32;

/// The sum of squares, averaged over the channels.
pub fn energy(frames: &[Frame]) -> f64 {
    let mut sums = [0.0; LANES];
    add_squares(frames.as_flattened(), &mut sums);
    total(&sums)
}

/// The energy of the first difference, which weighs high frequencies more.
pub fn slope_energy(frames: &[Frame]) -> f64 {
    let mut sums = [0.0; LANES];
    if let Some((_, later)) = frames.split_first() {
        add_squared_differences(later.as_flattened(), frames.as_flattened(), &mut sums);
    }
    total(&sums)
}

#[multiversion(targets("x86_64+avx2"))]
fn add_squares(samples: &[f32], sums: &mut [f32; LANES]) {
    accumulate(samples, samples, sums, |sample, _| sample);
}

#[multiversion(targets("x86_64+avx2"))]
fn add_squared_differences(a: &[f32], b: &[f32], sums: &mut [f32; LANES]) {
    accumulate(a, b, sums, |a, b| a - b);
}

/// Kept apart from [`total`], which would otherwise stop the compiler from vectorising it.
#[inline(always)]
fn accumulate(a: &[f32], b: &[f32], sums: &mut [f32; LANES], combine: impl Fn(f32, f32) -> f32) {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) =
        (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
    let mut add = |a: &[f32], b: &[f32]| {
        for ((sum, a), b) in sums.iter_mut().zip(a).zip(b) {
            *sum += combine(*a, *b) * combine(*a, *b);
        }
    };
    a_chunks.iter().zip(b_chunks).for_each(|(a, b)| add(a, b));
    add(a_rest, b_rest);
}

fn total(sums: &[f32; LANES]) -> f64 {
    let [a, b, c, d] =
        sums.as_chunks().0.iter().map(|part| f32x4::from_array(*part)).sum::<f32x4>().to_array();
    f64::from((a + b) + (c + d)) / 2.0
}

/// The largest magnitude. NaN counts as larger than any number.
#[multiversion(targets("x86_64+avx2"))]
pub fn peak(frames: &[Frame]) -> f32 {
    // Magnitudes order as their bits do, and integers vectorise where `f32::max` does not.
    let bits = frames.as_flattened().iter().map(|sample| sample.abs().to_bits());
    f32::from_bits(bits.fold(0, u32::max))
}

/// The original's envelope follower. It jumps up at once and keeps 1% of itself per sample on
/// the way down, so it is almost the bare sample.
#[derive(Clone, Copy, Default)]
pub struct Follower {
    pub level: f64,
}

impl Follower {
    /// After this many frames, what came before is below `f64`'s precision.
    const MEMORY_FRAMES: usize = 8;

    pub fn follow(&mut self, frames: &[Frame]) {
        for [left, right] in &frames[frames.len().saturating_sub(Self::MEMORY_FRAMES)..] {
            let magnitude = f64::from(left.abs() + right.abs()) / 2.0;
            self.level = magnitude.max(0.01 * self.level + 0.99 * magnitude);
        }
        if self.level < 1e-30 {
            self.level = 0.0;
        }
    }
}
