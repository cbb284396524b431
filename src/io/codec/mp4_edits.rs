//! An MP4 track's edit list, which says what part of its stored sound is to be heard
//! (ISO/IEC 14496-12, 8.6.6).

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

/// Enough for the start of a track's header, or for an edit list of a few entries.
const MOST_BODY_BYTES: u64 = 256;

#[derive(Clone, Copy)]
pub(super) struct Edit {
    /// The start is in the track's own time scale.
    pub start_ticks: i64,
    /// The length is in the movie's time scale. Zero means to the end.
    pub movie_ticks: i64,
}

/// Returns None if the track has no edit list. Of several edits, only the first's start is kept.
pub(super) fn only_edit(file: &mut (impl Read + Seek), track_id: u32) -> Option<Edit> {
    let whole = 0..file.seek(SeekFrom::End(0)).ok()?;
    let mut tracks = find(file, whole, b"moov")?;
    let track = loop {
        let track = find(file, tracks.clone(), b"trak")?;
        let header = body(file, track.clone(), b"tkhd")?;
        let id_start = 4 + 2 * field_bytes(&header)?;
        if header.get(id_start..id_start + 4)? == track_id.to_be_bytes() {
            break track;
        }
        tracks.start = track.end;
    };
    let edits = find(file, track, b"edts")?;
    let list = body(file, edits, b"elst")?;
    let width = field_bytes(&list)?;
    let edit = |entry: &[u8]| Edit {
        movie_ticks: signed(&entry[..width]),
        start_ticks: signed(&entry[width..2 * width]),
    };
    // An edit that starts at −1 is empty: it only delays the sound to match the video.
    let mut heard =
        list.get(8..)?.chunks_exact(2 * width + 4).map(edit).filter(|edit| edit.start_ticks >= 0);
    let first = heard.next()?;
    Some(if heard.next().is_some() { Edit { movie_ticks: 0, ..first } } else { first })
}

/// Finds the contents of the first box of this name among those in `within`.
fn find(
    file: &mut (impl Read + Seek),
    mut within: Range<u64>,
    name: &[u8; 4],
) -> Option<Range<u64>> {
    while !within.is_empty() {
        let mut header = [0; 16];
        file.seek(SeekFrom::Start(within.start)).and_then(|_| file.read_exact(&mut header)).ok()?;
        let (header_bytes, box_bytes) = match u32::from_be_bytes(*header.first_chunk()?) {
            0 => (8, within.end - within.start),
            1 => (16, u64::from_be_bytes(*header.last_chunk()?)),
            bytes => (8, bytes.into()),
        };
        let end = within.start.checked_add(box_bytes).filter(|_| box_bytes >= header_bytes)?;
        if header[4..8] == *name {
            return Some(within.start + header_bytes..end);
        }
        within.start = end;
    }
    None
}

fn body(file: &mut (impl Read + Seek), within: Range<u64>, name: &[u8; 4]) -> Option<Vec<u8>> {
    let (found, mut bytes) = (find(file, within, name)?, Vec::new());
    file.seek(SeekFrom::Start(found.start)).ok()?;
    file.take((found.end - found.start).min(MOST_BODY_BYTES)).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

/// A box's version gives the width of its times.
fn field_bytes(body: &[u8]) -> Option<usize> {
    Some(if *body.first()? == 1 { 8 } else { 4 })
}

fn signed(bytes: &[u8]) -> i64 {
    bytes[1..].iter().fold((bytes[0] as i8).into(), |value, byte| value << 8 | i64::from(*byte))
}
