//! Measures of a run of audio. Both channels count, so opposite phase does not read as silence.

use multiversion::multiversion;

use super::lanes::{Lanes, WIDTH};
use super::{Frame, SILENCE};

/// Sums are kept in this many frames' parts whatever the processor, so that they round alike
/// everywhere.
const PART_FRAMES: usize = 4 * WIDTH;

/// The sum of squares, averaged over the channels.
#[multiversion(targets("x86_64+avx2"))]
pub fn energy(frames: &[Frame]) -> f64 {
    sum_squares(frames, frames, |sample, _| sample)
}

/// The energy of the first difference, which weighs high frequencies more.
#[multiversion(targets("x86_64+avx2"))]
pub fn slope_energy(frames: &[Frame]) -> f64 {
    let later = frames.get(1..).unwrap_or_default();
    sum_squares(later, &frames[..later.len()], |later, earlier| later - earlier)
}

#[inline(always)]
fn sum_squares(a: &[Frame], b: &[Frame], combine: impl Fn(Lanes, Lanes) -> Lanes) -> f64 {
    let mut sums = [Lanes::ZERO; PART_FRAMES / WIDTH];
    let mut add = |a: &[Frame; PART_FRAMES], b: &[Frame; PART_FRAMES]| {
        for (part, sum) in sums.iter_mut().enumerate() {
            let value = combine(Lanes::load(a, part * WIDTH), Lanes::load(b, part * WIDTH));
            *sum = *sum + value * value;
        }
    };
    let ((a_groups, a_rest), (b_groups, b_rest)) = (a.as_chunks(), b.as_chunks());
    for (a, b) in a_groups.iter().zip(b_groups) {
        add(a, b);
    }
    if !a_rest.is_empty() {
        add(&padded(a_rest), &padded(b_rest));
    }
    let mut total = Lanes::ZERO;
    for sum in sums {
        let [low, high] = sum.halves();
        total = total + low + high;
    }
    let [[a, b], [c, d]] = total.0;
    f64::from((a + b) + (c + d)) / 2.0
}

#[inline(always)]
fn padded(frames: &[Frame]) -> [Frame; PART_FRAMES] {
    let mut group = [SILENCE; PART_FRAMES];
    group[..frames.len()].copy_from_slice(frames);
    group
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
