//! `--midi`: a standard MIDI file, played into the note input.

use std::collections::{BTreeSet, VecDeque};
use std::path::Path;

use anyhow::Result;
use midly::{Format, MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};

use crate::engine::{Engine, Note};
use crate::io::InFile;

/// 120 beats a minute, until the file says otherwise.
const FIRST_BEAT_SECONDS: f64 = 0.5;
/// General MIDI's drums, whose keys are not pitches.
const DRUM_CHANNEL: u8 = 9;
const ALL_NOTES_OFF: [u8; 2] = [120, 123];

#[derive(Debug, thiserror::Error)]
enum MidiError {
    #[error("it is not a standard MIDI file, or is damaged ({0})")]
    Unreadable(String),
    #[error(
        "it is a MIDI file of type 2, whose tracks are separate pieces; save it as type 0 or 1"
    )]
    Sequential,
    #[error("it has no notes, other than drums")]
    NoNotes,
}

#[derive(Default)]
pub(super) struct MidiInput {
    /// By frame.
    notes: VecDeque<(u64, Note)>,
}

impl MidiInput {
    pub fn open(path: &Path, rate_hz: f64) -> Result<Self> {
        let notes = timed_notes(&std::fs::read(path).in_file(path)?).in_file(path)?;
        let framed = |(seconds, note): (f64, Note)| ((seconds * rate_hz).round() as u64, note);
        Ok(Self { notes: notes.into_iter().map(framed).collect() })
    }

    /// Plays the notes that are due at `frame`, and returns the frame of the next one.
    pub fn play(&mut self, frame: u64, engine: &mut Engine) -> u64 {
        while let Some((_, note)) = self.notes.pop_front_if(|(due, _)| *due <= frame) {
            engine.play_note(note);
        }
        self.notes.front().map_or(u64::MAX, |(due, _)| *due)
    }
}

fn timed_notes(bytes: &[u8]) -> Result<Vec<(f64, Note)>, MidiError> {
    // The parser overflows on this one frame rate, which no real file has.
    if bytes.get(12) == Some(&0x80) {
        return Err(MidiError::Unreadable("its timing is invalid".into()));
    }
    let file =
        Smf::parse(bytes).map_err(|error| MidiError::Unreadable(error.kind().message().into()))?;
    if file.header.format == Format::Sequential {
        return Err(MidiError::Sequential);
    }
    let mut events = Vec::new();
    for (index, track) in file.tracks.iter().enumerate() {
        let mut tick = 0;
        for event in track {
            tick += u64::from(event.delta.as_int());
            events.push((tick, index, event.kind));
        }
    }
    events.sort_by_key(|(tick, ..)| *tick);

    let tick_seconds = |beat_seconds: f64| match file.header.timing {
        Timing::Metrical(ticks) => beat_seconds / f64::from(ticks.as_int().max(1)),
        Timing::Timecode(rate, ticks) => 1.0 / (f64::from(rate.as_f32()) * f64::from(ticks.max(1))),
    };
    let (mut notes, mut seconds, mut last_tick, mut beat_seconds) =
        (Vec::new(), 0.0, 0, FIRST_BEAT_SECONDS);
    let mut keys = HeldKeys::default();
    for (tick, track, kind) in events {
        seconds +=
            (tick - std::mem::replace(&mut last_tick, tick)) as f64 * tick_seconds(beat_seconds);
        match kind {
            TrackEventKind::Meta(MetaMessage::Tempo(micros)) => {
                beat_seconds = f64::from(micros.as_int()) / 1e6
            }
            TrackEventKind::Midi { channel, message } if channel != DRUM_CHANNEL => {
                let changes = keys.follow((track, channel.into()), message);
                notes.extend(changes.into_iter().map(|note| (seconds, note)));
            }
            _ => {}
        }
    }
    if notes.iter().any(|(_, note)| matches!(note, Note::On(_))) {
        Ok(notes)
    } else {
        Err(MidiError::NoNotes)
    }
}

/// A track and a channel.
type Part = (usize, u8);

/// A key is down for as long as any part holds it.
#[derive(Default)]
struct HeldKeys(BTreeSet<(u8, Part)>);

impl HeldKeys {
    fn follow(&mut self, part: Part, message: MidiMessage) -> Vec<Note> {
        match message {
            MidiMessage::NoteOn { key, vel } if vel > 0 => {
                self.0.insert((key.into(), part));
                vec![Note::On(key.into())]
            }
            MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. } => {
                self.release(key.into(), part).into_iter().collect()
            }
            MidiMessage::Controller { controller, .. }
                if ALL_NOTES_OFF.contains(&controller.into()) =>
            {
                (0..128).filter_map(|key| self.release(key, part)).collect()
            }
            _ => Vec::new(),
        }
    }

    fn release(&mut self, key: u8, part: Part) -> Option<Note> {
        let was_held = self.0.remove(&(key, part));
        (was_held && self.0.iter().all(|(held, _)| *held != key)).then_some(Note::Off(key))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_that_two_tracks_share_is_held_until_both_let_go() {
        let play = |vel: u8| MidiMessage::NoteOn { key: 60.into(), vel: vel.into() };
        let mut keys = HeldKeys::default();
        let notes = [(0, 90), (1, 90), (1, 0), (0, 0)]
            .map(|(track, velocity)| keys.follow((track, 0), play(velocity)));
        assert_eq!(notes[2..], [vec![], vec![Note::Off(60)]]);
    }
}
