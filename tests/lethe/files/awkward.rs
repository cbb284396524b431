//! The files that people really have: memos, videos, downloads, and ones that are damaged.

use std::fs;

use lethe::dsp::tape::clip::Clip;
use lethe::io::audio::{Warning, read_take, read_take_between};
use lethe::io::folder::{AUDIO_EXTENSIONS, has_extension};
use lethe::io::wav_writer::save_clip;

use crate::support::fixture;
use crate::support::sound::{assert_same_bits, frames, noise, null_db, peak, rms_db};

fn bytes_of(name: &str) -> Vec<u8> {
    fs::read(fixture("files").join(name)).unwrap()
}

fn import(bytes: &[u8]) -> Result<(Clip, Option<Warning>), String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("take"), bytes).unwrap();
    read_take(&folder.path().join("take")).map_err(|error| error.to_string())
}

#[track_caller]
fn whole(bytes: &[u8]) -> Clip {
    let (clip, warning) = import(bytes).unwrap();
    assert_eq!(warning, None);
    clip
}

fn position_of(name: &[u8], bytes: &[u8]) -> usize {
    bytes.windows(name.len()).position(|window| window == name).unwrap()
}

#[test]
fn memos_videos_and_old_encodings_load_in_time() {
    let phrase = whole(&bytes_of("phrase.flac")).frames;
    // Each bound is the error of that file's own encoding.
    for (name, seconds, worst_db) in [
        ("aac.m4a", 2.0, -15.0),
        ("alac.m4a", 2.0, -130.0),
        ("video.mp4", 0.5, -30.0),
        ("phrase.caf", 0.5, -130.0),
        ("phrase.w64", 0.5, -130.0),
        ("adpcm.wav", 2.041, -30.0),
        ("mulaw.wav", 0.5, -37.0),
        ("id3-first.wav", 0.25, -70.0),
    ] {
        let clip = whole(&bytes_of(name));
        assert_eq!(clip.frames.len(), frames(seconds), "{name}");
        let shared = frames(seconds.min(2.0));
        let error_db = null_db(&clip.frames[..shared], &phrase[..shared]);
        assert!(error_db < worst_db, "{name}: {error_db} dB");
        assert!(has_extension(name.as_ref(), &AUDIO_EXTENSIONS), "{name} would not be listed");
    }
}

#[test]
fn apples_tag_removes_the_encoders_delay_as_an_edit_list_does() {
    let (edited, tagged) = (whole(&bytes_of("aac.m4a")), whole(&bytes_of("itunes.m4a")));
    assert_eq!(tagged.frames.len(), frames(0.5));
    assert_same_bits(&tagged.frames, &edited.frames[..frames(0.5)]);
}

#[test]
fn an_mp3_gives_all_of_its_sound_whatever_length_it_seems_to_have() {
    let unmeasured = whole(&bytes_of("no-length.mp3"));
    assert!((6.0..6.1).contains(&unmeasured.seconds()), "{} s", unmeasured.seconds());
    // The first one's header speaks only for itself.
    let joined = fs::read(fixture("formats/tone.mp3")).unwrap().repeat(4);
    assert!((1.0..1.25).contains(&whole(&joined).seconds()));
}

#[test]
fn ogg_files_that_were_joined_play_one_after_the_other() {
    let bytes = fs::read(fixture("formats/tone.ogg")).unwrap();
    assert_same_bits(&whole(&bytes.repeat(3)).frames, &whole(&bytes).frames.repeat(3));
}

