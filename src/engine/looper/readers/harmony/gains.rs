//! The gain for each side of each bin: the target over the loop, to the power of the pull.

use std::f32::consts::TAU;
use std::ops::Range;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use num_complex::Complex32;

use super::bands::{self, BandPowers};
use super::voicing::voice;
use crate::control::random::{RandomSource, Seeded};
use crate::dsp::math::lanes::{Buffer, rewrite, silent_buffer, with_simd};
use crate::dsp::math::portable;
use crate::dsp::math::quick_log::{exp2_lanes, log2, log2_lanes};
use crate::dsp::metering::meters::peak;
use crate::dsp::spectral::stft::{Bins, Stft, Workspace};
use crate::dsp::{Frame, SILENCE};
use crate::engine::chord::Chord;
use crate::engine::environment::Environment;
use crate::engine::settings::Settings;

/// One pass corrects by −18 to +12 dB, given here in doublings of power. A chord has to be heard at
/// once, and gets −42 to +18 dB.
const TAKE_LIMITS: [f32; 2] = [-6.0, 4.0];
const CHORD_LIMITS: [f32; 2] = [-14.0, 6.0];
/// A chord's pull is multiplied by this, which makes it full from the default Harmony up.
const CHORD_URGENCY: f32 = 2.2;
/// The overall level gets only this share of the pull. A full pull would restore the take's rhythm.
const ENVELOPE_SHARE: f32 = 0.5;
/// Noise is added only to bins that should hold at least this share of the chord's power.
const FILLED_SHARE: f32 = 1e-4;
/// An octave that Wander asks for needs only a little noise, which later passes then raise.
const OCTAVE_FILL_SHARE: f32 = 0.25;
/// What is quieter than this share of the whole, in the loop and in the target, is left alone.
const FLOOR_SHARE: f32 = 1e-9;
/// The floor never falls below −140 dBFS.
const SMALLEST_FLOOR: f32 = 1e-14;
/// A little of the take's own spectrum stays under a chord, so that a singer still sounds like one.
const RESIDUE_SHARE: f32 = 0.003;

/// Harmony begins to pull at the first of these fog gains, and pulls in full from the second.
const FOG_GAINS: [f64; 2] = [0.35, 0.85];

/// How much of a difference one pass takes away: in each bin, and then in the broad shape.
#[derive(Clone, Copy)]
pub(super) struct Strength {
    notes: f32,
    colour: f32,
}

impl Strength {
    /// Returns None if Harmony is off.
    pub fn of(settings: &Settings) -> Option<Self> {
        let (harmony, tone) = (settings.harmony, settings.tone);
        // The pull adds up over the passes, so a quarter already holds most of the notes.
        let notes = harmony * harmony * (1.0 - (1.0 - tone).powi(4));
        (notes > 0.0).then_some(Self { notes: notes as f32, colour: tone as f32 })
    }

    /// Scales the pull by how much of the loop is fog. Grains have the right notes already, and
    /// Harmony would give them the take's swells back. Returns None if there is too little fog to
    /// build up.
    pub fn on_fog(self, fog_gain: f64) -> Option<Self> {
        let [least, full] = FOG_GAINS;
        let share = ((fog_gain - least) / (full - least)).min(1.0) as f32;
        (share > 0.0).then_some(Self { notes: share * self.notes, colour: share * self.colour })
    }
}

pub(super) struct Gains {
    /// Each gain is stored minus one, as the correction is added to the loop.
    gains: Buffer,
    /// The running average of the loop's spectrum.
    pub looped: Buffer,
    /// The target's spectrum, or else the chord's.
    wanted: Buffer,
    has_chord: bool,
    /// The power gain that brings `wanted` to the loop's level.
    level: f32,
    floor: f32,
    /// The target's power over the loop's at each edge of a band, as a base-2 logarithm.
    colour: BandPowers,
    totals: [Frame; 2],
    fill_share: f32,
    random: Seeded,
}

impl Gains {
    pub fn new(bins: usize) -> Self {
        Self {
            gains: silent_buffer(bins + 1),
            looped: silent_buffer(bins),
            wanted: silent_buffer(bins),
            has_chord: false,
            level: 1.0,
            floor: SMALLEST_FLOOR,
            colour: BandPowers::new(),
            totals: [SILENCE; 2],
            fill_share: 0.0,
            random: Seeded::new(0),
        }
    }

    pub fn start(&mut self, seed: u32) {
        (self.random, self.has_chord) = (Seeded::new(seed), false);
    }

    pub fn has_chord(&self) -> bool {
        self.has_chord
    }

    /// `chord` also holds the width of a bin in Hz, as it will be heard at the tape's speed.
    pub fn compare(&mut self, target: &Bins, level: f32, chord: Option<(Chord, f64)>) {
        let (looped, wanted) = (&self.looped[..target.len()], &mut self.wanted[..target.len()]);
        let (loop_bands, target_bands) = (bands::sums(looped), bands::sums(target));
        let loop_total = bands::sum(&loop_bands);
        let target_total = bands::sum(&target_bands).map(|total| level * total);
        (self.level, self.has_chord, self.totals) =
            (level, chord.is_some(), [loop_total, target_total]);
        let whole: f32 = self.totals.as_flattened().iter().sum();
        self.floor = (FLOOR_SHARE * whole).max(SMALLEST_FLOOR);
        let ratio = |(looped, target): (Frame, Frame)| {
            [0, 1]
                .map(|side| log2((level * target[side] + self.floor) / (looped[side] + self.floor)))
        };
        self.colour =
            bands::at_edges(&loop_bands).zip(bands::at_edges(&target_bands)).map(ratio).collect();
        let Some((chord, bin_hz)) = chord else { return wanted.copy_from_slice(target) };
        voice(&chord, &target_bands, target_total, bin_hz, wanted);
        rewrite!(wanted, [target], |_| wanted + RESIDUE_SHARE * level * target);
        self.level = 1.0;
    }

