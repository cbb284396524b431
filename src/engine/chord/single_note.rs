//! Tells one bright note from a chord, by how exactly its partials lie on a harmonic series.

use super::partials::Partial;
use crate::dsp::math::portable;

/// A harmonic lies within this many semitones of where the lower harmonics predict it. An
/// equal-tempered major third is 0.14 from the fifth harmonic, so the two can be told apart.
const HARMONIC_SEMITONES: f32 = 0.03;
/// A sound is one note, however bright, if less than this share of it lies off the harmonics.
const MOST_STRAY_SHARE: f32 = 0.15;
/// A partial off the harmonics is a second note if it has this share of the strongest's amplitude.
const LOUDEST_STRAY: f32 = 0.18;
/// Harmonics above this one lie too close together, and stray too far, to prove anything.
const HIGHEST_TESTED_HARMONIC: usize = 10;
/// A fifth harmonic that stands this far above the third and the seventh is a major third.
const MOST_FIFTH_HARMONIC: f32 = 2.0;
/// The tested harmonics must hold at least this share of the total amplitude.
const LEAST_TESTED_SHARE: f32 = 0.5;

/// Returns the one note that nearly all of the partials are harmonics of, if there is one. It gets
/// the amplitude of them all together.
pub(super) fn single_note(partials: &[Partial]) -> Option<Partial> {
    let total: f32 = partials.iter().map(|partial| partial.amplitude).sum();
    let strongest = partials.iter().map(|partial| partial.amplitude).fold(0.0, f32::max);
    let is_fundamental = |lowest: &&Partial| {
        let (mut key, mut weight, mut own, mut stray) = (lowest.key, 0.0, 0.0, 0.0);
        let mut harmonics = [0.0f32; HIGHEST_TESTED_HARMONIC + 1];
        for partial in partials {
            let number = portable::powf(2.0, (partial.key - key) / 12.0).round().max(1.0);
            if number as usize > HIGHEST_TESTED_HARMONIC {
                break;
            }
            let error = partial.key - key - 12.0 * f64::from(number).log2() as f32;
            // The lowest partials are measured least well.
            if error.abs() < HARMONIC_SEMITONES * if number < 4.0 { 2.0 } else { 1.0 } {
                // A stiff string's harmonics run sharp, so the higher ones count for more.
                weight += number * partial.amplitude;
                key += error * number * partial.amplitude / weight;
                own += partial.amplitude;
                harmonics[number as usize] += partial.amplitude;
            } else if partial.amplitude > LOUDEST_STRAY * strongest {
                return false;
            } else {
                stray += partial.amplitude;
            }
        }
        stray +=
            (harmonics[5] - MOST_FIFTH_HARMONIC * (harmonics[3] * harmonics[7]).sqrt()).max(0.0);
        stray < MOST_STRAY_SHARE * own && own > LEAST_TESTED_SHARE * total
    };
    // A thump or the room may lie under the note.
    let lowest = partials.iter().take(4).rev().find(is_fundamental)?;
    let power: f32 = partials.iter().map(|partial| partial.amplitude.powi(2)).sum();
    Some(Partial { key: lowest.key, amplitude: power.sqrt() })
}