#[test]
fn a_hole_is_silence_with_a_warning_and_what_follows_keeps_its_place() {
    let (clip, warning) = import(&bytes_of("hole.ogg")).unwrap();
    let Some(Warning::Holes { missing_seconds, seconds: 4.0 }) = warning else {
        panic!("{warning:?}")
    };
    assert!((0.9..1.1).contains(&missing_seconds));
    assert!(rms_db(&clip.frames[frames(3.5)..]) > -50.0);

    let (mut flac, phrase) = (bytes_of("phrase.flac"), whole(&bytes_of("phrase.flac")).frames);
    let middle = flac.len() / 2;
    flac.drain(middle..middle + 100);
    let (clip, warning) = import(&flac).unwrap();
    assert!(matches!(warning, Some(Warning::Holes { missing_seconds: ..0.3, seconds: 2.0 })));
    assert!(clip.frames.iter().zip(&phrase).all(|(got, whole)| got == whole || *got == [0.0; 2]));
    assert_same_bits(&clip.frames[frames(1.6)..], &phrase[frames(1.6)..]);
}

#[test]
fn channels_go_where_the_mask_puts_them() {
    let mut bytes = bytes_of("centre-in-4.0.wav");
    let centre = whole(&bytes).frames;
    assert!(peak(&centre) > 0.01 && centre.iter().all(|[left, right]| left == right));
    // The same third channel, called the back left and then the back right.
    let mask = position_of(b"fmt ", &bytes) + 28;
    for (speakers, silent_side) in [(0x33u32, 1), (0x423, 0)] {
        bytes[mask..][..4].copy_from_slice(&speakers.to_le_bytes());
        assert!(whole(&bytes).frames.iter().all(|frame| frame[silent_side] == 0.0));
    }
}

#[test]
fn a_refusal_says_what_the_file_is_and_what_to_do() {
    let mut vorbis_in_wav = bytes_of("mulaw.wav");
    vorbis_in_wav[20..22].copy_from_slice(&0x674Fu16.to_le_bytes());
    let memo = bytes_of("aac.m4a");
    for (bytes, kind) in [
        (bytes_of("phrase.opus"), "Opus audio in Ogg"),
        (vorbis_in_wav, "Vorbis inside WAV"),
        (bytes_of("sowt24.aifc"), "24-bit `sowt` AIFC"),
        (bytes_of("early-variable.flac"), "variable-block FLAC"),
        (memo[..position_of(b"moov", &memo) - 4].to_vec(), "MP4, but damaged"),
        (fs::read(fixture("sessions/v1.lethe")).unwrap(), "a Lethe session"),
    ] {
        let message = import(&bytes).unwrap_err();
        assert!(message.contains(kind) && message.contains("WAV or FLAC"), "{message}");
    }
}

#[test]
fn a_take_may_come_from_anywhere_in_a_long_file() {
    let folder = tempfile::tempdir().unwrap();
    // 144 s, at this rate.
    let (path, long) = (folder.path().join("long.wav"), noise(3, 3.0));
    save_clip(&path, &Clip { rate_hz: 1000.0, frames: long.clone() }).unwrap();
    for (from_seconds, to_seconds, span, expected) in [
        (100.0, Some(101.5), 100_000..101_500, None),
        (10.0, Some(70.0), 10_000..70_000, None),
        (10.0, Some(80.0), 10_000..70_000, Some(Warning::TooLong)),
        (140.0, None, 140_000..144_000, None),
        (140.0, Some(150.0), 140_000..144_000, Some(Warning::EndsSooner(144.0))),
    ] {
        let (clip, warning) = read_take_between(&path, from_seconds, to_seconds).unwrap();
        assert_same_bits(&clip.frames, &long[span]);
        assert_eq!(warning, expected);
    }
    for (from_seconds, to_seconds, cause) in [
        (144.0, None, "it ends before 144 s"),
        (1e15, None, "it ends before"),
        (5.0, Some(5.0), "nothing from 5 s to 5 s"),
        (-1.0, Some(5.0), "starts at 0 or later"),
        (5.0, Some(5.01), "too short"),
    ] {
        let message = read_take_between(&path, from_seconds, to_seconds).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let mp3 = fixture("files/no-length.mp3");
    let (part, _) = read_take_between(&mp3, 4.5, Some(5.5)).unwrap();
    assert_same_bits(&part.frames, &read_take(&mp3).unwrap().0.frames[frames(4.5)..frames(5.5)]);
}
