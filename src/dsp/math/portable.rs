//! `f32` functions that are rounded from `f64`. Linux's and Windows's own often differ in their
//! last bit, which a loop would carry on.

pub(crate) fn sin_cos(radians: f32) -> (f32, f32) {
    let (sine, cosine) = f64::from(radians).sin_cos();
    (sine as f32, cosine as f32)
}

pub(crate) fn powf(base: f32, exponent: f32) -> f32 {
    f64::from(base).powf(exponent.into()) as f32
}
