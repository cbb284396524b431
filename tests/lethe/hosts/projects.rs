//! The take in the host's project.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use lethe::params::Id;
use serde_json::json;

use crate::support::host::{Host, Layout, json_of, state_of};
use crate::support::rig::{PLAIN_LOOPER, WET_ONLY};
use crate::support::sound::{
    assert_same_bits, frames, noise, null_db, peak, phrase, rms_db, share_at, silence, sine_at,
};
use crate::support::{RATE_HZ, fixture};

const LAYOUTS: [Layout; 3] = [Layout::Stereo, Layout::MonoToStereo, Layout::Mono];

/// Past warm-up, and at the very start of its sixth pass.
fn evolved(layout: Layout) -> Host {
    let mut host = Host::with(layout, RATE_HZ);
    host.set(&[(Id::BufDur, 1.0), (Id::Room, 233.0), (Id::Record, 1.0)]);
    host.play(&phrase(1.0));
    host.set(&[(Id::Record, 0.0)]);
    host.play(&silence(5.0));
    host
}

fn opened(state: &[u8]) -> Host {
    let mut host = Host::new();
    host.load(state);
    host
}

#[test]
fn the_loop_goes_on_in_a_new_instance() {
    let mut host = evolved(Layout::Stereo);
    let state = host.save();
    let going_on = host.play(&silence(1.0));
    drop(host);
    let reopened = opened(&state).play(&silence(1.0));
    // Only the network's ringing and the glide under way are not kept.
    assert!((rms_db(&reopened) - rms_db(&going_on)).abs() < 3.0);
    assert!(null_db(&reopened, &going_on) < null_db(&phrase(1.0), &going_on));
}

#[test]
fn two_loads_of_one_state_render_the_same_before_or_after_activation() {
    let state = evolved(Layout::Stereo).save();
    let first = opened(&state).play(&silence(8.0));
    let mut early = Host::inactive();
    early.load(&state);
    early.activate(Layout::Stereo, RATE_HZ);
    assert_same_bits(&early.play(&silence(8.0)), &first);
    early.load(&state);
    early.audio().reset();
    assert_same_bits(&early.play(&silence(8.0)), &first);
}

#[test]
fn save_load_save_is_byte_identical_at_any_rate() {
    let mut live_only = Host::new();
    live_only.set(&[(Id::AutoCapture, 0.0), (Id::AmpLive, 1.0), (Id::Model, 1.0)]);
    live_only.play(&noise(1, 20.0));
    for state in [Host::new().save(), live_only.save(), evolved(Layout::Stereo).save()] {
        for mut host in [Host::inactive(), Host::new(), Host::with(Layout::Mono, 96_000.0)] {
            host.load(&state);
            assert!(host.save() == state);
            host.activate(Layout::Stereo, 44_100.0);
            host.play(&silence(0.1));
            assert!(host.save() == state);
        }
    }
    assert!(live_only.save().len() < 10_000, "{} bytes with no take", live_only.save().len());
}

#[test]
fn take_survives_reset_and_reactivation() {
    let (mut host, mut undisturbed) = (evolved(Layout::Stereo), evolved(Layout::Stereo));
    for _ in 0..3 {
        host.audio().reset();
        host.deactivate();
        host.activate(Layout::Stereo, RATE_HZ);
        assert_same_bits(&host.play(&silence(0.7)), &undisturbed.play(&silence(0.7)));
    }
}

#[test]
fn take_survives_sample_rate_change() {
    let mut host = Host::with(Layout::Stereo, 44_100.0);
    host.set(&[&PLAIN_LOOPER[..], &[(Id::BufDur, 1.0)]].concat());
    host.play(&sine_at(44_100.0, 440.0, 1.0));
    let take = host.take().unwrap();
    for rate_hz in [96_000.0, 44_100.0, 22_051.5, 44_100.0] {
        host.activate(Layout::Stereo, rate_hz);
        let output = host.play(&vec![[0.0; 2]; (1.5 * rate_hz) as usize]);
        assert!(
            share_at(&output[..(0.9 * rate_hz) as usize], 440.0, rate_hz) > 0.98,
            "at {rate_hz} Hz"
        );
        let stored = host.session().memory.take.unwrap();
        let (first, second) = output.split_at(rate_hz.round() as usize);
        assert_same_bits(&first[..second.len()], second);
        assert_eq!(stored.frozen.stored().rate_hz(), 44_100.0);
        assert_same_bits(&stored.frozen.stored().to_clip().frames, &take);
    }
}

#[test]
fn undo_survives_sample_rate_change() {
    let mut host = evolved(Layout::Stereo);
    host.set(&[(Id::Clear, 1.0)]);
    host.play(&silence(0.1));
    host.activate(Layout::Stereo, 96_000.0);
    host.set(&[(Id::Undo, 1.0)]);
    assert!(rms_db(&host.play(&silence(2.0))) > -40.0);
    assert_eq!(host.take(), Some(phrase(1.0)));
}

#[test]
fn every_layouts_state_plays_in_every_other() {
    for from in LAYOUTS {
        let mut source = evolved(from);
        let (state, take) = (source.save(), source.take());
        for to in LAYOUTS {
            let mut host = Host::with(to, RATE_HZ);
            host.load(&state);
            assert!(rms_db(&host.play(&silence(2.0))) > -40.0, "{from:?} in {to:?}");
            assert_eq!(host.take(), take);
        }
    }
}

