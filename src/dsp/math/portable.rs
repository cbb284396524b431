//! `f32` functions that are worked out in `f64` and rounded. The `f32` versions on Linux and on
//! Windows often differ in their last bit, and a feedback loop would keep that difference.

pub(crate) fn sin_cos(radians: f32) -> (f32, f32) {
    let (sine, cosine) = f64::from(radians).sin_cos();
    (sine as f32, cosine as f32)
}

pub(crate) fn powf(base: f32, exponent: f32) -> f32 {
    f64::from(base).powf(exponent.into()) as f32
}
