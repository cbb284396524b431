//! Plays audio exactly an octave up or down, through a half-band filter of 15 taps.

use crate::dsp::math::lanes::{rewrite, with_simd};
use crate::dsp::{Frame, SILENCE, TICK_FRAMES};

/// The filter reads this many frames of tape to either side when it goes up, and half as many down.
pub(crate) const MARGIN_FRAMES: usize = 8;
/// Lagrange's weights for the point midway between eight others, from the nearest pair outward.
const WEIGHTS: [f32; 4] = [1225.0 / 2048.0, -245.0 / 2048.0, 49.0 / 2048.0, -5.0 / 2048.0];

/// Fills `output` with every second frame of `source`, filtered so that nothing aliases. `source`
/// begins with a margin, and `output` is at most a tick long.
pub(crate) fn up(source: &[Frame], output: &mut [Frame]) {
    let (mut even, mut odd) = ([SILENCE; TICK_FRAMES + MARGIN_FRAMES], [SILENCE; _]);
    let pairs = source.as_chunks::<2>().0;
    with_simd!(|_| split(pairs, &mut even, &mut odd));
    midpoints(&odd, output);
    let even = &even[MARGIN_FRAMES / 2..];
    rewrite!(output, [even], |_| 0.5 * (output + even));
}

/// Fills `output` with the frames of `source` and the midpoints between them. `source` begins with
/// half a margin, and `output` is at most a tick and two frames long.
pub(crate) fn down(source: &[Frame], output: &mut [Frame]) {
    let pairs = output.as_chunks_mut::<2>().0;
    let mut between = [SILENCE; TICK_FRAMES / 2 + 1];
    midpoints(&source[1..], &mut between[..pairs.len()]);
    with_simd!(|_| {
        for ((pair, own), between) in
            pairs.iter_mut().zip(&source[MARGIN_FRAMES / 2..]).zip(&between)
        {
            *pair = [*own, *between];
        }
    });
}

#[inline(always)]
fn split<const N: usize>(pairs: &[[Frame; 2]], even: &mut [Frame; N], odd: &mut [Frame; N]) {
    for ((pair, even), odd) in pairs.iter().zip(even).zip(odd) {
        [*even, *odd] = *pair;
    }
}

/// Output `i` is interpolated midway between `source[i + 3]` and `source[i + 4]`.
fn midpoints(source: &[Frame], output: &mut [Frame]) {
    let [a, b, c, d, e, f, g, h] = std::array::from_fn(|tap| &source[tap..]);
    let [near, second, third, far] = WEIGHTS;
    rewrite!(output, [a, b, c, d, e, f, g, h], |_| {
        near * (d + e) + second * (c + f) + third * (b + g) + far * (a + h)
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tone(radians_per_frame: f32, first_frame: f32, frames: usize) -> Vec<Frame> {
        (0..frames)
            .map(|index| [(radians_per_frame * (first_frame + index as f32)).sin(); 2])
            .collect()
    }

    fn largest_error(audio: &[Frame], expected: &[Frame]) -> f32 {
        audio.iter().zip(expected).map(|(a, b)| (a[0] - b[0]).abs()).fold(0.0, f32::max)
    }

    #[test]
    fn a_tone_moves_by_an_octave_with_less_than_60_db_of_error() {
        let (margin, mut output) = (MARGIN_FRAMES as f32, [SILENCE; 100]);
        up(&tone(0.4, -margin, 200 + 2 * MARGIN_FRAMES), &mut output);
        assert!(largest_error(&output, &tone(0.8, 0.0, 100)) < 1e-3);
        down(&tone(0.4, -margin / 2.0, 50 + MARGIN_FRAMES), &mut output);
        assert!(largest_error(&output, &tone(0.2, 0.0, 100)) < 1e-3);
    }

    #[test]
    fn a_tone_too_high_to_go_up_is_filtered_out() {
        let mut output = [SILENCE; 100];
        up(&tone(2.6, 0.0, 200 + 2 * MARGIN_FRAMES), &mut output);
        assert!(largest_error(&output, &[SILENCE; 100]) < 0.01);
    }
}
