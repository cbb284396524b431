//! Expression pedals and controllers' knobs.

use std::fs;

use lethe::dsp::Frame;
use lethe::params::Id;
use nice_plug::prelude::Params;
use serde_json::{Value, json};

use super::files::file_of;
use super::in_hosts::{play_both, project};
use super::processor::{map, play};
use crate::support::host::{Host, json_of, state_of};
use crate::support::rig::{PLAIN_LOOPER, WET_ONLY};
use crate::support::sound::{assert_same_bits, frames, null_db, peak, phrase, silence, sine};
use crate::support::studio::Studio;
use crate::support::workspace::Workspace;

fn cc(value: u8) -> [u8; 3] {
    [0xB0, 11, value]
}

fn entry(id: Id, [from, to]: [f64; 2]) -> Value {
    let knob = id.spec().key;
    json!({"knob": knob, "message": "cc", "number": 11, "channel": null, "from": from, "to": to})
}

fn with_pedal(id: Id, range: [f64; 2], changes: &[(Id, f64)]) -> Studio {
    let studio = Studio::new(changes);
    let mut fields = studio.params.serialize_fields();
    fields.insert("midi".into(), json!([entry(id, range)]).to_string());
    studio.params.deserialize_fields(&fields);
    studio
}

/// Sends the values 40 ms apart, and returns where the knob comes to rest.
fn turn(studio: &mut Studio, id: Id, values: &[u8]) -> f64 {
    let midi: Vec<_> =
        values.iter().zip(0..).map(|(it, n)| (0.04 * f64::from(n), cc(*it))).collect();
    play(studio, &silence(0.04 * values.len() as f64 + 0.6), &midi);
    studio.params.values().get(id)
}

#[test]
fn a_knob_learns_the_pedal_that_moves_and_keeps_its_range_in_the_project() {
    let mut studio = Studio::new(&[]);
    studio.params.midi().learn(Some(Id::Tone));
    let idle = [[0xB0, 7, 100], [0xB0, 4, 9], [0xB0, 4, 10], [0xB0, 4, 8], [0x90, 60, 90]];
    let with_fine_steps = (0..12).flat_map(|n| [cc(n), [0xB0, 43, n % 3 * 53]]);
    let midi = idle.into_iter().chain(with_fine_steps.take(18)).zip(0..);
    let midi: Vec<_> = midi.map(|(bytes, n)| (0.02 * f64::from(n), bytes)).collect();
    play(&mut studio, &silence(1.0), &midi);
    assert_eq!(map(&studio)[1..], ["Tone: CC 11, channel 1"]);
    assert_eq!(studio.params.values().get(Id::Tone), 0.5);

    studio.params.midi().set_range(Id::Tone, [0.75, 0.25]);
    let fields = studio.params.serialize_fields();
    let mut expected = entry(Id::Tone, [0.75, 0.25]);
    expected["channel"] = 1.into();
    assert_eq!(serde_json::from_str::<Value>(&fields["midi"]).unwrap()[1], expected);
    let mut reopened = Studio::new(&[]);
    reopened.params.deserialize_fields(&fields);
    for studio in [&mut studio, &mut reopened] {
        assert_eq!([127, 0].map(|value| turn(studio, Id::Tone, &[value])), [0.25, 0.75]);
    }
}

#[test]
fn a_resting_pedal_changes_nothing_and_leaves_the_knob_to_the_mouse() {
    let mut studio = with_pedal(Id::Tone, [0.0, 1.0], &[]);
    assert_eq!(turn(&mut studio, Id::Tone, &[40, 41, 40, 39, 41, 40]), 0.5);
    let sweep: Vec<u8> = (41..=100).collect();
    let swept = turn(&mut studio, Id::Tone, &sweep);
    assert!((swept - 100.0 / 127.0).abs() < 1e-6, "{swept}");
    assert_eq!(turn(&mut studio, Id::Tone, &[101, 100, 99, 101]), swept);

    play(&mut studio, &silence(0.02), &[(0.0, cc(104))]);
    studio.set(Id::Tone, 0.25);
    assert_eq!(turn(&mut studio, Id::Tone, &[105, 104, 103, 105]), 0.25);
    assert_eq!(turn(&mut studio, Id::Tone, &[110, 120, 127]), 1.0);
}

