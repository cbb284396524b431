//! A few frames side by side, for inner loops that the compiler does not vectorise well alone.
//!
//! These are plain arrays, and so become whichever vectors the function around them is compiled
//! for. A SIMD crate's types would be fixed to the oldest processor that the build supports.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use super::Frame;

/// The frames in one vector of AVX.
pub(super) const WIDTH: usize = 4;

/// For sums that a loop has built up in vectors. Where the compiler can see them added across
/// afterwards, it takes the loop's vectors apart too.
#[inline(always)]
pub(crate) fn keep_whole<Sums>(sums: Sums) -> Sums {
    std::hint::black_box(sums)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Lanes<const FRAMES: usize = WIDTH>(pub [Frame; FRAMES]);

impl<const FRAMES: usize> Lanes<FRAMES> {
    pub const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub const fn splat(value: f32) -> Self {
        Self([[value; 2]; FRAMES])
    }

    /// Where to start each step so as to cover `frames`, which must be at least `FRAMES`. The last
    /// step overlaps the one before, which is harmless where no output is also an input.
    #[inline(always)]
    pub fn starts(frames: usize) -> impl Iterator<Item = usize> {
        (0..frames).step_by(FRAMES).map(move |start| start.min(frames - FRAMES))
    }

    #[inline(always)]
    pub fn load(audio: &[Frame], start: usize) -> Self {
        let frames = &audio[start..start + FRAMES];
        Self(from_fn(|frame| frames[frame]))
    }

    #[inline(always)]
    pub fn store(self, audio: &mut [Frame], start: usize) {
        audio[start..start + FRAMES].copy_from_slice(&self.0);
    }

    #[inline(always)]
    pub fn map(self, change: impl Fn(f32) -> f32) -> Self {
        self.zip(self, |sample, _| change(sample))
    }

    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for (a, b) in self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()) {
            *a = combine(*a, *b);
        }
        self
    }

    /// The left channel of one and the right channel of the other.
    #[inline(always)]
    pub fn from_sides(left: Self, right: Self) -> Self {
        Self(from_fn(|frame| [left.0[frame][0], right.0[frame][1]]))
    }
}

impl Lanes {
    #[inline(always)]
    pub fn halves(self) -> [Lanes<2>; 2] {
        let [a, b, c, d] = self.0;
        [Lanes([a, b]), Lanes([c, d])]
    }
}

impl Lanes<2> {
    #[inline(always)]
    pub fn sum(self) -> Frame {
        let [a, b] = self.0;
        [a[0] + b[0], a[1] + b[1]]
    }
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl<const FRAMES: usize> $name for Lanes<FRAMES> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
