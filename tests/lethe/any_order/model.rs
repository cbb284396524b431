//! A looper as the guide describes it, with no audio: a loop is the set of notes that it holds.

use std::collections::BTreeSet;

pub type Notes = BTreeSet<usize>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    Record,
    Overdub,
    Play,
    Freeze,
    Rewind,
    Undo,
    Clear,
    Back,
    Forward,
    Tap,
    DoubleTap,
    Hold,
    StartOrStopSong,
    Reopen,
    Multiply,
    Wait,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Loop {
    take: Notes,
    overdubs: Notes,
    /// Multiply makes a take of its own, with the same notes.
    doubling: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum By {
    Sound,
    Switch,
    Pedal,
}

#[derive(Debug, Default)]
pub struct Model {
    pub record_switch: bool,
    pub overdub_switch: bool,
    pub is_play_off: bool,
    pub is_rolling: bool,
    pub recording: Option<(By, Notes)>,
    /// These are the notes that have gone into a take or a loop since the project was opened.
    pub kept: Notes,
    now: Loop,
    behind: Vec<Loop>,
    ahead: Vec<Loop>,
    undo: Option<Loop>,
    is_overdubbing: bool,
    is_stopped: bool,
    is_paused: bool,
    doublings: usize,
}

impl Model {
    pub fn sounding(&self) -> Notes {
        if self.is_stopped || self.is_paused {
            Notes::new()
        } else {
            &self.now.take | &self.now.overdubs
        }
    }

    pub fn can_step(&self, step: Move) -> bool {
        !if step == Move::Back { &self.behind } else { &self.ahead }.is_empty()
    }

    pub fn play(&mut self, note: usize) {
        if !self.has_take() {
            self.recording.get_or_insert((By::Sound, Notes::new()));
        } else if self.is_overdubbing && !self.sounding().is_empty() {
            self.now.overdubs.insert(note);
            self.kept.insert(note);
        }
        if let Some((_, notes)) = &mut self.recording {
            notes.insert(note);
            self.kept.insert(note);
        }
    }

    /// `last_note` is what was played just before, if anything was.
    pub fn make(&mut self, step: Move, last_note: Option<usize>) {
        let by = self.recording.as_ref().map(|(by, _)| *by);
        if matches!(step, Move::DoubleTap | Move::Hold)
            && by.is_none()
            && !self.is_overdubbing
            && !self.sounding().is_empty()
        {
            // The first tap began an overdub, and that is a change: it forgets what it would repeat.
            for line in [&mut self.behind, &mut self.ahead] {
                line.retain(|other| !other.take.is_empty() && *other != self.now);
            }
        }
        match step {
            Move::Record => {
                self.record_switch = !self.record_switch;
                match (self.record_switch, by) {
                    (true, Some(By::Sound)) => self.shelve(),
                    (true, _) | (false, Some(By::Switch)) => self.close(),
                    (false, _) => {}
                }
                if self.record_switch {
                    self.recording = Some((By::Switch, Notes::new()));
                }
            }
            Move::Overdub => {
                self.overdub_switch = !self.overdub_switch;
                self.overdub(self.overdub_switch);
            }
            Move::Play => {
                self.is_play_off = !self.is_play_off;
                self.is_stopped = self.is_play_off;
            }
            Move::Freeze if by.is_some() => self.close(),
            Move::Freeze => {
                self.kept.extend(last_note);
                self.recording = Some((By::Sound, last_note.into_iter().collect()));
                self.close();
            }
            Move::Rewind if self.now.overdubs.is_empty() => {}
            Move::Rewind => {
                self.remember(self.now.clone());
                self.now.overdubs.clear();
            }
            Move::Undo => self.swap(by),
            Move::Multiply if self.has_take() => {
                self.remember(self.now.clone());
                self.doublings += 1;
                self.now.doubling = self.doublings;
            }
            Move::Multiply | Move::Wait => {}
            Move::Clear => self.clear(),
            Move::Back | Move::Forward => self.step(step),
            Move::Tap => self.tap(),
            Move::DoubleTap => {
                if by.is_some() {
                    self.tap();
                }
                (self.is_overdubbing, self.is_stopped) = (false, self.has_take());
                self.is_paused &= by.is_some();
            }
            Move::Hold if by.is_some() || (self.has_take() && self.sounding().is_empty()) => {
                self.tap();
                self.clear();
            }
            Move::Hold => {
                (self.is_overdubbing, self.is_stopped) = (false, false);
                self.step(Move::Back);
            }
            Move::StartOrStopSong => {
                self.is_rolling = !self.is_rolling;
                if !self.is_rolling && by == Some(By::Sound) {
                    self.close();
                }
                self.is_paused = !self.is_rolling && self.has_take();
            }
            Move::Reopen => {
                self.is_stopped = if self.has_take() { self.is_stopped } else { self.is_play_off };
                (self.is_overdubbing, self.overdub_switch, self.is_paused) = Default::default();
                (self.behind, self.ahead, self.undo) = Default::default();
                self.kept = &self.now.take | &self.now.overdubs;
            }
        }
    }

    /// A recording with no notes in it is refused.
    pub fn close(&mut self) {
        if let Some((_, take)) = self.recording.take().filter(|(_, notes)| !notes.is_empty()) {
            self.replace(Loop { take, ..Loop::default() });
        }
    }

    fn has_take(&self) -> bool {
        !self.now.take.is_empty()
    }

    fn undo_has_take(&self) -> bool {
        self.undo.as_ref().is_some_and(|undo| !undo.take.is_empty())
    }

    /// What lay ahead comes to lie behind, and no loop is there twice.
    fn remember(&mut self, left: Loop) {
        self.behind.extend(self.ahead.drain(..).rev());
        self.behind.retain(|other| *other != left);
        self.behind.push(left);
        self.behind.retain(|other| !other.take.is_empty());
    }

    fn replace(&mut self, new: Loop) {
        if self.has_take() || (!new.take.is_empty() && !self.undo_has_take()) {
            self.undo = Some(self.now.clone());
        }
        self.remember(self.now.clone());
        (self.now, self.is_paused) = (new, false);
        self.is_stopped &= self.is_play_off;
        self.begin_layer();
    }

    fn shelve(&mut self) {
        if let Some((_, take)) = self.recording.take().filter(|(_, notes)| !notes.is_empty()) {
            let shelved = Loop { take, ..Loop::default() };
            if !self.undo_has_take() {
                self.undo = Some(shelved.clone());
            }
            self.remember(shelved);
        }
    }

    fn clear(&mut self) {
        self.replace(Loop::default());
        self.shelve();
    }

    fn overdub(&mut self, on: bool) {
        if !std::mem::replace(&mut self.is_overdubbing, on) {
            self.begin_layer();
        }
    }

    fn begin_layer(&mut self) {
        if self.is_overdubbing && self.has_take() {
            self.remember(self.now.clone());
        }
    }

    fn swap(&mut self, by: Option<By>) {
        let Some(previous) = self.undo.take() else { return };
        let left = std::mem::replace(&mut self.now, previous);
        self.remember(Loop::default());
        self.behind.retain(|other| *other != self.now);
        if !left.overdubs.is_empty() || self.behind.iter().all(|other| other.take != left.take) {
            self.remember(left.clone());
        }
        self.undo = Some(left);
        self.is_paused &= self.has_take();
        self.begin_layer();
        if by == Some(By::Sound) {
            self.shelve();
        }
    }

    fn step(&mut self, step: Move) {
        if !self.can_step(step) {
            return;
        }
        if matches!(self.recording, Some((By::Sound, _))) {
            self.close();
        }
        let Self { behind, ahead, .. } = self;
        let (from, to) = if step == Move::Back { (behind, ahead) } else { (ahead, behind) };
        let left = std::mem::replace(&mut self.now, from.pop().unwrap());
        if left.take != self.now.take {
            self.undo = Some(left.clone());
        }
        to.push(left);
        self.is_overdubbing = false;
        self.is_paused &= self.has_take();
    }

    fn tap(&mut self) {
        let is_playing = !self.sounding().is_empty();
        if self.recording.is_none() && is_playing {
            return self.overdub(!self.is_overdubbing);
        }
        (self.is_overdubbing, self.is_stopped) = (false, false);
        match self.recording {
            Some(_) => self.close(),
            None if self.has_take() => self.is_paused = false,
            None => self.recording = Some((By::Pedal, Notes::new())),
        }
    }
}
