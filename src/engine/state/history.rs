//! The states that Back, Forward and Undo return to.
//!
//! Unlike in a text editor, a change made after Back does not throw away the steps that Forward
//! could have reached. They become older steps, which Back still reaches.

use super::{LoopState, Past, ResampledTape, Take};

/// The newest steps are always kept.
const SURE_STEPS: usize = 8;
/// Beyond this many, older steps are dropped: first those that share their take with another step.
const MOST_STEPS: usize = 12;
/// Shorter takes are mostly slips of a footswitch. They are counted separately, so that they never
/// push a real take out.
const SLIP_SECONDS: f64 = 0.24;
const MOST_SLIPS: usize = 4;
/// Only the newest steps keep their past passes, which are most of a state's audio.
const STEPS_WITH_PAST: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::engine) enum Direction {
    Back,
    Forward,
}

/// Why a state goes into the history.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum Cause {
    /// A take, an import or Clear has replaced it.
    Replaced,
    Undone,
    /// It is a recording that was interrupted, and has never played.
    Shelved,
    Overdub,
    Edited,
}

pub(in crate::engine) struct History {
    /// The entries, oldest first. The list never outgrows its first allocation.
    entries: Vec<Entry>,
    /// The number of entries that are newer than the state that is playing.
    ahead: usize,
    /// If the newest entry is the start of an overdub, `retract` puts `ahead` back to this.
    ahead_before_overdub: Option<usize>,
}

struct Entry {
    state: LoopState,
    /// Back and Forward pass over an empty state or a repeat, which is only kept for Undo.
    is_step: bool,
    /// Undo returns to this entry, which the last change of take replaced.
    is_undo: bool,
}

impl Entry {
    fn is_slip(&self) -> bool {
        !self.state.take_is(|take| take.frozen.stored().seconds() >= SLIP_SECONDS)
    }
}

impl History {
    pub fn new() -> Self {
        let entries = Vec::with_capacity(MOST_STEPS + MOST_SLIPS + 2);
        Self { entries, ahead: 0, ahead_before_overdub: None }
    }

    /// Adds `state` as the newest step, and drops any step that it repeats.
    pub fn push(&mut self, state: &LoopState, cause: Cause) {
        let has_take = state.take.is_some();
        let undo_has_take = self.entries.iter().any(|it| it.is_undo && it.state.take.is_some());
        let is_undo = match cause {
            // After Clear and a new take, Undo must lead to the old take and not to nothing.
            Cause::Replaced => has_take || !undo_has_take,
            Cause::Shelved => !undo_has_take,
            Cause::Undone => true,
            Cause::Overdub | Cause::Edited => false,
        };
        let is_repeat = cause == Cause::Undone
            && !state.take_is(Take::is_overdubbed)
            && self.entries.iter().any(|it| it.is_step && it.state.take_id() == state.take_id());
        let is_step = has_take && !is_repeat;
        for entry in &mut self.entries {
            let is_same = is_step && entry.state.is_same_loop_as(state);
            entry.is_step &= entry.state.take.is_some() && !is_same;
            entry.is_undo &= !is_undo;
        }
        let ahead =
            self.entries.iter().rev().take(self.ahead).filter(|it| it.is_step || it.is_undo);
        self.ahead_before_overdub = (cause == Cause::Overdub).then(|| ahead.count());
        self.ahead = 0;
        self.entries.push(Entry { state: state.clone(), is_step, is_undo });
        self.entries.retain(|entry| entry.is_step || entry.is_undo);
        self.thin();
    }

    pub fn can_undo(&self) -> bool {
        self.entries.iter().any(|entry| entry.is_undo)
    }

    pub fn undo(&mut self, playing: &LoopState) -> Option<LoopState> {
        let state = self.remove(self.entries.iter().position(|entry| entry.is_undo)?);
        self.push(playing, Cause::Undone);
        Some(state)
    }

    pub fn can_step(&self, direction: Direction) -> bool {
        self.nearest(direction).is_some()
    }

    /// Returns the nearest step in `direction`, and stores `playing` in its place.
    pub fn step(&mut self, direction: Direction, playing: &LoopState) -> Option<LoopState> {
        let index = self.nearest(direction)?;
        let is_undo =
            self.entries[index].is_undo || self.entries[index].state.take_id() != playing.take_id();
        self.entries.iter_mut().for_each(|entry| entry.is_undo &= !is_undo);
        self.ahead = self.entries.len() - index - usize::from(direction == Direction::Forward);
        self.ahead_before_overdub = None;
        let left = Entry { state: playing.clone(), is_step: true, is_undo };
        Some(std::mem::replace(&mut self.entries[index], left).state)
    }

