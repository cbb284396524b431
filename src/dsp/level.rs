//! Decibels, and the bounds that every sample is kept within.

use multiversion::multiversion;

use super::Frame;

/// −300 dBFS. Even the square of anything larger is a normal number.
const SMALLEST: f32 = 1e-15;
/// +30 dBFS. Nothing inside a loop gets larger, and no real input is.
const LARGEST: f32 = 32.0;

pub fn db_to_gain(db: f64) -> f64 {
    10f64.powf(db / 20.0)
}

/// A ratio of energies in decibels, floored so that silence stays finite.
pub fn power_to_db(ratio: f64) -> f64 {
    10.0 * ratio.max(1e-30).log10()
}

/// What stands between a float's bits and its logarithm.
const MANTISSA_STEPS: f32 = (1 << 23) as f32;
const ONE_BITS: i32 = 1f32.to_bits() as i32;

/// For a normal, positive number: straight lines between the powers of two, and so at most 0.09
/// low. Unlike the library's, it vectorises, and rounds alike everywhere.
#[inline(always)]
pub(crate) fn quick_log2(value: f32) -> f32 {
    (value.to_bits() as i32 - ONE_BITS) as f32 * MANTISSA_STEPS.recip()
}

/// The inverse of [`quick_log2`], from −64 to 64.
#[inline(always)]
pub(crate) fn quick_exp2(power: f32) -> f32 {
    // Adding this leaves the power in the low bits, in fixed point, with no conversion.
    const SHIFTER: f32 = 384.0;
    const SPARE_BITS: u32 = 8;
    let fixed = (power + SHIFTER).to_bits().wrapping_sub(SHIFTER.to_bits());
    f32::from_bits((fixed << SPARE_BITS).wrapping_add(ONE_BITS as u32))
}

/// Zero for NaN and for values on their way to being subnormal.
#[inline(always)]
pub fn flush(sample: f32) -> f32 {
    if sample.abs() >= SMALLEST { sample } else { 0.0 }
}

/// What may be written into a feedback path.
#[inline(always)]
pub fn bound(sample: f32) -> f32 {
    flush(sample).clamp(-LARGEST, LARGEST)
}

/// What may be recorded. A sample too large to be sound is a fault, and counts as silence.
#[inline(always)]
pub fn admit(sample: f32) -> f32 {
    if sample.abs() <= LARGEST { flush(sample) } else { 0.0 }
}

#[multiversion(targets("x86_64+avx2"))]
pub fn admit_all(input: &[Frame], output: &mut [Frame]) {
    for (out, sample) in output.as_flattened_mut().iter_mut().zip(input.as_flattened()) {
        *out = admit(*sample);
    }
}
