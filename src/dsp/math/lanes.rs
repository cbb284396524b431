//! Frames side by side in the processor's vectors, for the inner loops.

use std::ops::Range;

use aligned_vec::{ABox, avec};
use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x16, i32x16, mask32x16, u64x8};

use crate::dsp::math::ramp::Ramp;
use crate::dsp::{Frame, LARGEST, SILENCE, SMALLEST};

/// The number of frames in one [`Lanes`].
pub(crate) const WIDTH: usize = 8;

/// The width is the same on every processor, so that sums round alike everywhere.
pub(crate) type Lanes<S> = f32x16<S>;

/// Audio that starts on a cache line. A vector that straddles two lines is half as fast to access.
pub(crate) type Buffer = ABox<[Frame]>;

/// Allocates a buffer of silence, so the audio thread must not call it.
pub(crate) fn silent_buffer(frames: usize) -> Buffer {
    avec![SILENCE; frames].into_boxed_slice()
}

/// Detects the processor's features now, so that the audio thread never waits for the detection.
pub(crate) fn prepare() {
    let _ = Level::new();
}

/// Compiles the body for each kind of processor, and runs the version that suits this machine.
macro_rules! with_simd {
    (|$simd:pat_param| $body:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $body)
    };
}

/// Overwrites audio with the value of the body, one [`Group`] of frames at a time. In the body, the
/// audio's name and each name in the list stand for that group's [`Lanes`]. A frame may be visited
/// twice.
///
/// ```text
/// rewrite!(sum, [audio], |group| sum + group.splat(gains) * audio);
/// ```
macro_rules! rewrite {
    ($audio:ident, [$($input:ident),*], |$group:pat_param| $body:expr) => {
        $crate::dsp::math::lanes::with_simd!(|simd| {
            // With every length known to be the same, the loop needs no bounds checks.
            $(let $input = &$input[..$audio.len()];)*
            $crate::dsp::math::lanes::rewrite_groups(
                simd,
                $audio,
                #[inline(always)]
                move |group, #[allow(unused_variables)] $audio| {
                    $(let $input = group.load($input);)*
                    let $group = group;
                    $body
                },
            )
        })
    };
}

/// Works like [`rewrite`], and also turns each named [`Ramp`] into lanes of gains. The audio begins
/// `offset` frames into the tick. Constant gains, the usual case, get a quicker loop.
///
/// ```text
/// rewrite_ramped!(sum, [audio], [gain] from offset, sum + gain * audio);
/// ```
macro_rules! rewrite_ramped {
    ($audio:ident, [$($input:ident),*], [$($ramp:ident),+] from $offset:expr, $body:expr) => {
        if $($ramp.step == 0.0)&&+ {
            $crate::dsp::math::lanes::rewrite!($audio, [$($input),*], |group| {
                $(let $ramp = group.splat([$ramp.start; 2]);)+
                $body
            })
        } else {
            $crate::dsp::math::lanes::rewrite!($audio, [$($input),*], |group| {
                $(let $ramp = group.ramp($ramp, $offset);)+
                $body
            })
        }
    };
}

pub(crate) use {rewrite, rewrite_ramped, with_simd};

#[inline(always)]
pub(crate) fn rewrite_groups<S: Simd>(
    simd: S,
    audio: &mut [Frame],
    mut new: impl FnMut(Group<S>, Lanes<S>) -> Lanes<S>,
) {
    // A short group is slow. So the last group is a full one that overlaps its neighbour, and is
    // worked out before that neighbour is overwritten.
    let mut last = None;
    if audio.len() < WIDTH {
        let group = Group::new(simd, 0..audio.len());
        return group.store(new(group, group.load(audio)), audio);
    } else if !audio.len().is_multiple_of(WIDTH) {
        let group = Group::new(simd, audio.len() - WIDTH..audio.len());
        last = Some((group, new(group, group.load(audio))));
    }
    let mut group = Group::new(simd, 0..WIDTH);
    while group.start <= audio.len() - WIDTH {
        group.store(new(group, group.load(audio)), audio);
        group = group.next();
    }
    if let Some((group, lanes)) = last {
        group.store(lanes, audio);
    }
}

/// A range of frames that fits in one vector. Spare lanes load as silence, and are not stored.
#[derive(Clone, Copy)]
pub(crate) struct Group<S: Simd> {
    pub simd: S,
    /// Both lanes of each frame hold that frame's index in the audio.
    pub indices: Lanes<S>,
    start: usize,
    frames: usize,
}

