//! One switch, and the button that it presses.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::message::{FIRST_CHANNEL_MODE, Message};
use crate::params::Id;

/// The buttons that a switch can press.
pub(crate) const BUTTONS: [Id; Id::BUTTON_COUNT + 4] = {
    use Id::*;
    Id::buttons_between(&[Pedal, Record, Overdub, Play, Reverse, Stretch], &[])
};

pub fn is_learnable(id: Id) -> bool {
    BUTTONS.contains(&id)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding {
    pub button: Id,
    pub(super) source: Source,
    pub(super) switch: SwitchKind,
}

/// What a switch sends.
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum SwitchKind {
    /// On while it is held.
    Momentary,
    /// Off while it is held, as a pedal of the other polarity is.
    Reversed,
    /// On at one press, and off at the next.
    Latching,
    /// Sends the same message at every press.
    PressOnly,
    /// Latching or press-only. The two act alike, and the next press tells which it is.
    Undecided,
    /// Never learned, so the Pedal Mode parameter says whether it is momentary or latching.
    PedalMode,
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

    /// Returns whether one message could come from both.
    pub fn overlaps(self, other: Self) -> bool {
        (self.kind, self.number) == (other.kind, other.number)
            && self.channel.zip(other.channel).is_none_or(|(a, b)| a == b)
    }
}

/// Returns whether a switch that sends `value` is on, as MIDI defines it.
pub(super) fn is_on(value: u8) -> bool {
    value >= 64
}

impl Binding {
    /// Packs all but the button into a word that threads can share. It is never zero.
    pub(crate) fn to_bits(self) -> u32 {
        let Source { kind, number, channel } = self.source;
        u32::from_le_bytes([kind as u8 + 1, number, channel.unwrap_or(u8::MAX), self.switch as u8])
    }

    pub(crate) fn from_bits(button: Id, bits: u32) -> Option<Self> {
        use {SourceKind::*, SwitchKind::*};
        let [kind, number, channel, switch] = bits.to_le_bytes();
        let kind = [Note, Cc, Program].into_iter().find(|it| *it as u8 + 1 == kind)?;
        let switches = [Momentary, Reversed, Latching, PressOnly, Undecided, PedalMode];
        let switch = switches.into_iter().find(|it| *it as u8 == switch)?;
        let channel = (channel != u8::MAX).then_some(channel);
        Some(Self { button, source: Source { kind, number, channel }, switch })
    }
}

impl fmt::Display for Binding {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Source { kind, number, channel } = self.source;
        let kind = match kind {
            SourceKind::Note => "Note",
            SourceKind::Cc => "CC",
            SourceKind::Program => "Program",
        };
        let channel = channel.map_or("any channel".into(), |it| format!("channel {}", it + 1));
        let switch = match self.switch {
            SwitchKind::Momentary => "momentary",
            SwitchKind::Reversed => "momentary, reversed",
            SwitchKind::Latching => "latching",
            SwitchKind::PressOnly => "press only",
            SwitchKind::Undecided => "latching or press only",
            SwitchKind::PedalMode => "as Pedal Mode says",
        };
        write!(out, "{kind} {number}, {channel}, {switch}")
    }
}
