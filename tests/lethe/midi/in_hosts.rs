//! MIDI through the bundled CLAP and VST3.

use std::collections::BTreeSet;

use clack_host::events::Match;
use clack_host::prelude::Pckn;
use lethe::dsp::Frame;
use lethe::params::Id;
use serde_json::json;
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_;

use crate::sound::chords::assert_pad;
use crate::support::host::{Host, clap_id, json_of, state_of};
use crate::support::rig::{PLAIN_LOOPER, WET_ONLY};
use crate::support::sound::{assert_same_bits, frames, noise, peak, silence};
use crate::support::vst3_host::{Offer, Vst3Host};
use crate::support::wait_until;

type Midi = [(usize, [u8; 3])];

const PAD: [(Id, f64); 3] = [WET_ONLY, (Id::BufDur, 1.0), (Id::HarmonyFrom, 2.0)];

fn play_clap(host: &mut Host, input: &[Frame], midi: &Midi, block_frames: usize) -> Vec<Frame> {
    let mut output = Vec::new();
    for (index, block) in input.chunks(block_frames).enumerate() {
        for (frame, bytes) in midi.iter().filter(|(frame, _)| frame / block_frames == index) {
            host.audio().send_midi((frame % block_frames) as u32, *bytes);
        }
        output.extend(host.audio().block(block));
    }
    output
}

/// A project with these settings, and with `map` in place of the factory's.
pub fn project(changes: &[(Id, f64)], map: Option<serde_json::Value>) -> Vec<u8> {
    let mut host = Host::new();
    host.set(changes);
    host.play(&silence(0.01));
    let mut json = json_of(&host.save());
    map.into_iter().for_each(|map| json["fields"]["midi"] = map.to_string().into());
    state_of(&json)
}

/// The two formats' blocks fall in different places, and they must still give the same samples.
pub fn play_both(project: &[u8], input: &[Frame], midi: &Midi) -> Vec<Frame> {
    let (mut clap, mut vst3) = (Host::bundled(), Vst3Host::new(Offer::Instance));
    clap.load(project);
    vst3.load(&project[8..]);
    let output = play_clap(&mut clap, input, midi, 333);
    assert_same_bits(&vst3.play_midi(input, midi), &output);
    output
}

fn map_of(button: &str, message: &str, switch: &str) -> Option<serde_json::Value> {
    Some(
        json!([{"button": button, "message": message, "number": 9, "channel": 4, "switch": switch}]),
    )
}

#[test]
fn cc_80_on_any_channel_and_a_program_change_are_the_pedal_on_their_sample() {
    let changes = [&PLAIN_LOOPER[..], &[(Id::AutoCapture, 0.0)]].concat();
    let (input, moves) = (noise(3, 2.0), [1001, 6000, 31_234, 35_000]);
    let mut automated = Host::bundled();
    automated.load(&project(&changes, None));
    let mut expected = automated.play(&input[..moves[0]]);
    for (index, end) in [moves[1], moves[2], moves[3], input.len()].into_iter().enumerate() {
        automated.set(&[(Id::Pedal, f64::from(index % 2 == 0))]);
        expected.extend(automated.play(&input[moves[index]..end]));
    }
    assert!(peak(&expected[moves[3]..]) > 0.05);

    let switch = [[0xB0, 80, 127], [0xB0, 80, 0], [0xBB, 80, 100], [0xBB, 80, 3]];
    let midi: Vec<_> = moves.into_iter().zip(switch).collect();
    assert_same_bits(&play_both(&project(&changes, None), &input, &midi), &expected);
    let learned = project(&changes, map_of("pedal", "program", "press-only"));
    let midi = [(moves[0], [0xC3, 9, 0]), (9000, [0xC3, 8, 0]), (moves[2], [0xC3, 9, 0])];
    assert_same_bits(&play_both(&learned, &input, &midi), &expected);
}

#[test]
fn sustain_and_the_panics_act_on_their_sample() {
    let (project, input) = (project(&PAD, None), [noise(1, 1.0), silence(4.0)].concat());
    let pad = |midi: &Midi| play_both(&project, &input, midi).split_off(frames(3.5));
    let (at, on, off) = (frames(2.0) + 77, |key| [0x91, key, 90], |key| [0x91, key, 0]);
    // The key is let go at `at`. The pedal comes a frame before that, or a frame after.
    let sustained = |pedal: usize| {
        let mut midi = vec![(at - 900, on(57)), (at, off(57)), (pedal, [0xB1, 64, 127])];
        midi.extend([(at + 900, on(61)), (at + 2000, off(61)), (at + 3000, on(64))]);
        midi.sort();
        pad(&midi)
    };
    assert_pad(&sustained(at - 1), &[57, 61, 64]);
    assert_pad(&sustained(at + 1), &[61, 64]);
    for panic in [120, 123] {
        let midi = [(at - 1, on(60)), (at, [0xB1, panic, 0]), (at + 1, on(57)), (at + 900, on(64))];
        assert_pad(&pad(&midi), &[57, 64]);
    }
}

