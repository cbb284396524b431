//! The chord that Harmony follows in place of the take's notes: from the keys that are held, or
//! from the sound on the input. Either keeps its last chord through a rest.

mod keys;
mod listener;
mod notes;
mod partials;
mod single_note;
mod take_tuning;
mod templates;
mod tuning;

use self::keys::Keys;
use self::listener::Listener;
use self::take_tuning::TakeTuning;
use super::settings::{HarmonySource, Settings};
use crate::dsp::Frame;
use crate::dsp::tape::Tape;

pub(crate) use keys::{KeyEvent, NoteId};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Chord {
    /// Each pitch class has a weight from 0 to 1, starting at C.
    pub weights: [f32; 12],
    /// The key is a MIDI note number.
    pub lowest_key: u8,
}

/// A chord, with its tuning relative to A at 440 Hz.
#[derive(Clone, Copy, Debug)]
pub(super) struct TunedChord {
    pub chord: Chord,
    pub tuning_semitones: f32,
}

/// What comes in on the note input. Keys are MIDI note numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Note {
    On(u8),
    Off(u8),
    AllOff,
}

pub(super) struct ChordSource {
    keys: Keys,
    take_tuning: TakeTuning,
    listener: Box<Listener>,
}

impl ChordSource {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            keys: Keys::new(rate_hz),
            take_tuning: TakeTuning::new(rate_hz),
            listener: Box::new(Listener::new(rate_hz)),
        }
    }

    pub fn clear(&mut self) {
        self.keys.clear();
        self.take_tuning.clear();
        self.listener.clear();
    }

    pub fn play_note(&mut self, note: Note) {
        self.play_key(match note {
            Note::On(key) => KeyEvent::Press(NoteId::of_key(key)),
            Note::Off(key) => KeyEvent::Release(NoteId::of_key(key)),
            Note::AllOff => KeyEvent::ReleaseAll { channel: None },
        });
    }

    pub fn play_key(&mut self, event: KeyEvent) {
        self.keys.play(event);
    }

    pub fn chord(&self, settings: &Settings) -> Option<TunedChord> {
        let (chord, tuning_semitones) = match settings.harmony_source {
            HarmonySource::Take => return None,
            HarmonySource::Input => (self.listener.chord()?, self.listener.tuning_semitones()),
            HarmonySource::Midi => (self.keys.chord()?, self.take_tuning.semitones()),
        };
        Some(TunedChord { chord, tuning_semitones })
    }

    /// Returns the frames until the chord or its tuning may change by itself.
    pub fn frames_left(&self, settings: &Settings) -> usize {
        self.keys.frames_left().min(match settings.harmony_source {
            HarmonySource::Take => usize::MAX,
            HarmonySource::Input => self.listener.frames_left(),
            HarmonySource::Midi => self.take_tuning.frames_left(),
        })
    }

    pub fn process(&mut self, input: &[Frame], take: Option<&Tape>, settings: &Settings) {
        self.keys.advance(input.len());
        match settings.harmony_source {
            HarmonySource::Take => {}
            HarmonySource::Input => self.listener.process(input, settings.threshold),
            HarmonySource::Midi => self.take_tuning.advance(input.len(), take),
        }
    }
}
