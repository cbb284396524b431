//! Tells notes from their overtones, by non-negative least squares.
//!
//! As in Mauch and Dixon's NNLS chroma, the spectrum is explained as a sum of notes,
//! each with harmonics that fall away evenly. So a bass note's fifth harmonic is not a major third.

use super::partials::Partial;
use super::single_note::single_note;
use crate::dsp::math::portable;

/// The keys run from A1, for five and a half octaves.
const LOWEST_KEY: usize = 33;
const KEYS: usize = 66;
/// The first ten harmonics, in semitones above their note.
const HARMONICS: [usize; 10] = [0, 12, 19, 24, 28, 31, 34, 36, 38, 40];
/// Each harmonic's amplitude over that of the one below, for the lowest key and for the highest.
const LOW_ROLL_OFF: f32 = 0.9;
const HIGH_ROLL_OFF: f32 = 0.45;
/// Amplitudes are raised to this power, so that one loud note does not hide the others.
const COMPRESSION: f32 = 0.5;
/// Above this key, what is left is more and more likely to be an overtone of a bright note.
const TAPER_KEY: f32 = 67.0;
const TAPER_PER_KEY: f32 = 0.05;
/// The lowest note has at least this share of the strongest one's strength.
const WEAKEST_BASS: f32 = 0.3;
/// Fifth and seventh harmonics are flat of their keys, so a partial this flat counts for less.
const FLAT_SEMITONES: f32 = 0.06;
/// A partial that is twice as flat has lost this share of its weight.
const FLAT_DOUBT: f32 = 0.4;
/// The sweeps of coordinate descent. Going up from the lowest key, it has all but settled by then.
const SWEEPS: usize = 5;

/// The strength of each pitch class, starting at C.
pub(super) type Chroma = [f32; 12];

#[derive(Clone, Copy)]
pub(super) struct Notes {
    pub chroma: Chroma,
    pub lowest_key: u8,
}

pub(super) struct NoteModel {
    /// The harmonics' amplitudes for each key, scaled to a unit vector over the keys that are in
    /// range.
    profiles: Box<[[f32; HARMONICS.len()]]>,
}

impl NoteModel {
    pub fn new() -> Self {
        let profile = |key: usize| {
            let roll_off = LOW_ROLL_OFF + (HIGH_ROLL_OFF - LOW_ROLL_OFF) * key as f32 / KEYS as f32;
            let profile: [f32; HARMONICS.len()] = std::array::from_fn(|index| {
                f32::from(key + HARMONICS[index] < KEYS) * portable::powf(roll_off, index as f32)
            });
            let length = profile.iter().map(|share| share * share).sum::<f32>().sqrt();
            profile.map(|share| share / length)
        };
        Self { profiles: (0..KEYS).map(profile).collect() }
    }

    /// `tuning` is in semitones.
    pub fn notes(&self, partials: &[Partial], tuning: f32) -> Notes {
        if let Some(note) = single_note(partials) {
            let key = (note.key - tuning).round() as u8;
            let mut chroma = Chroma::default();
            chroma[usize::from(key % 12)] = portable::powf(note.amplitude, COMPRESSION);
            return Notes { chroma, lowest_key: key };
        }
        let mut residual = [0.0f32; KEYS + HARMONICS[HARMONICS.len() - 1]];
        for Partial { key, amplitude } in partials {
            let index = ((key - tuning).round() as usize).wrapping_sub(LOWEST_KEY);
            let flatness = (key - tuning).round() - (key - tuning);
            let trust =
                1.0 - FLAT_DOUBT * ((flatness - FLAT_SEMITONES) / FLAT_SEMITONES).clamp(0.0, 1.0);
            if let Some(strongest) = residual[..KEYS].get_mut(index) {
                *strongest = strongest.max(trust * portable::powf(*amplitude, COMPRESSION));
            }
        }
        // A note must have its fundamental, or every triad would gain a root two octaves down.
        let is_candidate = residual.map(|amplitude| amplitude > 0.0);
        let mut strengths = [0.0f32; KEYS];
        for _ in 0..SWEEPS {
            for key in (0..KEYS).filter(|key| is_candidate[*key]) {
                let harmonics = || HARMONICS.into_iter().zip(self.profiles[key]);
                let wanted: f32 = harmonics().map(|(up, share)| share * residual[key + up]).sum();
                let step = wanted.max(-strengths[key]);
                strengths[key] += step;
                harmonics().for_each(|(up, share)| residual[key + up] -= step * share);
            }
        }
        let mut chroma = Chroma::default();
        for (key, strength) in (LOWEST_KEY..).zip(&mut strengths) {
            *strength *= (1.0 - TAPER_PER_KEY * (key as f32 - TAPER_KEY)).clamp(0.0, 1.0);
            chroma[key % 12] += *strength * *strength;
        }
        let strongest = strengths.into_iter().fold(0.0, f32::max);
        let lowest = strengths.iter().position(|strength| *strength >= WEAKEST_BASS * strongest);
        Notes {
            chroma: chroma.map(f32::sqrt),
            lowest_key: (LOWEST_KEY + lowest.unwrap_or(0)) as u8,
        }
    }
}