#[test]
fn claps_own_notes_are_told_apart_by_channel_and_id() {
    let mut host = Host::bundled();
    host.set(&PAD);
    host.play(&[noise(1, 1.0), silence(1.0)].concat());
    let note = |channel: u16, key: u16, id: u32| Pckn::new(0u16, channel, key, id);
    for note in [note(0, 57, 1), note(0, 57, 2), note(0, 60, 3), note(1, 62, 4), note(2, 64, 5)] {
        host.audio().send_note(true, note);
    }
    host.audio().send_note(false, note(0, 57, 1));
    host.audio().send_note(false, Pckn::new(Match::All, Match::All, Match::All, 3u32));
    host.audio().send_note(false, Pckn::new(0u16, 1u16, Match::All, Match::All));
    assert_pad(&host.play(&silence(3.0))[frames(1.5)..], &[57, 64]);
}

#[test]
fn a_switch_sets_its_parameter_on_its_sample() {
    let changes = [&PLAIN_LOOPER[..], &[(Id::BufDur, 0.5)]].concat();
    let project = project(&changes, map_of("reverse", "cc", "momentary"));
    let [mut switched, mut automated] = [(); 2].map(|()| {
        let mut host = Host::new();
        host.load(&project);
        host.play(&noise(1, 0.7));
        host
    });
    switched.audio().send_midi(123, [0xB3, 9, 127]);
    automated.audio().automate(123, Id::Reverse, 1.0);
    assert_same_bits(&switched.play(&silence(1.0)), &automated.play(&silence(1.0)));
    assert_eq!(switched.position(Id::Reverse), 1.0);
    assert_eq!(json_of(&switched.save())["params"], json_of(&automated.save())["params"]);
}

#[test]
fn a_change_of_the_map_leaves_the_project_unsaved() {
    let mut host = Host::new();
    host.load(&project(&[], map_of("undo", "cc", "undecided")));
    let midi = [(0, [0xB3, 9, 127]), (5000, [0xB3, 9, 0])];
    play_clap(&mut host, &silence(0.2), &midi, 512);
    wait_until("the host to hear", || {
        host.idle();
        host.heard().dirty_calls > 0
    });
    assert!(json_of(&host.save())["fields"]["midi"].as_str().unwrap().contains("latching"));
}

#[test]
fn a_vst3_host_that_restores_the_hidden_parameters_presses_nothing() {
    let mut host = Vst3Host::new(Offer::Instance);
    host.load(&project(&[], map_of("reverse", "program", "press-only"))[8..]);
    for expected in [0.0, 1.0] {
        host.play_midi(&silence(0.1), &[(0, [0xC0, 9, 0])]);
        assert_eq!(host.position(Id::Reverse), expected);
    }
}

#[test]
fn the_vst3s_hidden_parameters_are_few_and_come_last() {
    let host = Vst3Host::new(Offer::Instance);
    let parameters = host.parameters();
    let (own, hidden) = parameters.split_at(Id::ALL.len());
    assert!(own.iter().map(|info| info.id).eq(Id::ALL.map(|id| clap_id(id).get())));
    assert!(hidden.len() <= 200);
    assert!(hidden.iter().all(|info| info.flags & ParameterFlags_::kIsHidden != 0));
    let all = (0..16).flat_map(|channel| (0..140).map(move |number| (channel, number)));
    let assigned: BTreeSet<u32> =
        all.filter_map(|(on, number)| host.assignment(on, number)).collect();
    assert_eq!(assigned, hidden.iter().map(|info| info.id).collect());
}

#[cfg(target_os = "linux")]
#[test]
fn a_clap_host_with_no_gui_extension_of_its_own_may_ask_for_the_window() {
    use clack_extensions::gui::{GuiApiType, GuiConfiguration, PluginGui};

    let mut host = Host::bundled_without_gui();
    let plugin = host.instance.plugin_handle();
    let gui = plugin.get_extension::<PluginGui>().unwrap();
    let configuration = GuiConfiguration { api_type: GuiApiType::X11, is_floating: false };
    // With no display it is refused, which is still no abort.
    if gui.create(&plugin, configuration).is_ok() {
        assert!(gui.get_size(&plugin).is_some());
        gui.destroy(&plugin);
    }
    assert_same_bits(&host.play(&noise(1, 0.1)), &noise(1, 0.1));
}
