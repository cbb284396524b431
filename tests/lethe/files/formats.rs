//! Audio files of every form.

use std::fs;
use std::io::Write;

use lethe::dsp::Frame;
use lethe::dsp::tape::clip::Clip;
use lethe::io::audio::{Warning, read_take};
use lethe::io::wav_writer;
use proptest::prelude::*;

use crate::support::sound::{null_db, share_at, sine_at};
use crate::support::{fixture, seeded};

/// The audio that `fixtures/formats` holds too: 440 Hz on the left and 660 Hz on the right.
fn source() -> Vec<Frame> {
    let [left, right] = [440.0, 660.0].map(|hz| sine_at(44_100.0, hz, 0.25));
    left.iter().zip(right).map(|(left, right)| [left[0], right[0]]).collect()
}

#[derive(Clone)]
struct Wav {
    magic: &'static [u8; 4],
    float: bool,
    bytes: usize,
    extensible: bool,
    channels: usize,
    rate_hz: u32,
    /// Whole chunks, to go before the format.
    extra: Vec<u8>,
    data_length: Option<u32>,
}

const PLAIN: Wav = Wav {
    magic: b"RIFF",
    float: false,
    bytes: 2,
    extensible: false,
    channels: 2,
    rate_hz: 44_100,
    extra: Vec::new(),
    data_length: None,
};

impl Wav {
    fn int(&self, value: u64, bytes: usize) -> Vec<u8> {
        if self.magic == b"RIFX" {
            value.to_be_bytes()[8 - bytes..].to_vec()
        } else {
            value.to_le_bytes()[..bytes].to_vec()
        }
    }

    fn of(&self, samples: &[f32]) -> Vec<u8> {
        let encode = |sample: &f32| match (self.float, self.bytes) {
            (true, 4) => sample.to_bits().into(),
            (true, _) => f64::from(*sample).to_bits(),
            (false, 1) => (sample * 128.0 + 128.0).round() as u64,
            (false, bytes) => {
                (f64::from(*sample) * 2f64.powi(8 * bytes as i32 - 1)).round() as i64 as u64
            }
        };
        let data: Vec<u8> =
            samples.iter().flat_map(|sample| self.int(encode(sample), self.bytes)).collect();
        let (code, frame, rate) = (
            if self.float { 3 } else { 1 },
            (self.channels * self.bytes) as u64,
            u64::from(self.rate_hz),
        );
        let (tag, bits) = (if self.extensible { 0xFFFE } else { code }, 8 * self.bytes as u64);
        let mut fields = vec![
            (tag, 2),
            (self.channels as u64, 2),
            (rate, 4),
            (rate * frame, 4),
            (frame, 2),
            (bits, 2),
        ];
        if self.extensible {
            fields.extend([
                (22, 2),
                (bits, 2),
                (0, 4),
                (code, 4),
                (0x0010_0000, 4),
                (0x719B_3800_AA00_0080, 8),
            ]);
        }
        let format: Vec<u8> =
            fields.into_iter().flat_map(|(value, bytes)| self.int(value, bytes)).collect();
        let mut body = b"WAVE".to_vec();
        if self.magic == b"RF64" {
            body.extend(
                [
                    b"ds64".to_vec(),
                    self.int(28, 4),
                    self.int(0, 8),
                    self.int(data.len() as u64, 8),
                    vec![0; 12],
                ]
                .concat(),
            );
        }
        let stated = self.int(self.data_length.map_or(data.len() as u64, u64::from), 4);
        body.extend(
            [
                &self.extra[..],
                b"fmt ",
                &self.int(format.len() as u64, 4),
                &format,
                b"data",
                &stated,
                &data,
            ]
            .concat(),
        );
        [&self.magic[..], &self.int(body.len() as u64, 4), &body].concat()
    }
}

fn import(name: &str, bytes: &[u8]) -> Result<(Clip, Option<Warning>), String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), bytes).unwrap();
    read_take(&folder.path().join(name)).map_err(|error| error.to_string())
}

