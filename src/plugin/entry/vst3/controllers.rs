//! VST3 has no controller messages. A host turns each into a change of a hidden parameter.
//!
//! nice-plug would list one for every controller on every channel, which makes 2,080. Lethe lists
//! and maps only a few of those, and nice-plug still turns their changes into events. Channels are
//! told apart only for the controllers that hold and release notes.

use nice_plug::prelude::NoteEvent;
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_;
use vst3::Steinberg::Vst::*;

use crate::midi::Message;
use crate::midi::message::{
    ALL_NOTES_OFF, ALL_SOUND_OFF, FIRST_CHANNEL_MODE, RESET_CONTROLLERS, SUSTAIN,
};
use crate::plugin::note_events::{self, seven_bits};

/// nice-plug's IDs end at 2³¹. Each channel has 128 controllers, then pressure and pitch bend.
const IDS_PER_CHANNEL: u32 = 130;
const CHANNELS: u8 = 16;
const FIRST_ID: u32 = (1 << 31) - CHANNELS as u32 * IDS_PER_CHANNEL;
/// nice-plug has no ID for program changes. They borrow that of pressure, which Lethe does not use.
const PROGRAM: u8 = 128;
const BY_CHANNEL: [u8; 4] = [SUSTAIN, ALL_SOUND_OFF, RESET_CONTROLLERS, ALL_NOTES_OFF];

/// The unit has no list of programs, because hosts would show those as presets.
const MIDI_UNIT: UnitID = 0x4D49_4449;
const HIGHEST_VALUE: u8 = 127;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Controller {
    number: u8,
    /// The channel is None if all channels share it.
    channel: Option<u8>,
}

impl Controller {
    pub fn all() -> impl Iterator<Item = Self> {
        let shared = (0..FIRST_CHANNEL_MODE).filter(|number| *number != SUSTAIN).chain([PROGRAM]);
        let own = (0..CHANNELS).flat_map(|channel| BY_CHANNEL.map(|it| Self::new(it, channel)));
        shared.map(|number| Self::new(number, 0)).chain(own)
    }

    fn new(number: u8, channel: u8) -> Self {
        Self { number, channel: BY_CHANNEL.contains(&number).then_some(channel) }
    }

    /// Returns the hidden parameter that a host should use for this controller on this channel.
    pub fn assigned_to(channel: i16, number: CtrlNumber) -> Option<Self> {
        let channel = u8::try_from(channel).ok().filter(|channel| *channel < CHANNELS)?;
        if number == ControllerNumbers_::kCtrlProgramChange as CtrlNumber {
            return Some(Self::new(PROGRAM, channel));
        }
        let is_used = |number: &u8| *number < FIRST_CHANNEL_MODE || BY_CHANNEL.contains(number);
        Some(Self::new(u8::try_from(number).ok().filter(is_used)?, channel))
    }

    pub fn of_id(id: ParamID) -> Option<Self> {
        id.checked_sub(FIRST_ID).and_then(|_| Self::all().find(|it| it.id() == id))
    }

    pub fn id(self) -> ParamID {
        FIRST_ID + u32::from(self.channel.unwrap_or(0)) * IDS_PER_CHANNEL + u32::from(self.number)
    }

    pub fn info(self) -> ParameterInfo {
        // Hosts know JUCE's hidden parameters by the words "MIDI CC", and leave them out of lists.
        let (name, role) = match (self.number, self.channel) {
            (PROGRAM, _) => ("MIDI CC Program".into(), ParameterFlags_::kIsList),
            (number, None) => (format!("MIDI CC {number}"), 0),
            (number, Some(channel)) => (format!("MIDI CC {number}, channel {}", channel + 1), 0),
        };
        ParameterInfo {
            id: self.id(),
            title: text(&name),
            shortTitle: text(&name),
            units: text(""),
            stepCount: if self.number == PROGRAM { HIGHEST_VALUE.into() } else { 0 },
            defaultNormalizedValue: 0.0,
            unitId: MIDI_UNIT,
            flags: ParameterFlags_::kIsHidden | ParameterFlags_::kIsReadOnly | role,
        }
    }

    /// A program's plain value is its number. A CC has no steps, and so is plain as it is.
    pub fn plain(self, normalised: ParamValue) -> ParamValue {
        if self.number == PROGRAM { seven_bits(normalised as f32).into() } else { normalised }
    }

    pub fn normalised(self, plain: ParamValue) -> ParamValue {
        let highest = if self.number == PROGRAM { HIGHEST_VALUE } else { 1 };
        (plain / f64::from(highest)).clamp(0.0, 1.0)
    }

    /// Returns the event that nice-plug makes of a change at a block's first frame.
    pub fn event(self, value: ParamValue) -> NoteEvent<()> {
        let (timing, channel, value) = (0, self.channel.unwrap_or(0), value as f32);
        match self.number {
            PROGRAM => NoteEvent::MidiChannelPressure { timing, channel, pressure: value },
            cc => NoteEvent::MidiCC { timing, channel, cc, value },
        }
    }
}

pub(super) fn unit() -> UnitInfo {
    let name = text("MIDI");
    UnitInfo { id: MIDI_UNIT, parentUnitId: kRootUnitId, name, programListId: kNoProgramListId }
}

pub(super) fn value_text(value: ParamValue) -> String128 {
    text(&seven_bits(value as f32).to_string())
}

/// Reads what [`value_text`] has written.
pub(super) fn value_of_text(text: &str) -> Option<ParamValue> {
    let value = text.trim().parse::<u8>().ok().filter(|value| *value <= HIGHEST_VALUE)?;
    Some(f64::from(value) / f64::from(HIGHEST_VALUE))
}

/// `words` must be short enough to leave room for the closing zero.
fn text(words: &str) -> String128 {
    let mut units = words.encode_utf16();
    std::array::from_fn(|_| units.next().unwrap_or(0) as TChar)
}

/// Returns the MIDI message that a VST3 host meant. As on a cable, a note-on of velocity 0 is a
/// release.
///
/// With `is_restoring`, a change at the block's first frame is ignored: the host is restoring a
/// hidden parameter from the project, and nobody has pressed anything.
pub(in crate::plugin) fn message(event: NoteEvent<()>, is_restoring: bool) -> Option<Message> {
    match (event, note_events::message(event)) {
        (
            NoteEvent::MidiCC { timing: 0, .. } | NoteEvent::MidiChannelPressure { timing: 0, .. },
            _,
        ) if is_restoring => None,
        (NoteEvent::NoteOn { velocity: ..=0.0, .. }, Some(Message::NoteOn(voice))) => {
            Some(Message::NoteOff(voice))
        }
        (NoteEvent::MidiChannelPressure { pressure, .. }, _) => {
            Some(Message::Program { channel: None, number: seven_bits(pressure) })
        }
        (_, Some(Message::Control { channel, number, value })) => {
            let channel = channel.filter(|_| BY_CHANNEL.contains(&number));
            Some(Message::Control { channel, number, value })
        }
        (_, message) => message,
    }
}
