//! Decides when each grain begins, and what it plays.
//!
//! Time is cut into *slots*, with one grain in each. A grain follows from its slot's number and the
//! seed alone, so a project that is reopened goes on with the same ones.

use std::ops::RangeInclusive;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use super::envelope::Envelope;
use super::grain::{Grain, Octave, window};
use crate::control::SlowValues;
use crate::dsp::math::portable;
use crate::engine::looper::playback::Playback;

/// A grain is long enough to hold a few notes whole, so that it still sounds played.
const GRAIN_SECONDS: f64 = 1.6;
const LENGTH_SPREAD: f64 = 0.4;
/// The mean number of grains that sound at once. Many more would blur into a reverb.
const OVERLAP: f64 = 3.2;
/// The mean square of a Hann window.
const WINDOW_POWER: f64 = 3.0 / 8.0;
/// No grain covers more than this share of a short take, where they are shorter and come faster.
const MOST_SPAN: f64 = 0.8;
/// A grain is cut from within about this time of the playhead, at full Harmony and at none. That
/// keeps a chord in its place, and is still too loose for a rhythm to survive.
const SPREAD_SECONDS: [f64; 2] = [0.3, 4.0];
/// In a rest, a grain is cut from this much of the sound before.
const BEFORE_REST_SECONDS: f64 = 2.0;
/// A grain keeps this share, in decibels, of how much louder or softer than the rest it was played.
const DYNAMICS: f32 = 0.2;
/// No grain is raised by more than this power gain over a loud one, so that hiss stays down.
const MOST_BOOST: f32 = 30.0;
const BACKWARDS_CHANCE: f64 = 0.3;
/// The chance of each octave with Wander at rest, and what full register adds to it, down and up.
/// A loop that is mostly an octave down turns muddy sooner than one that is mostly up turns thin.
const OCTAVE_CHANCE: f64 = 0.2;
const REGISTER_CHANCES: [f64; 2] = [0.5, 0.65];
const WIDEST_PAN: f64 = 0.75;

pub(super) struct Schedule<'a> {
    playback: Playback<'a>,
    envelope: &'a Envelope,
    slow: SlowValues,
    grain_frames: f64,
    /// Scatter's clock moves on by so many frames in a pass.
    pub pass_frames: i64,
}

impl<'a> Schedule<'a> {
    pub fn new(playback: Playback<'a>, envelope: &'a Envelope, slow: SlowValues) -> Self {
        let tape_frames = envelope.tape.frames() as f64;
        let longest_frames = MOST_SPAN * tape_frames / (1.0 + LENGTH_SPREAD);
        let grain_frames = (GRAIN_SECONDS * playback.env.rate_hz).min(longest_frames).max(OVERLAP);
        // A synced pass is a frame longer or shorter now and then, which must not move the clock.
        let excess_frames = ((playback.pass.frames as f64 - tape_frames) / 1024.0).round() * 1024.0;
        let pass_frames = (tape_frames + excess_frames) as i64;
        Self { playback, envelope, slow, grain_frames, pass_frames }
    }

    /// Returns the clock, which counts all the tape that has gone by since the take began.
    pub fn now(&self) -> i64 {
        let Playback { take, pass, .. } = self.playback;
        (take.progress.passes as u32 as i64) * self.pass_frames + pass.position as i64
    }

    /// Returns the slots whose grains may be sounding at `frame`.
    pub fn slots_at(&self, frame: i64) -> RangeInclusive<i64> {
        let last = (frame as f64 / self.slot_frames()).floor() as i64;
        last - (OVERLAP * (1.0 + LENGTH_SPREAD)).ceil() as i64..=last
    }

    pub fn start_frame(&self, slot: i64) -> i64 {
        ((slot as f64 + self.dice(slot)()) * self.slot_frames()) as i64
    }

