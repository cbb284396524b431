//! A rough logarithm and its inverse: straight lines between the powers of two, and so at most
//! 0.09 out. Unlike the library's, they vectorise, and round alike everywhere.

use fearless_simd::prelude::*;
use fearless_simd::{i32x16, u32x16};

use crate::dsp::math::lanes::Lanes;

/// Read as an integer, a float's bits rise by this much with each doubling.
const MANTISSA_STEPS: f32 = (1 << 23) as f32;
const ONE_BITS: u32 = 1f32.to_bits();

/// `value` must be normal and positive.
pub fn log2(value: f32) -> f32 {
    (value.to_bits() as i32 - ONE_BITS as i32) as f32 * MANTISSA_STEPS.recip()
}

#[inline(always)]
pub fn log2_lanes<S: Simd>(values: Lanes<S>) -> Lanes<S> {
    (values.bitcast::<i32x16<S>>() - ONE_BITS as i32).to_float::<Lanes<S>>()
        * MANTISSA_STEPS.recip()
}

/// Each power must lie between −64 and 64.
#[inline(always)]
pub fn exp2_lanes<S: Simd>(powers: Lanes<S>) -> Lanes<S> {
    // Adding `SHIFTER` leaves the power in the low bits, in fixed point, with no conversion.
    const SHIFTER: f32 = 384.0;
    const SPARE_BITS: u32 = 8;
    let fixed = (powers + SHIFTER).bitcast::<u32x16<S>>() - SHIFTER.to_bits();
    ((fixed << SPARE_BITS) + ONE_BITS).bitcast()
}
