//! `.lethe` files.

use std::io::{Cursor, Read, Write};

use lethe::io::folder::{Folder, display_name};
use lethe::params::{Id, Values};
use lethe::session::{SceneSet, Session};
use proptest::prelude::*;
use serde_json::{Value, json};
use zip::write::SimpleFileOptions;

use crate::support::rig::{AS_IN_FORMAT_2, CUT, FOG, Rig, WET_ONLY};
use crate::support::sound::{peak, rms_db};
use crate::support::{fixture, seeded};

type Files = Vec<(String, Vec<u8>)>;

fn original() -> Vec<u8> {
    std::fs::read(fixture("sessions/v1.lethe")).unwrap()
}

fn unzip(bytes: &[u8]) -> Files {
    let mut zip = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let read = |index: usize| {
        let (mut file, mut bytes) = (zip.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut bytes).unwrap();
        (file.name().unwrap().into(), bytes)
    };
    (0..zip::ZipArchive::new(Cursor::new(bytes)).unwrap().len()).map(read).collect()
}

fn unzipped() -> Files {
    unzip(&original())
}

fn zipped(files: &Files) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn with_files(change: impl FnOnce(&mut Files)) -> Vec<u8> {
    let mut files = unzipped();
    change(&mut files);
    zipped(&files)
}

fn with_text(change: impl FnOnce(String) -> Vec<u8>) -> Vec<u8> {
    with_files(|files| files[0].1 = change(String::from_utf8(files[0].1.clone()).unwrap()))
}

pub fn with_json(change: impl FnOnce(&mut Value)) -> Vec<u8> {
    with_text(|text| {
        let mut json = serde_json::from_str(&text).unwrap();
        change(&mut json);
        json.to_string().into()
    })
}

pub fn assert_is_the_format_1_fixture(session: &Session) {
    let (take, controller) =
        (session.memory.take.as_ref().unwrap(), session.memory.controller.as_ref().unwrap());
    assert_eq!((take.frozen.stored().frames(), take.frozen.stored().rate_hz()), (11_025, 44_100.0));
    assert_eq!(
        (take.circular().stored().frames(), take.circular().stored().rate_hz()),
        (2000, 8000.0)
    );
    assert_eq!(
        (take.progress.passes, controller.cycle(), controller.archive().slots().len()),
        (24, 59, 25)
    );
    assert!(controller.is_warmed_up());
}

#[test]
fn a_session_of_format_1_opens_whole_with_no_harmony_and_keeps_its_audio() {
    let session = Session::from_bytes(&original()).unwrap();
    assert_is_the_format_1_fixture(&session);
    assert_eq!(
        Values::from_stored(&session.parameters),
        Ok(Values::default().with(&AS_IN_FORMAT_2).with(&[(Id::Room, 220.0), (Id::Harmony, 0.0)]))
    );
    let mut written = zip::ZipArchive::new(Cursor::new(session.to_bytes())).unwrap();
    for (name, bytes) in unzipped().into_iter().skip(1) {
        assert!(
            std::io::BufReader::new(written.by_name(&name).unwrap())
                .bytes()
                .map(Result::unwrap)
                .eq(bytes),
            "{name}"
        );
    }
}

pub fn assert_is_the_format_2_fixture(session: &Session) {
    let take = session.memory.take.as_ref().unwrap();
    assert_eq!((take.frozen.stored().frames(), take.progress.passes), (2000, 24));
    assert!(take.is_overdubbed() && take.past_passes().count() == 7);
    let expected =
        [(Id::Harmony, 0.9), (Id::Speed, 2.0), (Id::Reverse, 1.0), (Id::Threshold, -40.0)];
    assert_eq!(
        Values::from_stored(&session.parameters),
        Ok(Values::default().with(&AS_IN_FORMAT_2).with(&expected))
    );
}

#[test]
fn a_session_of_format_2_opens_whole_and_stays_so_when_saved_again() {
    let bytes = std::fs::read(fixture("sessions/v2.lethe")).unwrap();
    let session = Session::from_bytes(&bytes).unwrap();
    assert_is_the_format_2_fixture(&session);
    assert_is_the_format_2_fixture(&Session::from_bytes(&session.to_bytes()).unwrap());
    for format in [1, 2, 3] {
        assert_eq!(
            Session::format_of(&fixture(&format!("sessions/v{format}.lethe"))).unwrap(),
            format
        );
    }
}