impl<S: Simd> Group<S> {
    /// The range must be at most [`WIDTH`] frames long.
    #[inline(always)]
    pub fn new(simd: S, Range { start, end }: Range<usize>) -> Self {
        let indices = Lanes::from_fn(simd, |lane| (lane / 2) as f32) + start as u32 as f32;
        Self { simd, indices, start, frames: end - start }
    }

    #[inline(always)]
    fn next(self) -> Self {
        Self { indices: self.indices + WIDTH as f32, start: self.start + WIDTH, ..self }
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.frames
    }

    #[inline(always)]
    pub fn moved_to(self, start: usize) -> Self {
        Self { start, ..self }
    }

    #[inline(always)]
    pub fn load(self, audio: &[Frame]) -> Lanes<S> {
        let mut frames = [SILENCE; WIDTH];
        frames[..self.frames].copy_from_slice(&audio[self.range()]);
        Lanes::load_array(self.simd, bytemuck::cast(frames))
    }

    #[inline(always)]
    pub fn store(self, lanes: Lanes<S>, audio: &mut [Frame]) {
        let frames: [Frame; WIDTH] = bytemuck::cast(lanes.to_array());
        audio[self.range()].copy_from_slice(&frames[..self.frames]);
    }

    /// Returns lanes with the same frame in every place.
    #[inline(always)]
    pub fn splat(self, frame: Frame) -> Lanes<S> {
        u64x8::splat(self.simd, bytemuck::cast(frame)).bitcast()
    }

    /// Returns the ramp's values, for audio that begins `offset` frames into the tick.
    #[inline(always)]
    pub fn ramp(self, ramp: Ramp, offset: usize) -> Lanes<S> {
        (self.indices + (offset as u32 + 1) as f32) * ramp.step + ramp.start
    }
}

/// Does [`level::flush`](crate::dsp::metering::level::flush) to every lane.
#[inline(always)]
pub(crate) fn flush<S: Simd>(lanes: Lanes<S>) -> Lanes<S> {
    only_where(lanes.abs().simd_ge(SMALLEST), lanes)
}

/// Zeroes the lanes outside `mask`. With AVX2 this is an instruction shorter than a `select`.
#[inline(always)]
pub(crate) fn only_where<S: Simd>(mask: mask32x16<S>, lanes: Lanes<S>) -> Lanes<S> {
    (i32x16::load_array(lanes.simd, mask.into()) & lanes.bitcast::<i32x16<S>>()).bitcast()
}

/// Does [`level::bound`](crate::dsp::metering::level::bound) to every lane.
#[inline(always)]
pub(crate) fn bound<S: Simd>(lanes: Lanes<S>) -> Lanes<S> {
    flush(lanes).max(-LARGEST).min(LARGEST)
}

/// Joins the left channel of `left` to the right channel of `right`.
#[inline(always)]
pub(crate) fn from_sides<S: Simd>(left: Lanes<S>, right: Lanes<S>) -> Lanes<S> {
    let is_left = Lanes::load_array(left.simd, bytemuck::cast([[1f32, 0.0]; WIDTH])).simd_gt(0.0);
    is_left.select(left, right)
}

#[inline(always)]
pub(crate) fn swap_sides<S: Simd>(lanes: Lanes<S>) -> Lanes<S> {
    let frames: u64x8<S> = lanes.bitcast();
    ((frames << 32) | (frames >> 32)).bitcast()
}

/// Reverses the order of the frames, and keeps each one's sides in place.
#[inline(always)]
pub(crate) fn reversed<S: Simd>(lanes: Lanes<S>) -> Lanes<S> {
    lanes.bitcast::<u64x8<S>>().reverse().bitcast()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn audio_of_any_length_is_rewritten_as_it_would_be_a_frame_at_a_time() {
        let values = [0.25, -40.0, 1e-20, f32::NAN, 33.0, -0.5, f32::INFINITY];
        let bounded = [0.25, -32.0, 0.0, 0.0, 32.0, -0.5, 32.0];
        let gain = Ramp { start: 0.5, step: 0.01 };
        let input: [Frame; 3 * WIDTH] = std::array::from_fn(|index| [values[index % 7], 1.0]);
        for frames in 0..=input.len() {
            let audio = &mut vec![[2.0, 0.0]; frames][..];
            rewrite!(audio, [input], |group| audio
                + group.ramp(gain, 5) * bound(swap_sides(input)));
            for (index, frame) in audio.iter().enumerate() {
                let gain = gain.at((index + 6) as f32);
                assert_eq!(*frame, [2.0 + gain, gain * bounded[index % 7]], "{index} of {frames}");
            }
        }
    }
}
