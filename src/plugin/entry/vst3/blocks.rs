//! What nice-plug leaves undone before and after a VST3 block.

use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::prelude::NoteEvent;
use vst3::ComRef;
use vst3::Steinberg::Vst::Event_::EventTypes_::{kNoteOffEvent, kNoteOnEvent};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::kResultOk;

use super::controllers::Controller;
use crate::plugin::entry::{BlockExtras, host_id};
use crate::plugin::host_params::HostParams;

/// Returns None for a block with no audio, which is how hosts flush parameters.
///
/// # Safety
/// `block` is the host's, for a call that has not returned.
pub(super) unsafe fn output_bus(block: &ProcessData) -> Option<*mut AudioBusBuffers> {
    let has_bus = block.numSamples > 0 && block.numOutputs > 0 && !block.outputs.is_null();
    // SAFETY: The block has as many buses as it says.
    (has_bus && unsafe { (*block.outputs).numChannels } > 0).then_some(block.outputs)
}

/// Keeps the MIDI in a block with no audio, which nice-plug would drop.
///
/// # Safety
/// `block` is the host's, for a call that has not returned.
pub(super) unsafe fn hold_midi(block: &ProcessData, extras: &BlockExtras) {
    // SAFETY: The lists last as long as the block, and each is asked only for what it holds.
    unsafe {
        if let Some(changes) = ComRef::from_raw(block.inputParameterChanges) {
            let queues = (0..changes.getParameterCount())
                .filter_map(|index| ComRef::from_raw(changes.getParameterData(index)));
            for queue in queues {
                let Some(controller) = Controller::of_id(queue.getParameterId()) else { continue };
                for index in 0..queue.getPointCount() {
                    let (mut frame, mut value) = (0, 0.0);
                    if queue.getPoint(index, &mut frame, &mut value) == kResultOk {
                        extras.hold(controller.event(value));
                    }
                }
            }
        }
        if let Some(events) = ComRef::from_raw(block.inputEvents) {
            for index in 0..events.getEventCount() {
                let mut event = std::mem::zeroed();
                if events.getEvent(index, &mut event) == kResultOk {
                    note(&event).into_iter().for_each(|note| extras.hold(note));
                }
            }
        }
    }
}

fn note(event: &Event) -> Option<NoteEvent<()>> {
    let voice = |id: i32, channel: i16, pitch: i16| {
        let below = |limit: u8, number: i16| u8::try_from(number).ok().filter(|it| *it < limit);
        (
            if id < 0 { VoiceID::Wildcard } else { VoiceID::ID(id) },
            below(16, channel).map_or(Channel::Wildcard, Channel::Number),
            below(128, pitch).map_or(Key::Wildcard, Key::Number),
        )
    };
    if event.r#type == kNoteOnEvent as u16 {
        // SAFETY: The type says which field is in use.
        let NoteOnEvent { noteId, channel, pitch, velocity, .. } = unsafe { event.__field0.noteOn };
        let (voice_id, channel, key) = voice(noteId, channel, pitch);
        Some(NoteEvent::NoteOn { timing: 0, voice_id, channel, key, velocity })
    } else if event.r#type == kNoteOffEvent as u16 {
        // SAFETY: The type says which field is in use.
        let NoteOffEvent { noteId, channel, pitch, .. } = unsafe { event.__field0.noteOff };
        let (voice_id, channel, key) = voice(noteId, channel, pitch);
        Some(NoteEvent::NoteOff { timing: 0, voice_id, channel, key, velocity: 0.0 })
    } else {
        None
    }
}

/// Sends each value that MIDI or the engine has set, as it stands at the end of the block.
///
/// # Safety
/// `block` is the host's, for a call that has not returned.
pub(super) unsafe fn send_set_values(block: &ProcessData, params: &HostParams) {
    // SAFETY: The list and its queues last as long as the block, and each pointer as `params`.
    unsafe {
        let Some(changes) = ComRef::from_raw(block.outputParameterChanges) else { return };
        for id in params.midi().drain_set_parameters() {
            let position = params.pointer(id).unmodulated_normalized_value();
            if let Some(queue) = ComRef::from_raw(changes.addParameterData(&host_id(id), &mut 0)) {
                queue.addPoint((block.numSamples - 1).max(0), position.into(), &mut 0);
            }
        }
    }
}
