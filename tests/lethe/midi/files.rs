//! `lethe render --midi`.

use std::fs;

use lethe::params::Id;

use crate::sound::chords::assert_pad;
use crate::support::fixture;
use crate::support::host::Host;
use crate::support::sound::{assert_same_bits, frames, peak, phrase, silence};
use crate::support::workspace::Workspace;

const A_MAJOR: [u8; 3] = [57, 61, 64];
const END_OF_TRACK: [u8; 4] = [0, 0xFF, 0x2F, 0];

/// A tick is 10 ms.
fn file_with(tracks: &[&[u8]], between: &[u8]) -> Vec<u8> {
    let header = [&b"MThd\0\0\0\x06\0\x01\0"[..], &[tracks.len() as u8, 0, 50]].concat();
    let chunk = |events: &&[u8]| {
        let length = (events.len() as u32 + 4).to_be_bytes();
        [between, b"MTrk", &length, events, &END_OF_TRACK].concat()
    };
    header.into_iter().chain(tracks.iter().flat_map(chunk)).collect()
}

/// Each message has the seconds since the last, which are at most 1.27.
pub fn file_of(messages: &[(f64, [u8; 3])]) -> Vec<u8> {
    let event =
        |(seconds, [a, b, c]): &(f64, [u8; 3])| [(100.0 * seconds).round() as u8, *a, *b, *c];
    file_with(&[&messages.iter().flat_map(event).collect::<Vec<_>>()], &[])
}

fn workspace() -> Workspace {
    let workspace = Workspace::new();
    for name in ["hiss.flac", "running-status.mid", "sustain.mid", "cut-short.mid"] {
        fs::write(workspace.path(name), fs::read(fixture(&format!("chords/{name}"))).unwrap())
            .unwrap();
    }
    workspace
}

/// Whether it rendered, and what it said.
fn attempt(workspace: &Workspace, bytes: &[u8]) -> (bool, String) {
    fs::write(workspace.path("odd.mid"), bytes).unwrap();
    let output = workspace.spawn("render hiss.flac --midi odd.mid --seconds 0.1 -o out.wav");
    (output.status.success(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn running_status_and_a_sustain_pedal_give_their_chords() {
    let workspace = workspace();
    for name in ["running-status.mid", "sustain.mid"] {
        let output =
            workspace.render(&format!("hiss.flac --midi {name} --seconds 8 --sample-rate 48000"));
        assert_pad(&output[frames(6.0)..], &A_MAJOR);
    }
}

#[test]
fn what_lies_among_the_notes_costs_none_of_them() {
    let workspace = workspace();
    let render = |among: &[u8], between: &[u8]| {
        let notes = [&[1, 0x90, 57, 90][..], among, &[0, 61, 90]].concat();
        fs::write(workspace.path("odd.mid"), file_with(&[&notes, &[1, 0x91, 64, 90]], between))
            .unwrap();
        workspace.render("hiss.flac --midi odd.mid --seconds 2 --sample-rate 48000")
    };
    let plain = render(&[], &[]);
    assert_pad(&plain[frames(1.0)..], &A_MAJOR);
    let (marker, sysex) = ([0, 0xFF, 6, 1, b'A'], [0, 0xF0, 2, 0x7E, 0xF7]);
    for among in [&marker[..], &sysex, &[0, 0xF2, 1, 2], &[0, 0xF1, 1], &[0, 0xF4], &[0, 0xFE]] {
        assert_same_bits(&render(among, &[]), &plain);
    }
    for between in [&[0][..], b"Junk\0\0\0\x04MTrk"] {
        assert_same_bits(&render(&[], between), &plain);
    }
}

#[test]
fn each_fault_of_a_file_is_named() {
    let (workspace, note) = (workspace(), [0, 0x90, 57, 90]);
    let good = file_with(&[&note, &note], &[]);
    assert_eq!(attempt(&workspace, &good), (true, String::new()));
    for (bytes, is_played, cause) in [
        (fs::read(workspace.path("cut-short.mid")).unwrap(), true, "track 1 is cut short"),
        (good[..good.len() - 16].to_vec(), true, "1 of its 2 tracks"),
        (file_with(&[&[&note[..], &[0, 0xF8]].concat()], &[]), true, "system message (F8)"),
        (file_with(&[&note, &[0, 57, 90]], &[]), true, "track 2 is damaged 1 bytes in"),
        (file_of(&[(0.0, [0xB0, 7, 100])]), true, "no control of a button"),
        (file_of(&[(0.0, [0x99, 36, 100])]), false, "no notes, other than drums"),
        (good[..24].to_vec(), false, "track 1 is cut short"),
        (good[..10].to_vec(), false, "within its header"),
        ([&good[..12], &[0x80, 4], &good[14..]].concat(), false, "timing"),
        (Vec::new(), false, "it is empty"),
        ([good.clone(), vec![0; 8 << 20]].concat(), false, "over 8 MB"),
    ] {
        let (was_played, message) = attempt(&workspace, &bytes);
        assert!(message.contains("odd.mid") && message.contains(cause), "{cause}: {message}");
        assert_eq!(was_played, is_played, "{message}");
    }
}

#[test]
fn a_file_of_controls_alone_plays_the_pedal_as_the_plugin_does() {
    let workspace = workspace();
    let (down, up) = ([0xB5, 80, 127], [0xB5, 80, 0]);
    let moves = [(0.1, down), (0.1, up), (0.6, down), (0.1, up)];
    fs::write(workspace.path("pedal.mid"), file_of(&moves)).unwrap();
    let rendered =
        workspace.render("--live take.wav --midi pedal.mid --set autoCapture=off --seconds 3");
    assert!(peak(&rendered[frames(2.0)..]) > 0.01);

    let (mut host, input) = (Host::new(), [phrase(1.0), silence(2.0)].concat());
    host.set(&[(Id::AutoCapture, 0.0)]);
    let mut played = Vec::new();
    for (seconds, bytes) in moves {
        played.extend(host.play(&input[played.len()..][..frames(seconds)]));
        host.audio().send_midi(0, bytes);
    }
    played.extend(host.play(&input[played.len()..]));
    assert_same_bits(&rendered, &played);
}
