//! `--midi`: a standard MIDI file, played as the plugin would be.

use std::collections::VecDeque;
use std::fs::File;
use std::path::Path;

use anyhow::{Result, bail};

use crate::engine::{Engine, Hooks};
use crate::io::folder::Folder;
use crate::io::{InFile, refuse_folder};
use crate::midi::file::MidiFile;
use crate::midi::{Map, Message, Panel, Receiver, default_map};

/// General MIDI's drum channel, whose keys are not pitches.
const DRUM_CHANNEL: Option<u8> = Some(9);

#[derive(Default)]
pub(super) struct MidiInput {
    /// The messages are sorted by frame.
    messages: VecDeque<(u64, Message)>,
    receiver: Receiver,
    frame: u64,
    has_chords: bool,
}

impl MidiInput {
    /// Warns of whatever will not be played.
    pub fn open(path: &Path, rate_hz: f64) -> Result<Self> {
        let file = refuse_folder(path).and_then(|()| File::open(path)).in_file(path)?;
        let MidiFile { mut messages, damage } = MidiFile::read(file).in_file(path)?;
        let (map, warnings) = default_map::read(&Folder::of_user())?;
        warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        messages.retain(|(_, message)| !is_drum(*message, &map));
        let is_key = |it: Message| matches!(it, Message::NoteOn(_)) && map.find(it).is_none();
        let has_chords = messages.iter().any(|(_, message)| is_key(*message));
        let has_presses = messages.iter().any(|(_, message)| map.find(*message).is_some());
        let has_controls = messages.iter().any(|(_, it)| !matches!(it, Message::NoteOff(_)));

        let name = path.display();
        match damage {
            Some(damage) if !has_controls => bail!("{name}: {damage}; no notes could be read"),
            Some(damage) => eprintln!("warning: {name}: {damage}"),
            None if !has_controls => {
                bail!("{name}: it has no notes, other than drums, and no controls")
            }
            None if !has_chords && !has_presses => eprintln!(
                "warning: {name}: it has no notes, other than drums, and no control of a button or a knob"
            ),
            None => {}
        }
        let framed = |(seconds, it): (f64, Message)| ((seconds * rate_hz).round() as u64, it);
        let messages = messages.into_iter().map(framed).collect::<Vec<_>>().into();
        let mut receiver = Receiver::default();
        receiver.set_map(map);
        Ok(Self { messages, receiver, frame: 0, has_chords })
    }

    /// Returns whether it has notes for Harmony.
    pub fn has_chords(&self) -> bool {
        self.has_chords
    }

    /// Plays the messages that are due at `frame`, and returns the frame of the next one, or of
    /// the next step of a knob.
    pub fn play(
        &mut self,
        frame: u64,
        engine: &mut Engine,
        panel: &mut dyn Panel,
        hooks: &mut dyn Hooks,
    ) -> u64 {
        let frames = frame - std::mem::replace(&mut self.frame, frame);
        self.receiver.advance(frames as usize, engine.rate_hz(), panel);
        while let Some((_, message)) = self.messages.pop_front_if(|(due, _)| *due <= frame) {
            self.receiver.receive(message, engine, panel, hooks);
        }
        let step = frame.saturating_add(self.receiver.turn_knobs(engine, panel, hooks) as u64);
        self.messages.front().map_or(step, |(due, _)| step.min(*due))
    }
}

fn is_drum(message: Message, map: &Map) -> bool {
    matches!(message, Message::NoteOn(voice) if voice.channel == DRUM_CHANNEL)
        && map.find(message).is_none()
}
