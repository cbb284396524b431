//! The hidden parameters through which a VST3 host sends MIDI.

use lethe::params::Id;
use vst3::Steinberg::Vst::ControllerNumbers_::kCtrlProgramChange;
use vst3::Steinberg::Vst::IEditControllerTrait;
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::{kIsHidden, kIsList, kIsReadOnly};

use super::set_values::{REVERSE_DOWN, project_reversed_by};
use crate::support::sound::silence;
use crate::support::vst3_host::{Offer, Vst3Host};

#[test]
fn every_program_keeps_its_number_as_a_plain_value_and_as_text() {
    let host = Vst3Host::new(Offer::Instance);
    let id = host.assignment(0, kCtrlProgramChange as i16).unwrap();
    for program in (0..128).map(f64::from) {
        let (mut text, mut typed) = ([0; 128], -1.0);
        // SAFETY: The host keeps the plugin alive, and each pointer outlives its call.
        unsafe {
            let position = host.controller.plainParamToNormalized(id, program);
            assert_eq!(position, program / 127.0);
            assert_eq!(host.controller.normalizedParamToPlain(id, position), program);
            host.controller.getParamStringByValue(id, position, &mut text);
            host.controller.getParamValueByString(id, text.as_mut_ptr(), &mut typed);
            assert_eq!(typed, position);
        }
    }
}

#[test]
fn the_hidden_parameters_are_read_only_and_bring_no_presets() {
    let host = Vst3Host::new(Offer::Instance);
    let program = host.assignment(0, kCtrlProgramChange as i16).unwrap();
    for info in &host.parameters()[Id::ALL.len()..] {
        let list = if info.id == program { kIsList } else { 0 };
        assert_eq!(info.flags, kIsHidden | kIsReadOnly | list);
    }
    assert_eq!(host.program_list_count(), 0);
}

#[test]
fn midi_in_a_block_of_no_frames_acts_with_the_next_block() {
    for (kind, message) in
        [("cc", REVERSE_DOWN), ("note", [0x90, 9, 100]), ("program", [0xC0, 9, 0])]
    {
        let mut host = Vst3Host::new(Offer::Instance);
        host.load(&project_reversed_by(kind)[8..]);
        host.play(&silence(0.1));
        host.play_midi(&[], &[(0, message)]);
        host.play(&silence(0.01));
        assert_eq!(host.position(Id::Reverse), 1.0, "{kind}");
    }
}

#[test]
fn a_host_that_restores_them_in_a_block_of_no_frames_presses_nothing() {
    let mut host = Vst3Host::new(Offer::Instance);
    host.load(&project_reversed_by("cc")[8..]);
    host.play_midi(&[], &[(0, REVERSE_DOWN)]);
    host.play(&silence(0.01));
    assert_eq!(host.position(Id::Reverse), 0.0);
}