fn chunk(name: &[u8; 4], length: u32, padding: usize) -> Vec<u8> {
    [&name[..], &length.to_le_bytes(), &vec![b'x'; length as usize], &vec![0; padding]].concat()
}

#[test]
fn every_form_of_wav_gives_the_same_audio() {
    let mut forms = vec![
        Wav { extra: chunk(b"bext", 602, 0), ..PLAIN },
        Wav { extra: chunk(b"iXML", 77, 1), ..PLAIN },
        Wav { extra: chunk(b"iXML", 77, 0), ..PLAIN },
        Wav { data_length: Some(0), ..PLAIN },
        Wav { data_length: Some(u32::MAX), ..PLAIN },
        Wav { magic: b"RF64", data_length: Some(u32::MAX), ..PLAIN },
    ];
    for (float, bytes) in [(false, 1), (false, 2), (false, 3), (false, 4), (true, 4), (true, 8)] {
        for (magic, extensible) in
            [(b"RIFF", false), (b"RIFF", true), (b"RIFX", false), (b"RIFX", true)]
        {
            forms.push(Wav { magic, float, bytes, extensible, ..PLAIN });
        }
    }
    for (index, form) in forms.iter().enumerate() {
        let (clip, warning) =
            import(["a.wav", "A.WAV", "a.mp3", "a"][index % 4], &form.of(source().as_flattened()))
                .unwrap();
        assert_eq!((clip.rate_hz, warning), (44_100.0, None));
        let expected_db = -6.0 * (8 * form.bytes).min(24) as f64 + 15.0;
        assert!(null_db(&clip.frames, &source()) < expected_db, "form {index}");
    }
}

#[test]
fn other_formats_give_the_same_audio_whatever_they_are_called() {
    for (name, expected_db) in
        [("tone.aiff", -80.0), ("tone.flac", -80.0), ("tone.ogg", -25.0), ("tone.mp3", -25.0)]
    {
        let (clip, warning) =
            import("MISNAMED.WAV", &fs::read(fixture("formats").join(name)).unwrap()).unwrap();
        assert_eq!((clip.rate_hz, warning), (44_100.0, None), "{name}");
        assert!(null_db(&clip.frames, &source()) < expected_db, "{name}");
    }
}

#[test]
fn more_than_two_channels_fold_to_stereo() {
    // 5.1 with sound only in the centre, and then only in the left surround.
    for (channel, right_share) in [(2, 1.0), (4, 0.0)] {
        let samples: Vec<f32> = source()
            .iter()
            .flat_map(|frame| (0..6).map(move |c| if c == channel { frame[0] } else { 0.0 }))
            .collect();
        let (clip, _) =
            import("a.wav", &Wav { channels: 6, extensible: true, ..PLAIN }.of(&samples)).unwrap();
        assert!(share_at(&clip.frames, 440.0, 44_100.0) > 0.99);
        assert!(clip.frames.iter().all(|[left, right]| *right == left * right_share));
    }
}

#[test]
fn resampling_keeps_pitch_length_and_purity_and_drops_what_does_not_fit() {
    for (from_hz, to_hz) in
        [(8000.0, 48_000.0), (44_100.0, 48_000.0), (384_000.0, 44_100.0), (48_000.0, 44_100.5)]
    {
        let clip =
            Clip { rate_hz: from_hz, frames: sine_at(from_hz, 1000.0, 0.5) }.resampled(to_hz);
        assert_eq!(clip.frames.len(), (to_hz / 2.0).round() as usize);
        let middle = &clip.frames[4000..][..(to_hz / 4.0) as usize];
        assert!(share_at(middle, 1000.0, to_hz) > 0.9999, "{from_hz} to {to_hz}");
    }
    let aliased =
        Clip { rate_hz: 96_000.0, frames: sine_at(96_000.0, 30_000.0, 0.5) }.resampled(44_100.0);
    assert!(crate::support::sound::rms_db(&aliased.frames[4000..18_000]) < -110.0);
}

