//! Reads a standard MIDI file, as leniently as players of them do, and says what was wrong with it.
//!
//! midly, the usual crate, gives up on a track at a system message or at running status after a
//! meta event. Real files have both.

mod track;

use std::io::{self, Read};

use self::track::{Event, Fault, read_track};
use super::message::Message;

/// A symphony takes about 1 MB.
const MOST_MEGABYTES: u64 = 8;
/// The tempo is 120 beats a minute, until the file says otherwise.
const FIRST_BEAT_SECONDS: f64 = 0.5;

#[derive(Debug, thiserror::Error)]
pub(crate) enum MidiFileError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is empty")]
    Empty,
    #[error("it is over {MOST_MEGABYTES} MB, which is the most that Lethe reads of a MIDI file")]
    TooLarge,
    #[error("it is not a standard MIDI file")]
    Foreign,
    #[error("it is cut short, within its header")]
    ShortHeader,
    #[error(
        "it is a MIDI file of type 2, whose tracks are separate pieces; save it as type 0 or 1"
    )]
    Sequential,
    #[error("it is a MIDI file of type {0}, and only types 0 and 1 can be played")]
    UnknownType(u16),
    #[error("its header's timing is invalid")]
    Timing,
}

/// What is wrong with a file whose other messages can still be played. Tracks count from one.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Damage {
    #[error("track {0} {1}")]
    Track(usize, Fault),
    #[error("it is cut short, with {found} of its {promised} tracks")]
    MissingTracks { found: usize, promised: usize },
}

pub(crate) struct MidiFile {
    /// The messages are in order, each with its time in seconds.
    pub messages: Vec<(f64, Message)>,
    /// The first fault that loses messages, or else the first fault of any kind.
    pub damage: Option<Damage>,
}

enum Timing {
    TicksPerBeat(f64),
    TicksPerSecond(f64),
}

impl MidiFile {
    pub fn read(source: impl Read) -> Result<Self, MidiFileError> {
        let mut bytes = Vec::new();
        if source.take((MOST_MEGABYTES << 20) + 1).read_to_end(&mut bytes)? as u64
            > MOST_MEGABYTES << 20
        {
            return Err(MidiFileError::TooLarge);
        }
        let (promised, timing, mut rest) = header(&bytes)?;
        let (mut events, mut found, mut damage) = (Vec::new(), 0, None);
        while let Some(track) = next_track(&mut rest) {
            found += 1;
            let outranks = |fault: &Fault| match damage {
                Some(Damage::Track(_, first)) => fault.loses_the_rest() && !first.loses_the_rest(),
                _ => true,
            };
            if let Some(fault) = read_track(track, &mut events).filter(outranks) {
                damage = Some(Damage::Track(found, fault));
            }
        }
        let is_lossy = matches!(damage, Some(Damage::Track(_, fault)) if fault.loses_the_rest());
        if found < promised && !is_lossy {
            damage = Some(Damage::MissingTracks { found, promised });
        }
        Ok(Self { messages: timed(events, timing), damage })
    }
}

/// Returns the number of tracks, the timing, and what follows.
fn header(bytes: &[u8]) -> Result<(usize, Timing, &[u8]), MidiFileError> {
    let is_riff = bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"RMID");
    let start = if is_riff { position_of(b"MThd", bytes).unwrap_or(0) } else { 0 };
    let rest = match bytes[start..].strip_prefix(b"MThd") {
        Some(rest) => rest,
        None if bytes.is_empty() => return Err(MidiFileError::Empty),
        None => return Err(MidiFileError::Foreign),
    };
    let (fields, rest) = rest.split_first_chunk::<10>().ok_or(MidiFileError::ShortHeader)?;
    let word = |at: usize| u16::from_be_bytes([fields[at], fields[at + 1]]);
    match word(4) {
        0 | 1 => {}
        2 => return Err(MidiFileError::Sequential),
        other => return Err(MidiFileError::UnknownType(other)),
    }
    let timing = match (fields[8].cast_signed(), f64::from(fields[9])) {
        (0.., _) if word(8) > 0 => Timing::TicksPerBeat(word(8).into()),
        (-29, ticks @ 1.0..) => Timing::TicksPerSecond(ticks * 30.0 / 1.001),
        (rate @ (-24 | -25 | -30), ticks @ 1.0..) => {
            Timing::TicksPerSecond(ticks * -f64::from(rate))
        }
        _ => return Err(MidiFileError::Timing),
    };
    Ok((word(6).into(), timing, rest))
}

