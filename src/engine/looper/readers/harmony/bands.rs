//! A spectrum's broad shape, in bands of about half an octave.

use std::ops::Range;

use arrayvec::ArrayVec;
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::dsp::math::lanes::with_simd;
use crate::dsp::spectral::stft::Bins;
use crate::dsp::{Frame, SILENCE};

/// Bands are made of whole groups of this many bins, which is one vector.
pub(super) const GROUP_BINS: usize = 4;
/// The bands are enough for a window of a million frames.
const MOST_BANDS: usize = 40;

pub(super) type BandPowers = ArrayVec<Frame, MOST_BANDS>;

/// Returns the bins of each band: 0 to 4, 8, 12, 16, 24, 32, 48 and so on.
pub(super) fn ranges(bins: usize) -> impl Iterator<Item = Range<usize>> {
    let next = |start: usize| start + ((start + 1).next_power_of_two() / 4).max(GROUP_BINS);
    std::iter::successors(Some(0..GROUP_BINS), move |band| Some(band.end..next(band.end)))
        .take_while(move |band| band.end <= bins)
}

pub(super) fn sums(powers: &Bins) -> BandPowers {
    ranges(powers.len()).map(|band| sum(&powers[band])).collect()
}

/// Adds up the powers of bins or of bands, each side by itself.
pub(super) fn sum(powers: &Bins) -> Frame {
    let (groups, rest) = powers.as_chunks::<GROUP_BINS>();
    let sums = with_simd!(|simd| {
        let mut sums = f32x8::splat(simd, 0.0);
        for group in groups {
            sums += f32x8::from_slice(simd, group.as_flattened());
        }
        sums.to_array()
    });
    let parts = sums.as_chunks().0.iter().chain(rest);
    parts.fold(SILENCE, |sum, part: &Frame| [sum[0] + part[0], sum[1] + part[1]])
}

/// Returns the total power of the bands that meet at each edge, lowest edge first. The louder band
/// thus decides the gain at that edge.
pub(super) fn at_edges(sums: &BandPowers) -> impl Iterator<Item = Frame> {
    (0..=sums.len()).map(|edge| sum(&sums[edge.saturating_sub(1)..sums.len().min(edge + 1)]))
}
