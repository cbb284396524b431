//! Where a message comes from: one note, controller or program, on a channel.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::message::{FIRST_CHANNEL_MODE, Message};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Source {
    pub kind: SourceKind,
    pub number: u8,
    /// The channel is from 0 to 15, or None for any.
    pub channel: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum SourceKind {
    Note,
    Cc,
    Program,
}

impl Source {
    /// Returns where `message` comes from, and its value from 0 to 127, or None if no switch sends
    /// it.
    pub fn of(message: Message) -> Option<(Self, u8)> {
        let (kind, number, channel, value) = match message {
            Message::NoteOn(voice) => (SourceKind::Note, voice.key?, voice.channel, 127),
            Message::NoteOff(voice) => (SourceKind::Note, voice.key?, voice.channel, 0),
            Message::Control { number: FIRST_CHANNEL_MODE.., .. } => return None,
            Message::Control { channel, number, value } => (SourceKind::Cc, number, channel, value),
            Message::Program { channel, number } => (SourceKind::Program, number, channel, 127),
        };
        (number < 128).then_some((Self { kind, number, channel }, value))
    }

    pub fn is_cc(self, number: u8) -> bool {
        (self.kind, self.number) == (SourceKind::Cc, number)
    }

    /// Returns whether one message could come from both.
    pub fn overlaps(self, other: Self) -> bool {
        (self.kind, self.number) == (other.kind, other.number)
            && self.channel.zip(other.channel).is_none_or(|(a, b)| a == b)
    }
}

impl fmt::Display for Source {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let kind = match self.kind {
            SourceKind::Note => "Note",
            SourceKind::Cc => "CC",
            SourceKind::Program => "Program",
        };
        let channel = self.channel.map_or("any channel".into(), |it| format!("channel {}", it + 1));
        write!(out, "{kind} {}, {channel}", self.number)
    }
}
