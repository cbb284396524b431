//! A value that MIDI or the engine sets reaches the host as that value, and as nothing else: a host
//! that keeps its undo by state would wind the loop back to a rescan or a dirty mark.

use std::thread::sleep;

use clack_host::events::EventFlags;
use lethe::params::Id;
use serde_json::json;

use super::calls::FEW_WORKER_ROUNDS;
use crate::support::host::{Host, Layout, Reply, clap_id, json_of, state_of};
use crate::support::sound::{assert_same_bits, noise, silence};
use crate::support::vst3_host::{Offer, Vst3Host};
use crate::support::{RATE_HZ, wait_until};

pub const REVERSE_DOWN: [u8; 3] = [0xB0, 9, 127];

/// Returns a project with a loop, in which Reverse is learned to a message of this kind.
pub fn project_reversed_by(message: &str) -> Vec<u8> {
    let mut host = Host::new();
    host.set(&[(Id::BufDur, 0.5)]);
    host.play(&noise(1, 0.7));
    let mut project = json_of(&host.save());
    let map = json!([{"button": "reverse", "message": message, "number": 9, "channel": 1, "switch": "momentary"}]);
    project["fields"]["midi"] = map.to_string().into();
    state_of(&project)
}

fn unrecorded(id: Id, value: f64) -> Reply {
    Reply::Value(clap_id(id), value, EventFlags::DONT_RECORD)
}

#[test]
fn a_clap_host_gets_a_switchs_value_as_one_event_that_it_must_not_record() {
    let mut host = Host::new();
    host.load(&project_reversed_by("cc"));
    host.play(&silence(0.1));
    let before = host.heard();
    host.audio().send_midi(123, REVERSE_DOWN);
    host.play(&silence(0.1));
    sleep(FEW_WORKER_ROUNDS);
    host.idle();
    assert_eq!(host.audio().heard, [unrecorded(Id::Reverse, 1.0)]);
    assert_eq!(host.heard(), before);
}

#[test]
fn a_vst3_host_gets_a_switchs_value_as_one_change_with_no_gesture() {
    let mut host = Vst3Host::new(Offer::Instance);
    host.load(&project_reversed_by("cc")[8..]);
    host.play(&silence(0.1));
    let before = host.calls();
    host.play_midi(&silence(0.1), &[(123, REVERSE_DOWN)]);
    sleep(FEW_WORKER_ROUNDS);
    host.idle();
    assert_eq!(host.heard, [(clap_id(Id::Reverse).get(), 1.0)]);
    assert_eq!(host.calls(), before);
}

#[test]
fn the_host_gets_stretch_when_hold_still_lets_go() {
    let mut host = Host::new();
    host.load(&project_reversed_by("cc"));
    for change in
        [(Id::Stretch, 4.0), (Id::Stretch, Id::Stretch.spec().kind.scale().max), (Id::Clear, 1.0)]
    {
        assert_eq!(host.audio().heard, []);
        host.set(&[change]);
        host.play(&silence(0.2));
    }
    let position = host.position(Id::Stretch);
    assert!((position - Id::Stretch.spec().kind.scale().position(4.0)).abs() < 1e-6);
    assert_eq!(host.audio().heard, [unrecorded(Id::Stretch, position)]);
}

#[test]
fn only_a_host_that_ignores_the_dirty_mark_gets_an_empty_gesture_with_a_take() {
    let touch = [Reply::Begin, unrecorded(Id::Rewind, 0.0), Reply::End];
    for (name, expected) in [("REAPER", &touch[..]), ("FL Studio", &touch), ("Bitwig Studio", &[])]
    {
        let mut host = Host::named(name);
        host.set(&[(Id::BufDur, 0.5)]);
        host.play(&noise(1, 0.7));
        wait_until("news of the take", || {
            host.idle();
            host.heard().dirty_calls == 1
        });
        host.doze();
        assert_eq!(host.audio().heard, expected, "{name}");
    }
}

#[test]
fn a_stored_overdub_reads_as_on_until_the_plugin_starts_and_never_records() {
    let mut source = Host::new();
    source.load(&project_reversed_by("cc"));
    source.play(&silence(0.1));
    source.set(&[(Id::Overdub, 1.0)]);
    source.play(&silence(0.1));
    let (project, mut running, mut host) = (source.save(), Host::new(), Host::inactive());
    running.load(&project);
    host.load(&project);
    assert_eq!([&mut running, &mut host].map(|it| it.position(Id::Overdub)), [0.0, 1.0]);
    host.activate(Layout::Stereo, RATE_HZ);
    assert_same_bits(&host.play(&noise(2, 1.5)), &running.play(&noise(2, 1.5)));
    assert_eq!(host.audio().heard, [unrecorded(Id::Overdub, 0.0)]);
}