#[test]
fn a_cut_short_file_gives_what_it_has_with_a_warning() {
    let wav = PLAIN.of(source().as_flattened());
    let others =
        ["tone.aiff", "tone.flac"].map(|name| fs::read(fixture("formats").join(name)).unwrap());
    for whole in [&wav, &others[0], &others[1]] {
        let (clip, warning) = import("a", &whole[..whole.len() * 2 / 3 + 1]).unwrap();
        assert_eq!(warning, Some(Warning::CutShort(clip.seconds())));
        assert!(null_db(&clip.frames, &source()[..clip.frames.len()]) < -80.0);
    }
}

#[test]
fn an_hour_long_file_gives_its_first_minute_and_the_rest_is_never_read() {
    let hour = Wav { channels: 1, rate_hz: 8000, data_length: Some(3600 * 16_000), ..PLAIN };
    // Reading on would find the file cut short, and say that instead.
    let bytes = hour.of(&vec![0.25; 70 * 8000]);
    let mut reader = std::io::Cursor::new(&bytes);
    let mut source = lethe::io::wav_reader::WavReader::new(&mut reader).unwrap();
    let (clip, warning) = lethe::io::audio::read_clip(&mut source, 60.0).unwrap();
    assert_eq!((clip.seconds(), warning), (60.0, Some(Warning::TooLong)));
    assert!(reader.position() < 65 * 16_000);
}

#[test]
fn useless_files_are_refused_by_name_and_cause() {
    for (bytes, cause) in [
        (Vec::new(), "empty"),
        (b"just some text, and not audio at all".to_vec(), "not WAV, AIFF, FLAC"),
        (PLAIN.of(&[0.0; 20_000]), "silent"),
        (PLAIN.of(&[0.5; 4000]), "too short"),
        (PLAIN.of(&[0.5; 20_000])[..30].to_vec(), "ends before its audio"),
        (Wav { rate_hz: 0, ..PLAIN }.of(&[0.5; 20_000]), "sample rate"),
    ] {
        let message = import("my take.wav", &bytes).unwrap_err();
        assert!(message.contains("my take.wav") && message.contains(cause), "{message}");
    }
}

#[test]
fn other_programs_read_what_lethe_writes() {
    let mut bytes = Vec::new();
    wav_writer::write_clip(&mut bytes, &Clip { rate_hz: 44_100.0, frames: source() }).unwrap();
    let samples: Vec<f32> =
        hound::WavReader::new(&bytes[..]).unwrap().into_samples().map(Result::unwrap).collect();
    assert_eq!(samples, source().as_flattened());
}

#[test]
fn a_render_past_4_gb_is_rf64() {
    let mut bytes = Vec::new();
    wav_writer::write_header(&mut bytes, 2, 44_100.0, 1 << 30).unwrap();
    bytes.write_all(bytemuck::cast_slice(&source())).unwrap();
    assert!(bytes.starts_with(b"RF64"));
    assert_eq!(
        import("a.wav", &bytes).unwrap(),
        (Clip { rate_hz: 44_100.0, frames: source() }, Some(Warning::CutShort(0.25)))
    );
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn no_damage_to_a_header_breaks_the_reader(file in 0..5usize, edits in prop::collection::vec((0..160usize, any::<u8>()), 1..5)) {
        let other = ["tone.aiff", "tone.flac", "tone.ogg", "tone.mp3"].get(file).map(|name| fs::read(fixture("formats").join(name)).unwrap());
        let mut bytes = other.unwrap_or_else(|| Wav { extensible: true, ..PLAIN }.of(source().as_flattened()));
        edits.into_iter().for_each(|(index, byte)| bytes[index] = byte);
        match import("a.wav", &bytes) {
            Ok((clip, _)) => prop_assert!((0.05..=60.0).contains(&clip.seconds())),
            Err(message) => prop_assert!(message.contains("a.wav: ")),
        }
    }
}