pub fn assert_is_the_format_3_fixture(session: &Session) {
    let take = session.memory.take.as_ref().unwrap();
    assert_eq!((take.frozen.stored().frames(), take.progress.passes), (2000, 24));
    assert!(take.is_overdubbed() && take.past_passes().count() == 7);
    let expected =
        [(Id::BufDur, 0.25), (Id::Dissolve, 3.0), (Id::Wander, 1.0), (Id::LowCut, 80.0), CUT, FOG];
    assert_eq!(Values::from_stored(&session.parameters), Ok(Values::default().with(&expected)));
}

#[test]
fn a_session_of_format_3_opens_whole_and_keeps_its_audio() {
    let bytes = std::fs::read(fixture("sessions/v3.lethe")).unwrap();
    let session = Session::from_bytes(&bytes).unwrap();
    assert_is_the_format_3_fixture(&session);
    assert!(unzip(&bytes).iter().any(|(name, _)| name == "fresh.wav"));
    assert!(unzip(&session.to_bytes())[1..] == unzip(&bytes)[1..]);
}

pub fn assert_is_the_format_4_fixture(set: &SceneSet) {
    let frames = |scene: usize| Some(set.scenes[scene].take.as_ref()?.frozen.stored().frames());
    assert_eq!([0, 1, 2, 3].map(frames), [Some(2000), None, Some(4000), None]);
    assert!(set.scenes[2].take.as_ref().unwrap().is_overdubbed());
    let expected =
        [(Id::BufDur, 0.25), (Id::Dissolve, 3.0), (Id::Scene, 2.0), (Id::LayerFade, 5.0)];
    assert_eq!(Values::from_stored(&set.parameters), Ok(Values::default().with(&expected)));
}

#[test]
fn a_session_of_format_4_opens_whole_and_is_saved_again_as_it_was() {
    let bytes = std::fs::read(fixture("sessions/v4.lethe")).unwrap();
    let set = SceneSet::from_bytes(&bytes).unwrap();
    assert_is_the_format_4_fixture(&set);
    assert!(
        ["newest.wav", "scene-a/loop.wav"]
            .iter()
            .all(|it| unzip(&bytes).iter().any(|(name, _)| name == it))
    );
    assert!(unzip(&set.to_bytes()) == unzip(&bytes));
}

#[test]
fn a_session_that_other_tools_have_saved_again_still_opens() {
    let expected = Session::from_bytes(&original()).unwrap().to_bytes();
    for bytes in [
        with_text(|text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into()),
        with_text(|text| {
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
        }),
        with_json(|json| json["version"] = json!(1.0)),
        with_json(|json| json["notes"] = json!("from a later minor release")),
        with_files(|files| {
            files.iter_mut().for_each(|(name, _)| *name = format!("My song/{name}"));
            files.insert(0, ("__MACOSX/My song/._session.json".into(), vec![0; 20]));
        }),
    ] {
        assert!(Session::from_bytes(&bytes).unwrap().to_bytes() == expected);
    }
}

#[test]
fn a_bad_session_is_refused_with_the_reason() {
    let mut flipped = original();
    let middle = flipped.len() / 2;
    flipped[middle] ^= 1;
    let mut oversized = original();
    let directory = oversized.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    oversized[directory + 24..][..4].copy_from_slice(&600_000_000u32.to_le_bytes());
    for (bytes, reason) in [
        (Vec::new(), "it is empty"),
        (b"RIFF....WAVE".to_vec(), "not a Lethe session"),
        (original()[..middle].to_vec(), "cut short"),
        (flipped, "damaged: take.wav: Invalid checksum"),
        (oversized, "too large: it unpacks to 600 MB"),
        (
            with_json(|json| *json = json!({"format": "lethe-session", "version": 5, "take": 7})),
            "newer Lethe: its format is 5",
        ),
        (with_json(|json| json["controller"]["cycle"] = json!("soon")), "controller.cycle"),
        (with_json(|json| json["take"]["rate_hz"] = json!(1e300)), "out of range"),
        (with_text(|text| text.as_bytes()[..100].to_vec()), "session.json: EOF"),
        (with_files(|files| drop(files.remove(2))), "loop.wav"),
        (with_files(|files| files[1].1.truncate(30_000)), "take.wav: it is cut short"),
        (with_files(|files| drop(files.remove(0))), "has no session.json"),
    ] {
        let message = Session::from_bytes(&bytes).err().unwrap().to_string();
        assert!(message.contains(reason), "`{message}` does not say `{reason}`");
    }
}

