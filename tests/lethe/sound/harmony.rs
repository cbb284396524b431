//! The loop forgets the performance and remembers the music.

use lethe::dsp::Frame;
use lethe::engine::Note;
use lethe::experiment::chords::STUDIES;
use lethe::experiment::harmony::kept;
use lethe::experiment::likeness::pitch_classes;
use lethe::io::wav_writer::save_clip;
use lethe::params::{Id, Values};

use crate::support::host::Host;
use crate::support::on_audio_thread;
use crate::support::rig::{AS_IN_FORMAT_2, FOG, PLAIN_LOOPER, Rig, WET_ONLY};
use crate::support::sound::{assert_same_bits, clip, frames, noise, phrase, rms_db, silence, sine};
use crate::support::workspace::Workspace;

const FROM_INPUT: (Id, f64) = (Id::HarmonyFrom, 1.0);
const FROM_MIDI: (Id, f64) = (Id::HarmonyFrom, 2.0);
const TRIADS: [[u8; 3]; 3] = [[60, 64, 67], [54, 58, 61], [50, 53, 57]];

/// Noise with about the spectrum of speech, and so no notes of its own.
fn murmur(seconds: f64) -> Vec<Frame> {
    let mut state = [0.0; 2];
    let dull = |frame: Frame| {
        state = [0, 1].map(|side| 0.93 * state[side] + 0.4 * frame[side]);
        state
    };
    noise(5, seconds).into_iter().map(dull).collect()
}

fn played(keys: [u8; 3], seconds: f64) -> Vec<Frame> {
    let partials = keys.iter().flat_map(|key| (1..6).map(move |n| (f64::from(*key), f64::from(n))));
    partials.fold(silence(seconds), |sum, (key, n)| {
        let partial = sine(n * 440.0 * ((key - 69.0) / 12.0).exp2(), seconds);
        sum.iter()
            .zip(partial)
            .map(|(sum, [part, _])| sum.map(|sum| sum + 0.3 * part / n as f32))
            .collect()
    })
}

#[track_caller]
fn assert_chord(audio: &[Frame], keys: [u8; 3]) {
    let classes = pitch_classes(audio);
    let mut strongest: Vec<usize> = (0..12).collect();
    strongest.sort_by(|a, b| classes[*b].total_cmp(&classes[*a]));
    assert!(
        keys.iter().all(|key| strongest[..3].contains(&((usize::from(*key) + 3) % 12))),
        "{keys:?}: {classes:?}"
    );
}

fn hold(rig: &mut Rig, keys: [u8; 3]) {
    on_audio_thread(|| {
        rig.engine.play_note(Note::AllOff);
        keys.into_iter().for_each(|key| rig.engine.play_note(Note::On(key)));
    });
}

#[test]
fn the_notes_rise_with_the_knob_while_the_rhythm_goes_and_the_loop_keeps_changing() {
    let take = STUDIES[1].clip();
    let [off, low, usual, full] = [0.0, 0.35, 0.7, 1.0].map(|harmony| {
        kept(
            &take,
            &Values::default().with(&[
                FOG,
                (Id::Harmony, harmony),
                (Id::Wander, 0.0),
                (Id::Seed, 41.0),
            ]),
            &[4],
        )
        .unwrap()
        .remove(0)
    });
    assert!([&off, &low, &usual, &full].is_sorted_by_key(|kept| kept.notes) && off.notes < 0.4);
    assert!(usual.notes >= 0.7 && usual.progression >= 0.5 && full.notes >= 0.85);
    for kept in [usual, full] {
        assert!(kept.rhythm <= 0.3 && kept.sameness < 0.7 && kept.level_swing_db < 4.0);
    }
}

#[test]
fn with_no_tone_harmony_changes_no_sample() {
    let [with, without] = [1.0, 0.0].map(|harmony| {
        Rig::with_take(&phrase(1.0), &[FOG, (Id::Tone, 0.0), (Id::Harmony, harmony)]).listen(5.0)
    });
    assert_same_bits(&with, &without);
}

#[test]
fn a_loop_that_the_network_does_not_smear_is_hardly_worn() {
    let [plain, held] = [0.0, 1.0].map(|tone| {
        let changes =
            [&PLAIN_LOOPER[..], &AS_IN_FORMAT_2, &[(Id::Erosion, 1.0), (Id::Tone, tone)]].concat();
        let bursts = [noise(1, 0.05), silence(1.3)].concat().repeat(3);
        let mut rig = Rig::with_take(&bursts, &changes);
        rig.listen(41.0);
        rig.circular()
    });
    let wear: Vec<Frame> =
        plain.iter().zip(held).map(|(a, b)| [a[0] - b[0], a[1] - b[1]]).collect();
    let wear_db = rms_db(&wear) - rms_db(&plain);
    assert!(wear_db < -21.0, "{wear_db}");
}