fn position_of(name: &[u8; 4], bytes: &[u8]) -> Option<usize> {
    bytes.array_windows().position(|four| four == name)
}

/// Passes over chunks of other kinds and stray bytes. Returns as much of the track as there is.
fn next_track<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    loop {
        let (name, after) = rest.split_first_chunk::<4>()?;
        let (length, body) = after.split_first_chunk()?;
        let length = u32::from_be_bytes(*length) as usize;
        if name == b"MTrk" {
            let track;
            (track, *rest) = body.split_at(length.min(body.len()));
            return Some(track);
        }
        let is_chunk = name.iter().all(u8::is_ascii_graphic) && length <= body.len();
        *rest = if is_chunk { &body[length..] } else { &rest[1..] };
    }
}

fn timed(mut events: Vec<(u64, Event)>, timing: Timing) -> Vec<(f64, Message)> {
    events.sort_by_key(|(tick, _)| *tick);
    let (mut seconds, mut last_tick, mut beat_seconds) = (0.0, 0, FIRST_BEAT_SECONDS);
    let follow = |(tick, event): (u64, Event)| {
        let ticks = (tick - std::mem::replace(&mut last_tick, tick)) as f64;
        seconds += match timing {
            Timing::TicksPerBeat(per_beat) => ticks * (beat_seconds / per_beat),
            Timing::TicksPerSecond(per_second) => ticks / per_second,
        };
        match event {
            Event::Tempo { beat_micros } => {
                beat_seconds = f64::from(beat_micros) / 1e6;
                None
            }
            Event::Message(bytes) => Some((seconds, Message::from_bytes(bytes)?)),
        }
    };
    events.into_iter().filter_map(follow).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::random::{RandomSource, Seeded};

    const FILE: &[u8] = b"MThd\0\0\0\x06\0\x01\0\x02\x01\xE0\
        MTrk\0\0\0\x10\0\xFF\x51\x03\x07\xA1\x20\0\xF0\x02\x7E\xF7\0\xFF\x2F\0\
        MTrk\0\0\0\x17\0\xC0\x05\0\x90\x39\x5A\x83\x60\x3D\x5A\0\xB0\x40\x7F\x60\x80\x39\0\0\xFF\x2F\0";

    #[test]
    fn no_mutation_panics_or_gives_more_messages_than_it_has_bytes_for() {
        let whole = MidiFile::read(FILE).unwrap();
        assert_eq!((whole.messages.len(), whole.messages[2].0, whole.damage), (5, 0.5, None));
        let (mut random, mut read) = (Seeded::new(2609), 0);
        let mut below = |end: usize| (random.between(0.0, end as f64) as usize).min(end - 1);
        for _ in 0..100_000 {
            let mut bytes = FILE.to_vec();
            for _ in 0..=below(4) {
                let at = below(bytes.len());
                let byte = [0, 0x7F, 0x80, 0xFF, below(256) as u8][below(5)];
                match below(8) {
                    0 => bytes.truncate(at + 1),
                    1 => bytes.insert(at, byte),
                    2 => bytes.extend_from_within(at..),
                    _ => bytes[at] = byte,
                }
            }
            if let Ok(MidiFile { messages, .. }) = MidiFile::read(&bytes[..]) {
                assert!(2 * messages.len() <= bytes.len());
                assert!(messages.iter().map(|(seconds, _)| seconds).is_sorted());
                read += 1;
            }
        }
        assert!(read > 50_000, "most mutations should get past the header");
    }

    #[test]
    fn an_endless_file_is_refused() {
        assert!(matches!(MidiFile::read(FILE.chain(io::repeat(0))), Err(MidiFileError::TooLarge)));
    }
}
