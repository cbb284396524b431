//! Decibels, and the bounds that every sample is kept within.

use fearless_simd::prelude::*;

use crate::dsp::math::lanes::{self, rewrite};
use crate::dsp::{Frame, LARGEST, SMALLEST};

pub fn db_to_gain(db: f64) -> f64 {
    10f64.powf(db / 20.0)
}

/// Returns a ratio of energies in decibels, floored so that silence stays finite.
pub fn power_to_db(ratio: f64) -> f64 {
    10.0 * ratio.max(1e-30).log10()
}

/// Returns zero for NaN and for values on their way to being subnormal.
#[inline(always)]
pub fn flush(sample: f32) -> f32 {
    if sample.abs() >= SMALLEST { sample } else { 0.0 }
}

/// Makes a sample safe to write into a feedback path.
#[inline(always)]
pub fn bound(sample: f32) -> f32 {
    flush(sample).clamp(-LARGEST, LARGEST)
}

/// Makes a sample safe to record. One too large to be sound is a fault, and counts as silence.
#[inline(always)]
pub fn admit(sample: f32) -> f32 {
    if sample.abs() <= LARGEST { flush(sample) } else { 0.0 }
}

pub fn admit_all(input: &[Frame], output: &mut [Frame]) {
    let frames = input.len().min(output.len());
    let output = &mut output[..frames];
    rewrite!(output, [input], |_| {
        lanes::only_where(input.abs().simd_le(LARGEST), lanes::flush(input))
    });
}
