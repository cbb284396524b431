//! Audio files that FFmpeg makes, against its own decoding of them. `cargo xtask formats` installs
//! it and runs this.

mod damage;
mod files;
mod memory;

use lethe::io::audio::{Warning, read_take, read_take_between};
use lethe::io::folder::{AUDIO_EXTENSIONS, has_extension};

use files::{FORMATS, Folder, RATE_HZ, null_db};

#[global_allocator]
static ALLOCATOR: memory::Counting = memory::Counting;

#[test]
fn every_format_matches_ffmpegs_decode() {
    let folder = Folder::new();
    for (name, options, worst_db, is_gapless) in FORMATS {
        let path = folder.encode(name, 1.5, options);
        let (clip, warning) = read_take(&path).unwrap();
        let expected = folder.decode(&path);
        let error_db = null_db(&clip.frames, &expected);
        println!("{name}: {error_db:.0} dB, {} frames of {}", clip.frames.len(), expected.len());
        assert!(warning.is_none() && error_db < worst_db, "{name}: {warning:?}, {error_db} dB");
        // FFmpeg keeps some of the padding that a file tells it to drop.
        let frames = if is_gapless { (1.5 * clip.rate_hz) as usize } else { expected.len() };
        assert_eq!(clip.frames.len(), frames, "{name}");
        assert!(has_extension(&path, &AUDIO_EXTENSIONS), "{name} would not be listed");
    }
}

#[test]
fn a_span_is_the_same_sound_as_that_part_of_the_whole() {
    let folder = Folder::new();
    for (name, options, ..) in FORMATS {
        let path = folder.encode(name, 12.0, options);
        let (whole, _) = read_take(&path).unwrap();
        for from_seconds in [0.7, 9.3] {
            let (part, warning) =
                read_take_between(&path, from_seconds, Some(from_seconds + 1.0)).unwrap();
            assert_eq!((part.seconds(), warning), (1.0, None), "{name}");
            // Matroska counts in milliseconds.
            let is_coarse = has_extension(&path, &["mka", "mkv", "webm"]);
            let slack = if is_coarse { whole.rate_hz as usize / 1000 } else { 0 };
            let start = (from_seconds * whole.rate_hz).round() as usize;
            let error_db = (start - slack..=start + slack)
                .map(|start| null_db(&part.frames, &whole.frames[start..]))
                .fold(0.0, f64::min);
            assert!(error_db < -80.0, "{name} from {from_seconds} s: {error_db} dB");
        }
        let message = read_take_between(&path, 20.0, None).unwrap_err().to_string();
        assert!(message.contains("it ends before 20 s"), "{message}");
    }
}

#[test]
fn what_cannot_be_decoded_is_named() {
    let folder = Folder::new();
    for (name, options, kind) in [
        ("a.opus", "-c:a libopus", "Opus audio in Ogg"),
        ("a.webm", "-c:a libopus", "Opus audio in Matroska or WebM"),
        ("opus.mp4", "-c:a libopus", "Opus audio in MP4"),
        ("ac3.mp4", "-c:a ac3", "Dolby Digital audio in MP4"),
        ("surround.m4a", "-ac 6 -c:a aac", "surround AAC audio in MP4"),
        ("mute.mp4", "VIDEO -an", "MP4 with no sound"),
        ("vorbis.wav", "-c:a libvorbis", "Vorbis inside WAV"),
        ("mp3.wav", "-c:a libmp3lame", "MPEG audio inside WAV"),
        ("gsm.wav", "-ar 8000 -ac 1 -c:a libgsm_ms", "GSM inside WAV"),
        ("ima4.aifc", "-c:a adpcm_ima_qt -f aiff", "`ima4` AIFC"),
        ("a.wma", "", "Windows Media"),
        ("a.wv", "", "WavPack"),
        ("a.au", "", "Sun AU"),
        ("a.ac3", "", "Dolby Digital"),
        ("a.avi", "VIDEO -c:a libmp3lame", "an AVI video"),
        ("a.ts", "VIDEO -c:a aac", "an MPEG transport stream"),
    ] {
        let message = read_take(&folder.encode(name, 1.0, options)).unwrap_err().to_string();
        assert!(message.contains(kind) && message.contains("convert it to"), "{message}");
    }
}

#[test]
fn the_centre_of_any_layout_is_in_the_middle() {
    let folder = Folder::new();
    for extension in ["wav", "w64", "flac"] {
        for layout in ["3.0", "3.1", "4.0", "4.1", "5.0", "5.1", "6.0", "6.1", "7.0", "7.1"] {
            for (speaker, right_share) in [("FC", 1.0), ("FL", 0.0)] {
                let options = format!("-af pan={layout}|{speaker}=0.5*c0");
                let (clip, _) =
                    read_take(&folder.encode(&format!("a.{extension}"), 0.1, &options)).unwrap();
                let is_placed =
                    clip.frames.iter().all(|[left, right]| *right == left * right_share);
                assert!(is_placed, "{speaker} of {layout} in {extension}");
            }
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_long_video_is_not_read_whole() {
    let bytes_read = || {
        let counts = std::fs::read_to_string("/proc/thread-self/io").unwrap();
        counts.split_whitespace().nth(1).unwrap().parse::<u64>().unwrap()
    };
    let folder = Folder::new();
    let scene = folder.encode("scene.mp4", 10.0, "VIDEO -vf noise=alls=100:allf=t -q:v 2 -c:a aac");
    for name in ["hour.mp4", "hour.mkv"] {
        let path = folder.repeat(&scene, 360, name);
        let file_bytes = std::fs::metadata(&path).unwrap().len();
        for from_seconds in [0.0, 3300.0] {
            let before = bytes_read();
            let (result, peak_bytes) =
                memory::peak(|| read_take_between(&path, from_seconds, None));
            let (read, (clip, warning)) = (bytes_read() - before, result.unwrap());
            println!(
                "{name} from {from_seconds} s: {read} of {file_bytes} bytes, {peak_bytes} held"
            );
            assert_eq!((clip.frames.len(), warning), (60 * RATE_HZ, Some(Warning::TooLong)));
            assert!(read < file_bytes / 10 && peak_bytes < 64 << 20);
        }
    }
}
