//! Hears which chord is being played on the input, and how it is tuned.

use super::Chord;
use super::notes::{Chroma, NoteModel, Notes};
use super::partials::{PartialTracker, Partials};
use super::templates::{Classes, nearest};
use super::tuning::Tuning;
use crate::dsp::Frame;

/// Notes within this many hops of each other are one broken chord. A hop lasts about 85 ms.
const ARPEGGIO_HOPS: usize = 7;
/// A sound is pitched if steady partials hold this share of its power, and agree on a tuning.
const LEAST_STEADY_SHARE: f32 = 0.15;
const LEAST_AGREEMENT: f32 = 0.5;
/// Drums are pitched only for moments, so a sound must stay pitched for this many hops to count.
const LEAST_PITCHED_HOPS: u8 = 2;
/// A tom rings like one or two notes, so such a sound must stay pitched for longer.
const LEAST_PITCHED_HOPS_OF_NOTE: u8 = 5;
/// The count of pitched hops stops here. A hop with no pitch takes two off it.
const MOST_PITCHED_HOPS: u8 = 7;
/// Sound under this share of the recent peak power is taken for a note's release, or for reverb.
const FADED_SHARE: f32 = 0.07;
/// The share of that peak power that is remembered from one hop to the next.
const PEAK_KEPT: f32 = 0.8;
/// A chord is taken only if it fits this well.
const LEAST_FIT: f32 = 0.8;
/// Notes die away at their own rates. So once a chord has been heard for this many hops, it loses
/// none of them until the next attack.
const SETTLED_HOPS: u8 = 2;
/// An attack raises the power by this much in one hop.
const ATTACK_RISE: f32 = 1.2;
/// The running averages of the chroma and of the tuning keep these shares from hop to hop.
const CHROMA_KEPT: f32 = 0.33;
const TUNING_KEPT: f32 = 0.85;
/// The limit lies past a quarter tone, so that the chord's name does not flip for a player who is
/// tuned halfway between two keys.
const WIDEST_TUNING_SEMITONES: f32 = 0.7;

pub(super) struct Listener {
    tracker: PartialTracker,
    model: NoteModel,
    heard: Heard,
}

#[derive(Default)]
struct Heard {
    last_power: f32,
    peak_power: f32,
    /// The hops in which the whole chord has been heard, since it began or since the last attack.
    settled_hops: u8,
    pitched_hops: u8,
    tuning: Tuning,
    tuning_semitones: f32,
    chroma: Chroma,
    /// The newest is first.
    recent: [Option<Notes>; ARPEGGIO_HOPS],
    /// The chord that the last hop found. Two hops in a row must agree to change the chord.
    candidate: Classes,
    classes: Classes,
    /// The chord is kept with its tuning in semitones.
    chord: Option<(Chord, f32)>,
}

impl Listener {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            tracker: PartialTracker::new(rate_hz),
            model: NoteModel::new(),
            heard: Heard::default(),
        }
    }

    pub fn clear(&mut self) {
        self.tracker.clear();
        self.heard = Heard::default();
    }

    pub fn chord(&self) -> Option<Chord> {
        self.heard.chord.map(|(chord, _)| chord)
    }

    /// Returns the tuning that the chord was heard in.
    pub fn tuning_semitones(&self) -> f32 {
        self.heard.chord.map_or(0.0, |(_, semitones)| semitones)
    }

    pub fn frames_left(&self) -> usize {
        self.tracker.frames_left()
    }

    /// `input` is at most [`frames_left`](Self::frames_left) long. Sound under the peak level
    /// `threshold` is a rest.
    pub fn process(&mut self, input: &[Frame], threshold: f32) {
        self.tracker.next_input(input.len()).copy_from_slice(input);
        if self.frames_left() == 0 {
            self.heard.follow(&self.tracker.analyse(threshold), &self.model);
        }
    }
}

impl Heard {
    fn follow(&mut self, partials: &Partials, model: &NoteModel) {
        self.recent.rotate_right(1);
        self.recent[0] = None;
        let tuning = Tuning::of(&partials.steady);
        if !self.is_being_played(partials, tuning) {
            (self.pitched_hops, self.chroma) = (self.pitched_hops.saturating_sub(2), [0.0; 12]);
            return;
        }
        self.pitched_hops = (self.pitched_hops + 1).min(MOST_PITCHED_HOPS);
        self.tuning.follow(tuning, TUNING_KEPT);
        let near = self.tuning_semitones;
        self.tuning_semitones = Some(self.tuning.semitones(near))
            .filter(|semitones| semitones.abs() < WIDEST_TUNING_SEMITONES)
            .unwrap_or_else(|| self.tuning.semitones(0.0));
        let notes = model.notes(&partials.steady, self.tuning_semitones);
        self.recent[0] = Some(notes);
        for (mean, now) in self.chroma.iter_mut().zip(notes.chroma) {
            *mean = CHROMA_KEPT * *mean + now;
        }
        let (classes, lowest_key) = self.recognise(notes.lowest_key).unwrap_or_default();
        let is_confirmed = std::mem::replace(&mut self.candidate, classes) == classes;
        let is_decay = self.classes != classes
            && self.classes.includes(classes)
            && self.settled_hops >= SETTLED_HOPS;
        let least_hops =
            if classes.count() < 3 { LEAST_PITCHED_HOPS_OF_NOTE } else { LEAST_PITCHED_HOPS };
        if is_confirmed && classes.count() > 0 && !is_decay && self.pitched_hops >= least_hops {
            if std::mem::replace(&mut self.classes, classes) != classes {
                self.settled_hops = 0;
            }
            let chord = Chord { weights: classes.weights(), lowest_key };
            self.chord = Some((chord, self.tuning_semitones));
        }
    }

    fn is_being_played(&mut self, partials: &Partials, tuning: Tuning) -> bool {
        let power: f32 = partials.steady.iter().map(|partial| partial.amplitude.powi(2)).sum();
        if power > ATTACK_RISE * std::mem::replace(&mut self.last_power, power) {
            self.settled_hops = 0;
        }
        self.peak_power = power.max(PEAK_KEPT * self.peak_power);
        power > LEAST_STEADY_SHARE * partials.total_power
            && power > FADED_SHARE * self.peak_power
            && tuning.agreement() > LEAST_AGREEMENT
    }

    /// Returns the chord that sounds now, or else the broken chord that it is part of, with its
    /// lowest key.
    fn recognise(&mut self, lowest_key: u8) -> Option<(Classes, u8)> {
        let (now, fit) = nearest(&self.chroma, self.classes);
        self.settled_hops = self.settled_hops.saturating_add((now == self.classes).into());
        if now.count() < 3 {
            let (mut chroma, mut lowest_key) = (Chroma::default(), lowest_key);
            for notes in self.recent.iter().flatten() {
                chroma = std::array::from_fn(|class| chroma[class].max(notes.chroma[class]));
                lowest_key = lowest_key.min(notes.lowest_key);
            }
            let (broken, fit) = nearest(&chroma, self.classes);
            if fit > LEAST_FIT && broken.count() >= 3 && broken.includes(now) {
                return Some((broken, lowest_key));
            }
        }
        (fit > LEAST_FIT).then_some((now, lowest_key))
    }
}
