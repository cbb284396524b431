//! Names the chord that is nearest to a chroma.

use super::notes::Chroma;
use crate::dsp::math::portable;

/// Strengths are raised to this power, as which notes are there matters more than how loud they
/// are.
const COMPRESSION: f32 = 0.6;
/// What is under this share of the strongest class is taken for a trace of an overtone.
const FLOOR: f32 = 0.06;
/// Each shape's fit is multiplied by one of these weights, so that a rare shape has to fit better
/// than a triad to be chosen.
const SINGLE: f32 = 0.97;
const INTERVAL: f32 = 0.91;
const SEVENTH: f32 = 0.96;
const RARE: f32 = 0.87;
/// The fit of the chord that is already sounding is multiplied by this, so that it wins a close
/// contest.
const LOYALTY: f32 = 1.07;

/// Each shape is in semitones above the root. Other chords, such as sixths, are inversions of
/// these.
const SHAPES: [(&[usize], f32); 19] = [
    (&[0], SINGLE),
    (&[0, 7], INTERVAL),
    (&[0, 4], INTERVAL),
    (&[0, 3], INTERVAL),
    (&[0, 2], INTERVAL * RARE),
    (&[0, 6], INTERVAL * RARE),
    (&[0, 4, 7], 1.0),
    (&[0, 3, 7], 1.0),
    (&[0, 5, 7], RARE),
    (&[0, 3, 6], RARE),
    (&[0, 4, 8], RARE),
    (&[0, 4, 7, 10], SEVENTH),
    (&[0, 4, 7, 11], SEVENTH),
    (&[0, 3, 7, 10], SEVENTH),
    (&[0, 3, 6, 10], RARE),
    (&[0, 3, 6, 9], RARE),
    (&[0, 5, 7, 10], RARE * RARE),
    (&[0, 2, 4, 7], RARE * RARE),
    (&[0, 2, 3, 7], RARE * RARE),
];

/// A set of pitch classes, with a bit for each from C up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Classes(u16);

impl Classes {
    pub fn count(self) -> u32 {
        self.0.count_ones()
    }

    pub fn includes(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }

    pub fn weights(self) -> [f32; 12] {
        std::array::from_fn(|class| f32::from(self.0 >> class & 1))
    }
}

/// Returns the best chord, and the cosine of its angle to the chroma. `sounding` wins a close
/// contest.
pub(super) fn nearest(chroma: &Chroma, sounding: Classes) -> (Classes, f32) {
    let strongest = chroma.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    let strengths =
        chroma.map(|strength| portable::powf((strength / strongest - FLOOR).max(0.0), COMPRESSION));
    let length = strengths.iter().map(|it| it * it).sum::<f32>().sqrt().max(f32::MIN_POSITIVE);
    let (mut best, mut best_score) = ((Classes::default(), 0.0), 0.0);
    for root in (0..12).filter(|root| strengths[*root] > 0.0) {
        for (shape, prior) in SHAPES {
            let members = || shape.iter().map(|interval| (root + interval) % 12);
            let classes = Classes(members().map(|class| 1 << class).sum());
            let sum: f32 = members().map(|class| strengths[class]).sum();
            let fit = sum / (length * (shape.len() as f32).sqrt());
            let score = fit * prior * if classes == sounding { LOYALTY } else { 1.0 };
            if score > best_score {
                (best, best_score) = ((classes, fit), score);
            }
        }
    }
    best
}