    pub fn can_retract(&self) -> bool {
        self.ahead_before_overdub.is_some()
    }

    /// Returns the state from before the overdub that has just begun, and removes that step.
    pub fn retract(&mut self) -> Option<LoopState> {
        let (ahead, entry) = (self.ahead_before_overdub.take()?, self.entries.pop()?);
        self.ahead = ahead.min(self.entries.len());
        Some(entry.state)
    }

    /// Frees some audio, by dropping the oldest past pass. Returns false if there is none.
    pub fn drop_a_past_pass(&mut self) -> bool {
        let mut takes = self.entries.iter_mut().flat_map(|entry| &mut entry.state.take);
        takes.any(|take| take.past.free_oldest())
    }

    /// Frees more audio. The oldest worn loop with no overdub is rewound to its take, or failing
    /// that the oldest step is dropped. Imported audio takes no room in the pool, and stays.
    /// Returns false if there is nothing to free.
    pub fn drop_a_loop(&mut self) -> bool {
        let is_pooled = |tape: &ResampledTape| tape.stored().is_pooled();
        let is_worn = |take: &Take| take.evolved.iter().any(is_pooled) && !take.is_overdubbed();
        if let Some(index) = self.oldest(|_, entry| entry.state.take_is(is_worn)) {
            self.entries[index].state = self.entries[index].state.rewound();
        } else if let Some(index) =
            self.oldest(|_, it| it.state.take_is(|it| it.tapes().any(is_pooled)))
        {
            self.remove(index);
        } else {
            return false;
        }
        true
    }

    pub fn forget(&mut self, is_unwanted: impl Fn(&LoopState) -> bool) {
        while let Some(index) = self.entries.iter().position(|entry| is_unwanted(&entry.state)) {
            self.remove(index);
        }
    }

    pub fn states_mut(&mut self) -> impl Iterator<Item = &mut LoopState> {
        self.entries.iter_mut().map(|entry| &mut entry.state)
    }

    pub fn undo_state_mut(&mut self) -> Option<&mut LoopState> {
        self.entries.iter_mut().find(|entry| entry.is_undo).map(|entry| &mut entry.state)
    }

    fn nearest(&self, direction: Direction) -> Option<usize> {
        let (now, end) = (self.entries.len() - self.ahead, self.entries.len());
        let is_step = |index: &usize| self.entries[*index].is_step;
        match direction {
            Direction::Back => (0..now).rfind(is_step),
            Direction::Forward => (now..end).find(is_step),
        }
    }

    /// Finds the oldest entry that passes `test`, which also gets the number of newer steps. Undo's
    /// entry is never found, so that it is never dropped.
    fn oldest(&self, test: impl Fn(usize, &Entry) -> bool) -> Option<usize> {
        let age =
            |index: usize| self.entries[index + 1..].iter().filter(|it| !it.is_slip()).count();
        (0..self.entries.len())
            .find(|i| !self.entries[*i].is_undo && test(age(*i), &self.entries[*i]))
    }

    fn remove(&mut self, index: usize) -> LoopState {
        self.ahead -= usize::from(index + self.ahead >= self.entries.len());
        self.ahead_before_overdub.take_if(|_| index + 1 == self.entries.len());
        self.entries.remove(index).state
    }

    fn thin(&mut self) {
        let is_repeated = |entry: &Entry| {
            self.entries.iter().filter(|it| it.state.take_id() == entry.state.take_id()).count() > 1
        };
        let slips = self.entries.iter().filter(|entry| entry.is_slip()).count();
        let is_full = self.entries.len() - slips > MOST_STEPS;
        let is_old = |age: usize, entry: &Entry| is_full && !entry.is_slip() && age >= SURE_STEPS;
        let surplus = (self.oldest(|_, entry| slips > MOST_SLIPS && entry.is_slip()))
            .or_else(|| self.oldest(|age, entry| is_old(age, entry) && is_repeated(entry)))
            .or_else(|| self.oldest(is_old));
        if let Some(index) = surplus {
            self.remove(index);
            return self.thin();
        }
        let has_past = |take: &Take| !take.past.passes().is_empty();
        while let Some(index) =
            self.oldest(|age, it| age >= STEPS_WITH_PAST && it.state.take_is(has_past))
        {
            self.entries[index].state.take.iter_mut().for_each(|take| take.past = Past::default());
        }
        // Only the newest step can go on fading its layers, so that eight long overdubs still fit.
        let older = self.entries.iter_mut().rev().skip(1).flat_map(|entry| &mut entry.state.take);
        older.filter(|take| take.progress.faded_db == 0.0).for_each(|take| take.newest = None);
    }
}