    pub fn weigh(&mut self, strength: Strength, bins: usize, lowest_bin: usize, is_shaped: bool) {
        let Self { level, floor, .. } = *self;
        let ([least, most], notes) = if self.has_chord {
            (CHORD_LIMITS, (CHORD_URGENCY * strength.notes).min(1.0))
        } else {
            (TAKE_LIMITS, strength.notes)
        };
        let broad = (1.0 - notes) * strength.colour;
        for (index, band) in bands::ranges(bins).enumerate() {
            // The colour runs straight between the two edges of the band.
            let [low, high] =
                [index, index + 1].map(|edge| self.colour[edge].map(|ratio| broad * ratio));
            let step = [0, 1].map(|side| (high[side] - low[side]) / band.len() as f32);
            let (looped, wanted) = (&self.looped[band.start..], &self.wanted[band.start..]);
            let gains = &mut self.gains[band];
            rewrite!(gains, [looped, wanted], |group| {
                let ratio = log2_lanes((level * wanted + floor) / (looped + floor));
                let colour = group.splat(low) + group.splat(step) * group.indices;
                exp2_lanes(0.5 * (notes * ratio + colour).max(least).min(most))
            });
        }
        let total = power_with(&self.gains, &self.looped[..bins]);
        // A partial pull lowers every bin a little. That is made up, as only Sustain may set the
        // level.
        let [from, to] = self.totals;
        let make_up = [0, 1].map(|side| {
            let ratio =
                ((to[side] + self.floor) / (from[side] + self.floor)).clamp(1.0 / 16.0, 4.0);
            let change = portable::powf(ratio, ENVELOPE_SHARE * (notes + broad));
            let wanted = (from[side] + self.floor) * change;
            (wanted / (total[side] + self.floor)).sqrt().min(2.0)
        });
        let gains = &mut self.gains[..bins];
        rewrite!(gains, [], |group| group.splat(make_up) * gains - 1.0);
        // Rumble and offsets are left to die away.
        for gain in gains.iter_mut().take(lowest_bin) {
            *gain = gain.map(|gain| gain.min(0.0));
        }
        self.fill_share = match (self.has_chord, is_shaped) {
            (true, _) => notes.powi(4),
            (false, true) => OCTAVE_FILL_SHARE * notes,
            (false, false) => 0.0,
        };
    }

    /// Turns the loop's spectrum into that of its correction.
    pub fn filter(&mut self, stft: &Stft, workspace: &mut Workspace) {
        let Self { gains, looped, wanted, .. } = self;
        stft.filter(gains, workspace);
        if self.fill_share == 0.0 {
            return;
        }
        // No gain can raise a note that the loop does not hold at all, so noise fills in for it.
        let [from, to] = self.totals.map(|[left, right]| left + right);
        let share = self.fill_share * (4.0 * from / (to + self.floor)).min(1.0);
        let (share, least) = (self.level * share, FILLED_SHARE * to / self.level);
        let is_wanted = |band: &Range<usize>| 2.0 * peak(&wanted[band.clone()]) > least;
        let end = bands::ranges(stft.bins()).filter(is_wanted).last().map_or(0, |band| band.end);
        for (bin, wanted) in wanted[..end].iter().enumerate().skip(1) {
            if wanted[0] + wanted[1] > least {
                let had = [0, 1].map(|side| (gains[bin][side] + 1.0).powi(2) * looped[bin][side]);
                let missing = [0, 1].map(|side| (share * wanted[side] - had[side]).max(0.0));
                let turns = self.random.between(0.0, 1.0) as f32;
                if missing != SILENCE {
                    let (sine, cosine) = portable::sin_cos(TAU * turns);
                    stft.add_noise(bin, missing, Complex32::new(cosine, sine), workspace);
                }
            }
        }
    }
}

/// Fills `chord_powers` with any chord that is being followed, in the colour and at the level of
/// `powers`. Returns the share of the sound that it is to have.
pub(in crate::engine::looper) fn revoice(
    powers: &Bins,
    bin_hz: f64,
    chord_powers: &mut Bins,
    env: &Environment,
) -> f32 {
    let Some((tuned, strength)) = env.chord.zip(Strength::of(&env.settings)) else { return 0.0 };
    let sums = bands::sums(powers);
    voice(&tuned.chord, &sums, bands::sum(&sums), bin_hz, chord_powers);
    (CHORD_URGENCY * strength.notes).min(1.0 - RESIDUE_SHARE)
}

/// Returns the power that the loop would have with these gains.
fn power_with(gains: &Bins, looped: &Bins) -> Frame {
    let [gains, looped] = [gains, looped].map(|bins| bins.as_flattened().as_chunks().0);
    with_simd!(|simd| {
        let mut sums = f32x8::splat(simd, 0.0);
        for (gains, looped) in gains.iter().zip(looped) {
            let gains = f32x8::load_array_ref(simd, gains);
            sums += gains * gains * f32x8::load_array_ref(simd, looped);
        }
        bands::sum(sums.to_array().as_chunks().0)
    })
}