#[test]
fn a_pedal_that_stops_a_step_short_reaches_each_end_of_every_knob() {
    let mut hosted = Studio::new(&[]);
    for id in Id::ALL.into_iter().filter(|id| !id.spec().kind.is_stepped()) {
        let (mut learned, scale) = (with_pedal(id, [0.0, 1.0], &[]), id.spec().kind.scale());
        for (step, end) in [(126, scale.max), (1, scale.min)] {
            let end = lethe::params::Values::default().with(&[(id, end)]).get(id);
            assert_eq!(turn(&mut learned, id, &[64, step]), end, "{id:?}");
            assert_eq!(send_position(&mut hosted, id, f32::from(step) / 127.0), end, "{id:?}");
        }
    }
}

/// Moves a parameter as a host does that has mapped a controller to it.
fn send_position(studio: &mut Studio, id: Id, position: f32) -> f64 {
    // SAFETY: The pointer is into `studio.params`, and nice-plug sets a parameter in this way.
    unsafe { studio.params.pointer(id)._internal_set_normalized_value(position) };
    studio.play(&silence(0.01));
    studio.params.values().get(id)
}

#[test]
fn speed_has_a_notch_at_each_octave_and_typed_values_stay_exact() {
    let mut studio = with_pedal(Id::Speed, [0.0, 1.0], &[]);
    for (step, speed) in [(63, 1.0), (40, 0.5), (64, 1.0), (91, 2.0)] {
        assert_eq!(turn(&mut studio, Id::Speed, &[0, step]), speed);
        assert_eq!(send_position(&mut studio, Id::Speed, f32::from(step) / 127.0), speed);
    }
    assert_eq!(send_position(&mut studio, Id::Speed, 0.5), 1.0);
    for (id, typed) in [(Id::Speed, 0.998), (Id::Speed, 1.012), (Id::Recall, 0.008)] {
        studio.set(id, typed);
        studio.play(&silence(0.01));
        assert_eq!(studio.params.values().get(id), typed);
    }
}

#[test]
fn a_project_that_was_saved_beside_a_notch_opens_there() {
    let scale = Id::Speed.spec().kind.scale();
    let range = nice_plug::prelude::FloatRange::Skewed {
        min: scale.min as f32,
        max: scale.max as f32,
        factor: scale.skew as f32,
    };
    let (mut json, stored) = (json_of(&project(&[], None)), range.unnormalize(0.5));
    let speed = json["params"]["speed"].as_object_mut().unwrap().values_mut().next().unwrap();
    *speed = stored.into();
    let mut host = Host::new();
    host.load(&state_of(&json));
    host.play(&silence(0.1));
    let opened = host.session().parameters["speed"].as_f64().unwrap();
    assert!((opened - f64::from(stored)).abs() < 1e-6 && opened < 0.999, "{opened}");
}

/// Returns the largest change of level between one millisecond and the next, but for the few at the
/// edges of an overdub.
fn steepest_change(tone: &[Frame]) -> f32 {
    let levels: Vec<f32> = tone.chunks_exact(frames(0.001)).map(peak).collect();
    let mut changes: Vec<f32> = levels.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    changes.sort_by(f32::total_cmp);
    changes[changes.len() * 97 / 100]
}

/// The pedal is coarse, and sends every sixth value. Its sweep must still be heard as smoothly as
/// automation that moves every millisecond.
#[test]
fn a_sweep_of_two_seconds_has_no_steps() {
    let changes = [&PLAIN_LOOPER[..], &[WET_ONLY, (Id::BufDur, 1.0)]].concat();
    for (id, range) in [(Id::Wet, [0.3, 0.8]), (Id::HighCut, [0.0, 0.5]), (Id::Recall, [0.0, 1.0])]
    {
        let scale = id.spec().kind.scale();
        let [mut pedalled, mut automated] = [(); 2].map(|()| {
            let mut studio = with_pedal(id, range, &changes);
            studio.set(id, scale.value(range[0]));
            play(&mut studio, &[sine(2000.0, 1.0), silence(0.5)].concat(), &[(0.0, cc(0))]);
            // The overdub makes the loop louder than its past.
            studio.set(Id::Overdub, f64::from(id == Id::Recall));
            studio.play(&sine(2000.0, 2.0));
            studio.set(Id::Overdub, 0.0);
            studio.play(&silence(2.0));
            studio
        });
        let midi: Vec<_> = (1..=21).map(|n| (f64::from(n) / 10.5 - 0.09, cc(6 * n))).collect();
        let heard = play(&mut pedalled, &silence(2.2), &midi);
        let ideal: Vec<Frame> = (0..2200)
            .flat_map(|n| {
                let share = (f64::from(n) / 2000.0).min(1.0);
                automated.set(id, scale.value(range[0] + share * (range[1] - range[0])));
                automated.play(&silence(0.001))
            })
            .collect();
        let swing = (peak(&heard[..frames(0.01)]) - peak(&heard[frames(2.19)..])).abs();
        let [heard, ideal] = [heard, ideal].map(|it| steepest_change(&it));
        println!("{id:?}: swing {swing}, steepest {heard}, and by automation {ideal}");
        assert!(swing > 0.05 && heard < 1.5 * ideal, "{id:?}: {swing} {heard} {ideal}");
    }
}