#[test]
fn saving_200_times_during_playback_changes_no_sample_and_every_save_is_consistent() {
    let (mut host, mut twin) = (evolved(Layout::Stereo), evolved(Layout::Stereo));
    let (mut audio, saves) = (host.audio.take().unwrap(), AtomicUsize::new(0));
    let mut seen = Vec::new();
    let output = std::thread::scope(|scope| {
        let player = scope.spawn(|| {
            let mut output = Vec::new();
            for step in 0..200 {
                while saves.load(SeqCst) < step {
                    std::thread::sleep(std::time::Duration::from_micros(100));
                }
                output.extend(audio.play(&silence(0.25), 128));
            }
            output
        });
        while saves.fetch_add(1, SeqCst) < 200 {
            seen.push(host.save());
        }
        player.join().unwrap()
    });
    host.audio = Some(audio);

    let mut states = vec![twin.save()];
    for second in output.chunks(frames(1.0)) {
        assert_same_bits(second, &twin.play(&silence(1.0)));
        states.push(twin.save());
    }
    assert!(seen.iter().all(|state| states.contains(state)), "a save matched the start of no pass");
}

#[test]
fn triggers_that_were_saved_on_do_nothing_when_loaded() {
    let mut host = evolved(Layout::Stereo);
    let mut project = json_of(&host.save());
    for key in ["record", "freeze", "rewind", "undo", "clear", "back", "forward", "pedal"] {
        project["params"][key] = json!({"bool": true});
    }
    let plain = opened(&host.save()).play(&noise(1, 2.0));
    let mut pressed = opened(&state_of(&project));
    assert_eq!(json_of(&pressed.save()), project);
    assert_same_bits(&pressed.play(&noise(1, 2.0)), &plain);
}

#[test]
fn stored_values_out_of_range_are_brought_into_it() {
    let mut project = json_of(&evolved(Layout::Stereo).save());
    project["params"]["room"] = json!({"f32": -5.0});
    project["params"]["sync"] = json!({"i32": 99});
    let mut host = opened(&state_of(&project));
    assert!(peak(&host.play(&silence(1.0))) < 1.0);
    let params = &json_of(&host.save())["params"];
    assert_eq!((&params["room"], &params["sync"]), (&json!({"f32": 55.0}), &json!({"i32": 5})));
}

#[test]
fn unreadable_state_is_written_back_until_the_user_makes_a_new_take() {
    let mut playing = evolved(Layout::Stereo);
    let mut project = json_of(&playing.save());
    let text = project["fields"]["session"].as_str().unwrap();
    project["fields"] =
        json!({"session": text[..text.len() / 10 * 5], "from-the-future": "kept too"});

    playing.load(&state_of(&project));
    assert!(rms_db(&playing.play(&silence(2.0))) > -40.0, "the current take plays on");
    for mut host in [playing, opened(&state_of(&project))] {
        // Merely playing the song must not start a take over it.
        host.play(&noise(1, 3.0));
        host.activate(Layout::Stereo, 44_100.0);
        host.play(&noise(1, 3.0));
        assert_eq!(json_of(&host.save())["fields"], project["fields"]);
        host.set(&[(Id::Freeze, 1.0)]);
        host.play(&silence(0.1));
        assert_eq!(host.take().unwrap().len(), 44_100);
    }
}

#[test]
fn a_project_of_format_1_opens_whole() {
    let state = std::fs::read(fixture("sessions/v1.clap-state")).unwrap();
    let mut host = opened(&state);
    let session = host.session();
    assert_eq!(
        (&session.parameters["room"], &session.parameters["model"]),
        (&json!(220.0), &json!("anchor"))
    );
    crate::files::sessions::assert_is_the_format_1_fixture(&session);
    host.set(&[WET_ONLY]);
    assert!(rms_db(&host.play(&silence(1.0))) > -40.0);
}

#[test]
fn a_project_of_format_1_sounds_the_same_in_an_instance_that_has_been_played() {
    let state = std::fs::read(fixture("sessions/v1.clap-state")).unwrap();
    let mut used = Host::new();
    used.set(&[(Id::Harmony, 1.0), (Id::Speed, 0.5), (Id::Play, 0.0), (Id::HarmonyFrom, 2.0)]);
    used.play(&silence(0.1));
    used.load(&state);
    assert_eq!(used.session().parameters["harmony"], json!(0.0));
    assert_same_bits(&used.play(&silence(2.0)), &opened(&state).play(&silence(2.0)));
}

#[test]
fn a_project_of_format_2_opens_whole() {
    let mut host = opened(&std::fs::read(fixture("sessions/v2.clap-state")).unwrap());
    crate::files::sessions::assert_is_the_format_2_fixture(&host.session());
    assert!(rms_db(&host.play(&silence(1.0))) > -40.0);
}

#[test]
fn a_project_of_format_3_opens_whole_with_its_switches() {
    let state = std::fs::read(fixture("sessions/v3.clap-state")).unwrap();
    let mut host = opened(&state);
    crate::files::sessions::assert_is_the_format_3_fixture(&host.session());
    let switches = |state: &[u8]| json_of(state)["fields"]["midi"].as_str().unwrap().to_owned();
    assert!(switches(&state).contains("pedal") && switches(&host.save()) == switches(&state));
    assert!(rms_db(&host.play(&silence(1.0))) > -40.0);
}

#[test]
fn a_project_of_format_4_opens_whole_with_its_scenes() {
    let mut host = opened(&std::fs::read(fixture("sessions/v4.clap-state")).unwrap());
    let text = json_of(&host.save())["fields"]["session"].as_str().unwrap().to_owned();
    let set = lethe::session::SceneSet::from_text(&text).unwrap();
    crate::files::sessions::assert_is_the_format_4_fixture(&set);
    assert!(rms_db(&host.play(&silence(1.0))) > -40.0);
}
