//! The MIDI messages that mean something to Lethe, whichever way they came.

use crate::engine::{Note, NoteId};

pub(crate) const SUSTAIN: u8 = 64;
pub(crate) const ALL_SOUND_OFF: u8 = 120;
pub(crate) const RESET_CONTROLLERS: u8 = 121;
pub(crate) const ALL_NOTES_OFF: u8 = 123;
/// Controllers from here up are commands to the channel, and never switches.
pub(crate) const FIRST_CHANNEL_MODE: u8 = ALL_SOUND_OFF;

/// Channels are from 0 to 15, or None where the plugin format does not give one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Message {
    NoteOn(NoteId),
    NoteOff(NoteId),
    Control { channel: Option<u8>, number: u8, value: u8 },
    Program { channel: Option<u8>, number: u8 },
}

impl Message {
    /// Reads a status byte and its data, as on a cable. A byte that is not needed may be anything.
    pub fn from_bytes([status, first, second]: [u8; 3]) -> Option<Self> {
        let (channel, number, value) = (Some(status & 0x0F), first & 0x7F, second & 0x7F);
        let voice = NoteId { channel, key: Some(number), id: None };
        match status & 0xF0 {
            0x90 if value > 0 => Some(Self::NoteOn(voice)),
            0x80 | 0x90 => Some(Self::NoteOff(voice)),
            0xB0 => Some(Self::Control { channel, number, value }),
            0xC0 => Some(Self::Program { channel, number }),
            _ => None,
        }
    }
}

impl From<Note> for Message {
    fn from(note: Note) -> Self {
        match note {
            Note::On(key) => Self::NoteOn(NoteId::of_key(key)),
            Note::Off(key) => Self::NoteOff(NoteId::of_key(key)),
            Note::AllOff => Self::Control { channel: None, number: ALL_NOTES_OFF, value: 0 },
        }
    }
}
