//! Tells what a file is from its first bytes, so that a refusal can name it.

use std::io::{self, BufRead, Read};

/// A magic number's offset, its bytes, and the format's name.
type Signature = (usize, &'static [u8], &'static str);

const READABLE: [Signature; 9] = [
    (8, b"WAVE", "WAV"),
    (8, b"AIFF", "AIFF"),
    (8, b"AIFC", "AIFC"),
    (0, b"caff", "CAF"),
    (0, b"fLaC", "FLAC"),
    (0, b"OggS", "Ogg"),
    (4, b"ftypqt", "QuickTime"),
    (4, b"ftyp", "MP4"),
    (0, b"\x1A\x45\xDF\xA3", "Matroska or WebM"),
];

/// Formats to refuse at once, as a search for audio could mistake part of one for MP3.
const UNREADABLE: [Signature; 17] = [
    (0, b"\x30\x26\xB2\x75", "Windows Media"),
    (0, b"#!AMR", "AMR audio"),
    (0, b"wvpk", "WavPack audio"),
    (0, b"MAC ", "Monkey's Audio"),
    (0, b"TTA1", "True Audio"),
    (0, b"MPCK", "Musepack audio"),
    (0, b".snd", "Sun AU audio"),
    (0, b"DSD ", "DSD audio"),
    (0, b"FRM8", "DSD audio"),
    (0, b"\x0B\x77", "Dolby Digital audio"),
    (0, b"\x7F\xFE\x80\x01", "DTS audio"),
    (0, b".RMF", "RealMedia"),
    (0, b"FLV\x01", "a Flash video"),
    (8, b"AVI ", "an AVI video"),
    (0, b"\0\0\x01\xBA", "an MPEG video"),
    (0, b"MThd", "a MIDI file"),
    (0, b"PK\x03\x04", "a Lethe session or another zip archive"),
];
/// In an MPEG transport stream, each packet starts with a `G`.
const TRANSPORT_PACKET_BYTES: usize = 188;

fn find(signatures: &[Signature], head: &[u8]) -> Option<&'static str> {
    let is_there = |(start, mark, _): &&Signature| {
        head.get(*start..).is_some_and(|rest| rest.starts_with(mark))
    };
    signatures.iter().find(is_there).map(|(.., name)| *name)
}

/// Names the container, if Lethe reads it. MP3 and raw AAC have no mark of their own.
pub(super) fn container(head: &[u8]) -> Option<&'static str> {
    find(&READABLE, head)
}

/// Returns what the file is, if that alone shows that Lethe cannot decode it.
pub(super) fn unsupported(head: &[u8]) -> Option<String> {
    if (0..4).all(|packet| head.get(packet * TRANSPORT_PACKET_BYTES) == Some(&b'G')) {
        return Some("an MPEG transport stream".into());
    }
    let known = find(&UNREADABLE, head).map(String::from);
    known.or_else(|| match container(head)? {
        "AIFC" => unsupported_aifc(head),
        "FLAC" => is_early_variable_flac(head).then(|| "an early, variable-block FLAC".into()),
        _ => None,
    })
}

fn unsupported_aifc(head: &[u8]) -> Option<String> {
    let common = &head[head.windows(4).position(|name| name == b"COMM")?..];
    let (bits, encoding) = (*common.get(15)?, common.get(26..30)?.to_ascii_lowercase());
    match (&encoding[..], bits) {
        (b"sowt" | b"twos", 16) => None,
        (
            b"none" | b"alaw" | b"ulaw" | b"in24" | b"in32" | b"23ni" | b"fl32" | b"fl64" | b"raw ",
            _,
        ) => None,
        _ => Some(format!("{bits}-bit `{}` AIFC", encoding.escape_ascii())),
    }
}

/// Detects early FLAC files with a variable block size, which only the stream's header reveals.
fn is_early_variable_flac(head: &[u8]) -> bool {
    let (mut start, mut is_last) = (4, false);
    while let (false, Some(&[kind, a, b, c])) = (is_last, head.get(start..start + 4)) {
        (start, is_last) = (start + 4 + u32::from_be_bytes([0, a, b, c]) as usize, kind >= 0x80);
    }
    head.get(8..10) != head.get(10..12) && head.get(start..start + 2) == Some(b"\xFF\xF8")
}

/// Skips the ID3 tags that some programs put before any kind of audio.
pub(super) fn skip_tags(file: &mut impl BufRead) -> io::Result<()> {
    while let [b'I', b'D', b'3', _, _, flags, a, b, c, d, ..] = *file.fill_buf()? {
        let body_bytes = [a, b, c, d].iter().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7F));
        let footer_bytes = if flags & 0x10 == 0 { 0 } else { 10 };
        io::copy(&mut file.by_ref().take(10 + body_bytes + footer_bytes), &mut io::sink())?;
    }
    Ok(())
}
