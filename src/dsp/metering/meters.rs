//! Measures of a run of audio. Both channels count, so opposite phase does not read as silence.

use std::ops::Range;

use crate::dsp::math::lanes::{Group, Lanes, WIDTH, with_simd};
use crate::dsp::{Frame, SILENCE};
use fearless_simd::f32x4;
use fearless_simd::prelude::*;

/// Two sums take turns, so that no addition waits for the last.
type Pair = [Frame; 2 * WIDTH];

/// Returns the sum of squares, averaged over the channels.
pub fn energy(frames: &[Frame]) -> f64 {
    with_simd!(|simd| sum_squares::<_, false>(simd, frames, frames))
}

/// Returns the energy of the first difference, which weighs high frequencies more.
pub fn slope_energy(frames: &[Frame]) -> f64 {
    let later = frames.get(1..).unwrap_or_default();
    with_simd!(|simd| sum_squares::<_, true>(simd, later, &frames[..later.len()]))
}

#[inline(always)]
fn sum_squares<S: Simd, const OF_DIFFERENCE: bool>(simd: S, a: &[Frame], b: &[Frame]) -> f64 {
    let mut sums = [Lanes::splat(simd, 0.0); 2];
    let (a_pairs, a_rest) = a.as_chunks();
    let (b_pairs, b_rest) = b.as_chunks();
    for (a, b) in a_pairs.iter().zip(b_pairs) {
        add_squares::<S, OF_DIFFERENCE>(&mut sums, a, b);
    }
    if !a_rest.is_empty() {
        add_squares::<S, OF_DIFFERENCE>(&mut sums, &padded(a_rest), &padded(b_rest));
    }
    let mut total = f32x4::splat(simd, 0.0);
    for sum in sums {
        for half in <[_; 2]>::from(sum.split()) {
            let (low, high) = half.split();
            total = total + low + high;
        }
    }
    let [a, b, c, d] = total.to_array();
    f64::from((a + b) + (c + d)) / 2.0
}

#[inline(always)]
fn add_squares<S: Simd, const OF_DIFFERENCE: bool>(sums: &mut [Lanes<S>; 2], a: &Pair, b: &Pair) {
    for (sum, start) in sums.iter_mut().zip([0, WIDTH]) {
        let group = Group::new(sum.simd, start..start + WIDTH);
        let values = if OF_DIFFERENCE { group.load(a) - group.load(b) } else { group.load(a) };
        *sum += values * values;
    }
}

#[inline(always)]
fn padded(frames: &[Frame]) -> Pair {
    let mut pair = [SILENCE; _];
    pair[..frames.len()].copy_from_slice(frames);
    pair
}

/// Returns whether every bit is zero.
pub(crate) fn is_blank(frames: &[Frame]) -> bool {
    // The first frame nearly always shows that there is sound, which saves the scan.
    frames.first().is_none_or(|frame| frame[0].to_bits() == 0)
        && with_simd!(|_| {
            let mut bits = 0;
            for sample in frames.as_flattened() {
                bits |= sample.to_bits();
            }
            bits == 0
        })
}

/// Returns the largest magnitude. NaN counts as larger than any number.
pub fn peak(frames: &[Frame]) -> f32 {
    // Magnitudes order as their bits do, and integers vectorise where `f32::max` does not.
    with_simd!(|_| {
        let mut bits = 0;
        for sample in frames.as_flattened() {
            bits = sample.abs().to_bits().max(bits);
        }
        f32::from_bits(bits)
    })
}

/// Returns the stretch from the first frame whose peak passes `threshold` to the last.
pub(crate) fn sound_above(audio: &[Frame], threshold: f32) -> Option<Range<usize>> {
    let is_loud = |frame: &Frame| frame[0].abs() > threshold || frame[1].abs() > threshold;
    // The first frame is the quickest test for sound, and the peak is the quickest test for none.
    if !audio.first().is_some_and(is_loud) && peak(audio) <= threshold {
        return None;
    }
    Some(audio.iter().position(is_loud)?..audio.iter().rposition(is_loud)? + 1)
}

/// The envelope follower of the paper's own program. It jumps up at once and keeps 1% of itself per
/// sample on the way down, so it is almost the bare sample.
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