#[test]
fn the_command_and_both_formats_play_a_pedal_and_a_scene_switch_alike() {
    let mut cut = entry(Id::HighCut, [1.0, 0.1]);
    cut["number"] = 4.into();
    let scene = json!({"button": "sceneB", "message": "note", "number": 36, "channel": null, "switch": "momentary"});
    let map = json!([entry(Id::Wet, [0.2, 0.9]), cut, scene]);
    let sweeps = (0..40).flat_map(|n| [(0.03, cc(3 * n)), (0.01, [0xB0, 4, 3 * n])]);
    let moves: Vec<_> =
        [(1.0, cc(0))].into_iter().chain(sweeps).chain([(0.1, [0x90, 36, 90])]).collect();

    let workspace = Workspace::new();
    fs::create_dir_all(workspace.path("home")).unwrap();
    fs::write(workspace.path("home/midi-map.json"), map.to_string()).unwrap();
    fs::write(workspace.path("sweep.mid"), file_of(&moves)).unwrap();
    let render = |block: usize| {
        let arguments = format!(
            "render --live take.wav --midi sweep.mid --set bufDur=1 --seconds 3 --block-size {block} \
             -o out.wav --save-session out.lethe"
        );
        let output =
            workspace.command(&arguments).env("LETHE_HOME", workspace.path("home")).output();
        assert!(output.unwrap().status.success());
        lethe::io::audio::read_take(&workspace.path("out.wav")).unwrap().0.frames
    };
    let rendered = render(8192);
    assert_same_bits(&render(37), &rendered);
    let session = lethe::session::SceneSet::open(&workspace.path("out.lethe")).unwrap();
    assert_eq!(session.parameters["scene"], "b");

    let mut frame = 0;
    let mut framed = |(seconds, bytes): &(f64, [u8; 3])| {
        frame += frames(*seconds);
        (frame, *bytes)
    };
    let midi: Vec<_> = moves.iter().map(&mut framed).collect();
    let project = project(&[(Id::BufDur, 1.0)], Some(map));
    let input = [phrase(1.0), silence(2.0)].concat();
    assert_same_bits(&play_both(&project, &input, &midi), &rendered);
    assert!(null_db(&play_both(&project, &input, &[]), &rendered) > -20.0);
}

#[test]
fn each_fault_of_a_knobs_entry_is_named() {
    let workspace = Workspace::new();
    fs::create_dir_all(workspace.path("home")).unwrap();
    fs::write(workspace.path("one.mid"), file_of(&[(0.0, cc(9))])).unwrap();
    for (field, value, cause) in [
        ("to", json!(100), "`wet` goes from 0 to 100"),
        ("message", json!("note"), "only a `cc`"),
        ("number", json!(300), "the number 300"),
        ("knob", json!("freeze"), "`freeze` is not a knob"),
        ("knob", Value::Null, "entry 1 needs"),
        ("knob", json!("wet."), "entry 1 is left out, as Lethe has no `wet.`"),
    ] {
        let mut entry = entry(Id::Wet, [0.0, 1.0]);
        entry[field] = value;
        fs::write(workspace.path("home/midi-map.json"), json!([entry]).to_string()).unwrap();
        let mut command =
            workspace.command("render take.wav --midi one.mid --seconds 0.1 -o a.wav");
        let output = command.env("LETHE_HOME", workspace.path("home")).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(message.contains(cause), "{message}");
        assert_eq!(output.status.success(), cause.contains("left out"), "{message}");
    }
}
