//! nice-plug's note events, as MIDI messages.

use nice_plug::midi::VoiceID;
use nice_plug::prelude::*;

use crate::engine::NoteId;
use crate::midi::Message;

/// Reads an event as CLAP and the standalone mean it. In CLAP's own events, a note-on of velocity 0
/// is a press.
pub(super) fn message(event: NoteEvent<()>) -> Option<Message> {
    match event {
        NoteEvent::NoteOn { voice_id, channel, key, .. } => {
            Some(Message::NoteOn(voice(channel.number(), key.number(), voice_id)))
        }
        NoteEvent::NoteOff { voice_id, channel, key, .. }
        | NoteEvent::Choke { voice_id, channel, key, .. } => {
            Some(Message::NoteOff(voice(channel.number(), key.number(), voice_id)))
        }
        NoteEvent::MidiCC { channel, cc, value, .. } => {
            Some(Message::Control { channel: Some(channel), number: cc, value: seven_bits(value) })
        }
        NoteEvent::MidiProgramChange { channel, program, .. } => {
            Some(Message::Program { channel: Some(channel), number: program })
        }
        _ => None,
    }
}

/// `value` is from 0 to 1.
pub(super) fn seven_bits(value: f32) -> u8 {
    ((127.0 * value).round() as u8).min(127)
}

fn voice(channel: Option<u8>, key: Option<u8>, id: VoiceID) -> NoteId {
    NoteId { channel, key, id: if let VoiceID::ID(id) = id { Some(id) } else { None } }
}
