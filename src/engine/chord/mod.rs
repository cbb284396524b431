//! The chord that Harmony follows in place of the take's notes: from the keys that are held, or
//! from the sound on the input. Either keeps its last chord through a rest.

mod keys;
mod listener;

use self::keys::Keys;
use self::listener::Listener;
use super::settings::{HarmonySource, Settings};
use crate::dsp::Frame;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Chord {
    /// From 0 to 1, starting at C.
    pub weights: [f32; 12],
    /// As a MIDI note number.
    pub lowest_key: u8,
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
    listener: Listener,
}

impl ChordSource {
    pub fn new(rate_hz: f64) -> Self {
        Self { keys: Keys::new(rate_hz), listener: Listener::new(rate_hz) }
    }

    pub fn clear(&mut self) {
        self.keys.clear();
        self.listener.clear();
    }

    pub fn play_note(&mut self, note: Note) {
        match note {
            Note::On(key) => self.keys.set(key, true),
            Note::Off(key) => self.keys.set(key, false),
            Note::AllOff => self.keys.release_all(),
        }
    }

    pub fn chord(&self, settings: &Settings) -> Option<Chord> {
        match settings.harmony_source {
            HarmonySource::Take => None,
            HarmonySource::Input => self.listener.chord(),
            HarmonySource::Midi => self.keys.chord(),
        }
    }

    /// Until the chord may change by itself.
    pub fn frames_left(&self, settings: &Settings) -> usize {
        let is_listening = settings.harmony_source == HarmonySource::Input;
        self.keys.frames_left().min(if is_listening {
            self.listener.frames_left()
        } else {
            usize::MAX
        })
    }

    pub fn process(&mut self, input: &[Frame], settings: &Settings) {
        self.keys.advance(input.len());
        if settings.harmony_source == HarmonySource::Input {
            self.listener.process(input, settings.threshold);
        }
    }
}