#[test]
fn a_name_is_never_a_path() {
    let folder = Folder("home".into());
    for name in [
        "../../etc/passwd",
        "/root",
        "a\\b:c",
        "..",
        "CON",
        "com1",
        "nul.v2",
        ".hidden",
        "100% wet?",
        "Ünïcödé 忘",
        "%2F",
    ] {
        let path = folder.path_for(name, "lethe");
        assert_eq!((path.parent(), display_name(&path).as_str()), (Some(folder.0.as_path()), name));
        let start = path.file_name().unwrap().to_str().unwrap().split('.').next().unwrap();
        assert!(!["", "CON", "com1", "nul"].contains(&start));
    }
}

/// A session may be refused, but one that opens must also play safely. Returns whether it opened.
fn open_and_play(bytes: &[u8]) -> Result<bool, TestCaseError> {
    let Ok(session) = Session::from_bytes(bytes) else { return Ok(false) };
    let Ok(values) = Values::from_stored(&session.parameters) else { return Ok(false) };
    let mut rig = Rig::at_rate(8000.0, values.with(&[WET_ONLY, (Id::Sync, 1.0)]));
    rig.load(session.memory);
    rig.roll_from(3.0, 120.0);
    let output = rig.listen(3.0);
    prop_assert!(peak(&output) < 0.892 && !rms_db(&output).is_nan());
    let saved = Session { memory: rig.engine.state().clone(), ..Session::default() };
    prop_assert!(saved.to_bytes().len() < 2_000_000);
    Ok(true)
}

/// Without this, the tests of damage would pass if every session were refused.
#[test]
fn the_session_that_is_to_be_damaged_opens_and_plays() {
    assert!(open_and_play(&original()).unwrap() && open_and_play(&with_json(|_| ())).unwrap());
}

fn leaves(json: &mut Value) -> Vec<&mut Value> {
    match json {
        // Long lists would otherwise take nearly all the attention.
        Value::Array(items) => items.iter_mut().take(6).flat_map(leaves).collect(),
        Value::Object(fields) => fields.values_mut().flat_map(leaves).collect(),
        leaf => vec![leaf],
    }
}

fn nasty() -> impl Strategy<Value = Value> {
    let numbers = [0.0, -1.0, 1e-300, 0.5, 7.0, 4_294_967_295.0, 1e15, -1e15].map(Value::from);
    let others = [
        json!(null),
        json!(true),
        json!({"origin_beats": -1e15, "length_beats": 1e-9}),
        json!({"origin_beats": 0, "length_beats": 0.2}),
    ];
    prop::sample::select([&numbers[..], &numbers, &others].concat())
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn no_damage_to_the_zip_breaks_lethe(edits in prop::collection::vec((-400..400isize, any::<u8>()), 1..4)) {
        let mut bytes = original();
        let length = bytes.len() as isize;
        edits.into_iter().for_each(|(index, byte)| bytes[index.rem_euclid(length) as usize] = byte);
        open_and_play(&bytes)?;
    }

    #[test]
    fn no_damage_to_the_json_breaks_lethe(edits in prop::collection::vec((any::<prop::sample::Index>(), nasty()), 1..4)) {
        open_and_play(&with_json(|json| {
            for (index, value) in edits {
                let mut leaves = leaves(json);
                **index.get_mut(&mut leaves) = value;
            }
        }))?;
    }

    #[test]
    fn no_damage_to_a_past_pass_or_its_entry_breaks_lethe(
        index in 0..80usize,
        byte in any::<u8>(),
        (leaf, value) in (any::<prop::sample::Index>(), nasty()),
        is_in_the_json in any::<bool>(),
    ) {
        let mut files = unzip(&std::fs::read(fixture("sessions/v3.lethe")).unwrap());
        if is_in_the_json {
            let mut json: Value = serde_json::from_slice(&files[0].1).unwrap();
            json["parameters"]["recall"] = json!(0.4 * f64::from(byte % 2));
            **leaf.get_mut(&mut leaves(&mut json["take"])) = value;
            files[0].1 = json.to_string().into();
        } else {
            files.last_mut().unwrap().1[index] = byte;
        }
        open_and_play(&zipped(&files))?;
    }

    #[test]
    fn no_damage_to_a_wav_header_breaks_lethe(file in 1..3usize, index in 0..64usize, byte in any::<u8>()) {
        open_and_play(&with_files(|files| files[file].1[index] = byte))?;
    }
}