#[test]
fn each_side_keeps_its_own_notes_and_a_mono_take_stays_mono() {
    let sides = played(TRIADS[0], 2.0).into_iter().zip(played(TRIADS[1], 2.0));
    let mut rig = Rig::with_take(&sides.map(|(a, b)| [a[0], 0.5 * b[1]]).collect::<Vec<_>>(), &[]);
    rig.listen(120.0);
    let output = rig.listen(4.0);
    let [left, right] =
        [0, 1].map(|side| output.iter().map(|frame| [frame[side]; 2]).collect::<Vec<_>>());
    assert_chord(&left, TRIADS[0]);
    assert_chord(&right, TRIADS[1]);
    assert!((rms_db(&left) - rms_db(&right) - 6.0).abs() < 3.0);

    let mut mono = Rig::with_take(&played(TRIADS[0], 1.0), &[FOG]);
    mono.listen(6.0);
    assert!(clip(mono.circular()).is_mono());
}

#[test]
fn a_triad_from_either_source_is_heard_within_a_second_and_kept_through_a_rest() {
    for (source, erosion, speed) in [
        (FROM_MIDI, 1.0, 1.0),
        (FROM_INPUT, 1.0, 1.0),
        (FROM_MIDI, 0.0, 1.0),
        (FROM_INPUT, 0.0, 1.0),
        (FROM_MIDI, 1.0, 1.4),
    ] {
        let mut rig = Rig::with_take(&murmur(3.0), &[WET_ONLY, source]);
        let before_db = rms_db(&rig.listen(30.0)[frames(27.0)..]);
        rig.set(Id::Erosion, erosion);
        rig.set(Id::Speed, speed);
        for keys in TRIADS {
            hold(&mut rig, keys);
            let output =
                rig.play(&if source == FROM_INPUT { played(keys, 1.5) } else { silence(1.5) });
            assert_chord(&output[frames(0.8)..frames(1.3)], keys);
            // One finger after another.
            for key in keys {
                rig.engine.play_note(Note::Off(key));
                rig.listen(0.03);
            }
            let rest = rig.listen(3.0);
            assert_chord(&rest[frames(1.0)..], keys);
            assert!((rms_db(&rest) - before_db).abs() < 4.0);
        }
        assert_eq!(rig.take(), Some(murmur(3.0)), "the input is followed, and not recorded");
    }
}

#[test]
fn until_there_has_been_a_chord_the_takes_notes_are_used() {
    let own = Rig::with_take(&phrase(1.0), &[]).listen(4.0);
    for source in [FROM_INPUT, FROM_MIDI] {
        assert_same_bits(&Rig::with_take(&phrase(1.0), &[source]).listen(4.0), &own);
    }
}

#[test]
fn the_bundled_clap_follows_its_note_input_at_any_block_size() {
    let render = |mut host: Host, block_frames: usize| {
        host.set(&[(Id::BufDur, 2.0), FROM_MIDI, WET_ONLY]);
        host.play(&[murmur(2.0), silence(6.0)].concat());
        let (before, start) = (777 / block_frames * block_frames, 777 % block_frames);
        host.audio().play(&vec![[0.0; 2]; before], block_frames);
        TRIADS[1].into_iter().for_each(|key| host.audio().press_key(start as u32, key.into()));
        host.audio().play(&silence(1.5)[before..], block_frames).split_off(frames(0.8) - before)
    };
    assert_chord(&render(Host::bundled(), 512), TRIADS[1]);
    assert_same_bits(&render(Host::new(), 100), &render(Host::new(), 9000));
}

#[test]
fn the_command_plays_a_midi_file_by_its_tempo_map() {
    let workspace = Workspace::new();
    save_clip(&workspace.path("murmur.wav"), &clip(murmur(2.0))).unwrap();
    let track = |events: &[u8]| {
        [b"MTrk", &(events.len() as u32 + 4).to_be_bytes()[..], events, &[0, 0xFF, 0x2F, 0]]
            .concat()
    };
    // One tick to a beat. Two beats of 0.5 s, and from then on beats of 2 s.
    let tempo = track(&[2, 0xFF, 0x51, 3, 0x1E, 0x84, 0x80]);
    let notes = track(&[3, 0x90, 54, 90, 0, 58, 90, 0, 61, 90, 0, 0x99, 36, 90]);
    let file = [&b"MThd\0\0\0\x06\0\x01\0\x02\0\x01"[..], &tempo, &notes].concat();
    std::fs::write(workspace.path("chords.mid"), &file).unwrap();
    let (steered, plain) = (
        workspace.render("murmur.wav --midi chords.mid --seconds 5"),
        workspace.render("murmur.wav --seconds 5"),
    );
    assert_same_bits(&steered[..frames(3.0)], &plain[..frames(3.0)]);
    assert_chord(&steered[frames(3.8)..], TRIADS[1]);

    let mut sequential = file.clone();
    sequential[9] = 2;
    for (bytes, cause) in [
        (&sequential[..], "type 2"),
        (&file[..file.len() - notes.len()], "no notes"),
        (b"text", "not a standard MIDI"),
    ] {
        std::fs::write(workspace.path("bad.mid"), bytes).unwrap();
        let message =
            String::from_utf8(workspace.spawn("render murmur.wav --midi bad.mid -o x.wav").stderr)
                .unwrap();
        assert!(message.contains("bad.mid") && message.contains(cause), "{message}");
    }
}

#[test]
fn the_shortest_takes_follow_a_chord_too() {
    let mut rig = Rig::with_take(&murmur(0.25), &[FROM_MIDI]);
    hold(&mut rig, [72, 76, 79]);
    assert_chord(&rig.listen(3.0)[frames(1.0)..], [72, 76, 79]);
}
