//! Files with holes in them, and with bytes changed at random.

use std::fs;

use lethe::io::audio::{Warning, read_take, read_take_between};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use crate::files::{FORMATS, Folder, null_db};
use crate::memory;

/// Room for a minute of sound as its buffer grows, at whatever rate a damaged header states.
const MOST_BYTES_PER_HZ: f64 = 3.0 * 60.0 * 8.0;
const MOST_OTHER_BYTES: f64 = 64e6;

#[test]
fn what_follows_a_hole_keeps_its_place() {
    let folder = Folder::new();
    for (name, options) in [
        ("a.flac", ""),
        ("fast.flac", "-ar 192000 -frame_size 1152"),
        ("a.ogg", "-c:a libvorbis"),
        ("a.oga", "-c:a flac"),
        ("a.m4a", "-c:a aac -aac_pns 0"),
        ("alac.m4a", "-c:a alac"),
    ] {
        let path = folder.encode(name, 6.0, options);
        let (whole, _) = read_take(&path).unwrap();
        let mut bytes = fs::read(&path).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle..][..if name.ends_with("m4a") { 30_000 } else { 200 }].fill(0x55);
        fs::write(&path, bytes).unwrap();

        let (clip, warning) = read_take(&path).unwrap();
        assert!(matches!(warning, Some(Warning::Holes { .. })), "{name}: {warning:?}");
        assert_eq!(clip.frames.len(), whole.frames.len(), "{name}");
        let last = clip.frames.len() * 11 / 12;
        assert!(null_db(&clip.frames[last..], &whole.frames[last..]) < -100.0, "{name}");
    }
}

#[test]
fn a_download_that_stopped_gives_what_it_has_with_a_warning() {
    let folder = Folder::new();
    for (name, options) in [
        ("a.m4a", "-c:a aac -movflags +faststart"),
        ("a.mka", "-c:a flac"),
        ("a.ogg", "-c:a libvorbis"),
        ("a.mp3", ""),
        ("a.wav", "-c:a pcm_mulaw"),
    ] {
        let path = folder.encode(name, 4.0, options);
        let ((whole, _), bytes) = (read_take(&path).unwrap(), fs::read(&path).unwrap());
        fs::write(&path, &bytes[..bytes.len() * 2 / 3]).unwrap();
        let (clip, warning) = read_take(&path).unwrap();
        assert_eq!(warning, Some(Warning::CutShort(clip.seconds())), "{name}");
        assert!(clip.seconds() > 1.0 && whole.frames.starts_with(&clip.frames), "{name}");
    }
}

/// `LETHE_MUTATIONS` asks for more than the usual number for each format.
#[test]
fn no_mutation_panics_hangs_or_takes_all_the_memory() {
    let rounds = std::env::var("LETHE_MUTATIONS").map_or(100, |count| count.parse().unwrap());
    let folder = Folder::new();
    for (name, options, ..) in FORMATS {
        let path = folder.encode(name, 0.2, options);
        let (whole, mut loaded, mut most_bytes) = (fs::read(&path).unwrap(), 0, 0);
        for seed in 0..rounds {
            fs::write(&path, mutated(&whole, &mut Pcg64::seed_from_u64(seed))).unwrap();
            let from_seconds = if seed % 8 == 0 { 5.0 } else { 0.0 };
            let (result, bytes) = memory::peak(|| read_take_between(&path, from_seconds, None));
            let rate_hz = result.as_ref().map_or(48_000.0, |(clip, _)| clip.rate_hz);
            let is_bounded = bytes as f64 <= MOST_OTHER_BYTES + MOST_BYTES_PER_HZ * rate_hz;
            assert!(is_bounded, "{name}, seed {seed}: {bytes} bytes");
            (loaded, most_bytes) = (loaded + u64::from(result.is_ok()), most_bytes.max(bytes));
        }
        println!("{name}: {loaded} of {rounds} loaded, at most {most_bytes} bytes held");
        assert!(
            (1..rounds).contains(&loaded),
            "{name}: the mutations are all fatal, or all harmless"
        );
    }
}

/// Mostly near the two ends, where the headers and indexes are.
fn mutated(whole: &[u8], random: &mut Pcg64) -> Vec<u8> {
    let mut bytes = whole.to_vec();
    for _ in 0..random.random_range(1..4) {
        let reach = [64, 1024, bytes.len()][random.random_range(0..3)].min(bytes.len() - 4);
        let offset = random.random_range(0..reach);
        let at = if random.random() { offset } else { bytes.len() - 4 - offset };
        match random.random_range(0..5) {
            0 => bytes[at] ^= 1 << random.random_range(0..8),
            1 => bytes[at] = random.random(),
            2 => bytes[at..][..4].fill([0, 0x7F, 0xFF][random.random_range(0..3)]),
            3 => bytes[at..][..4].copy_from_slice(&random.random::<u32>().to_be_bytes()),
            _ => bytes.truncate(at.max(8)),
        }
    }
    reseal_ogg_pages(&mut bytes);
    bytes
}

/// Otherwise Ogg's checksums would keep every mutation from the decoders.
fn reseal_ogg_pages(mut bytes: &mut [u8]) {
    const CHECKSUM: std::ops::Range<usize> = 22..26;
    while let [b'O', b'g', b'g', b'S', ..] = bytes {
        let Some(table) = bytes.get(26).and_then(|count| bytes[27..].get(..usize::from(*count)))
        else {
            return;
        };
        let length = 27 + table.iter().map(|size| 1 + usize::from(*size)).sum::<usize>();
        let Some(page) = bytes.split_off_mut(..length) else { return };
        page[CHECKSUM].fill(0);
        let mut checksum = Crc32::new(0);
        checksum.process_buf_bytes(page);
        page[CHECKSUM].copy_from_slice(&checksum.crc().to_le_bytes());
    }
}