    /// The grain's gain gives the sum of all grains a power of about one.
    pub fn grain(&self, slot: i64) -> Grain {
        let Playback { pass, env, .. } = self.playback;
        let (tape, mut dice) = (&self.envelope.tape, self.dice(slot));
        let start_frame = ((slot as f64 + dice()) * self.slot_frames()) as i64;
        let octave = self.octave(dice());
        let frames = (self.grain_frames * (1.0 + LENGTH_SPREAD * (2.0 * dice() - 1.0)))
            .min(MOST_SPAN * tape.frames() as f64 / octave.speed());

        let middle = (start_frame - self.now()) as f64 + frames / 2.0 + pass.position as f64;
        let playhead = pass.share(middle) * pass.frames as f64 / tape.frames() as f64;
        let [tight, loose] = SPREAD_SECONDS;
        let spread_seconds = tight + (loose - tight) * (1.0 - env.settings.harmony).powi(3);
        // Three dice add up to a bell curve with a deviation of ½.
        let bell = 2.0 * (dice() + dice() + dice() - 1.5);
        let place = playhead + bell * spread_seconds / tape.seconds();

        let mut grain = Grain {
            start_frame,
            frames: frames.ceil() as usize,
            centre: self.out_of_rest(place, &mut dice).rem_euclid(1.0),
            octave,
            is_backwards: (dice() < BACKWARDS_CHANCE) != pass.is_reversed,
            pan: (WIDEST_PAN * (2.0 * dice() - 1.0)) as f32,
            gain: 1.0,
        };
        // On a short take nearly every grain would cross the seam, and that would flutter.
        if self.grain_frames < GRAIN_SECONDS * env.rate_hz {
            let span = grain.span(tape).min(1.0);
            grain.centre = span / 2.0 + grain.centre * (1.0 - span);
        }
        Grain { gain: self.gain(&grain), ..grain }
    }

    fn slot_frames(&self) -> f64 {
        self.grain_frames / OVERLAP
    }

    /// Returns the slot's own random numbers, each from 0 to 1.
    fn dice(&self, slot: i64) -> impl FnMut() -> f64 + use<> {
        let seed = self.playback.take.seed(&self.playback.env.settings);
        let mut random = Pcg32::seed_from_u64(u64::from(seed) << 32 ^ slot as u64);
        move || f64::from(random.next_u32()) / 2f64.powi(32)
    }

    /// Register trades one octave for the other, and fullness makes both more or less likely.
    fn octave(&self, roll: f64) -> Octave {
        let SlowValues { register, fullness, .. } = self.slow;
        let [down, up] = [(-register, 0), (register, 1)].map(|(toward, side)| {
            let usual = OCTAVE_CHANCE * (1.0 + 0.6 * fullness) * (1.0 + toward.min(0.0));
            usual + REGISTER_CHANCES[side] * toward.max(0.0).powi(2)
        });
        match roll {
            _ if roll < down => Octave::Down,
            _ if roll > 1.0 - up => Octave::Up,
            _ => Octave::Same,
        }
    }

    fn out_of_rest(&self, place: f64, dice: &mut impl FnMut() -> f64) -> f64 {
        let Some(distance) = self.envelope.rest_behind(place) else { return place };
        let reach = (BEFORE_REST_SECONDS / self.envelope.tape.seconds()).min(1.0);
        // The sound before the rest may be a single short note, with another rest before it.
        let mut tries = (0..4).map(|_| place - distance - reach * dice());
        tries.find(|it| self.envelope.rest_behind(*it).is_none()).unwrap_or(place - distance)
    }

    fn gain(&self, grain: &Grain) -> f32 {
        const POINTS: usize = 48;
        let Envelope { tape, loud_power, .. } = self.envelope;
        let weighted = (0..POINTS).map(|point| {
            let share = (point as f64 + 0.5) / POINTS as f64;
            let weight = window(share as f32).powi(2);
            weight * self.envelope.power_at(grain.centre + (share - 0.5) * grain.span(tape))
        });
        let power = weighted.sum::<f32>() / (WINDOW_POWER * POINTS as f64) as f32;
        let loud_power = loud_power.max(1e-20);
        let boost = portable::powf((power / loud_power).max(1e-6), DYNAMICS - 1.0).min(MOST_BOOST);
        (boost / loud_power / (OVERLAP * WINDOW_POWER) as f32).sqrt()
    }
}
