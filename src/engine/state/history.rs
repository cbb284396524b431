//! The states that `back` and `forward` step through.
//!
//! They lie on one line. A change made after stepping back does not cut off what lay ahead: that
//! comes to lie behind, with the state that the change replaced as the nearest.

use super::{LoopState, Past, Reel, Take};

/// So many of the newest are kept whatever they are.
const SURE_STEPS: usize = 8;
/// Beyond those, a state gives way first if another has the same take.
const MOST_STEPS: usize = 12;
/// Shorter takes are mostly slips of a footswitch. They have places of their own.
const SCRAP_SECONDS: f64 = 0.24;
const MOST_SCRAPS: usize = 4;
/// After a change, so many of the newest keep their past passes, which are most of a state's audio.
const STEPS_WITH_PAST: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum Direction {
    Back,
    Forward,
}

#[derive(Clone, Copy)]
pub(in crate::engine) struct Mark(u64);

pub(in crate::engine) struct History {
    /// In no order. It never outgrows what was reserved.
    steps: Vec<Entry>,
    /// The place of the state that is playing, and the highest that has been given out.
    place: u64,
    last_place: u64,
}

struct Entry {
    place: u64,
    state: LoopState,
}

impl Entry {
    fn take(&self) -> Option<&Take> {
        self.state.take.as_ref()
    }

    fn is_scrap(&self) -> bool {
        self.take().is_none_or(|take| take.frozen.stored().seconds() < SCRAP_SECONDS)
    }

    fn has_take_of(&self, other: &LoopState) -> bool {
        self.state.take_id() == other.take_id()
    }

    fn is_same_as(&self, other: &LoopState) -> bool {
        let id = |state: &LoopState| state.take.as_ref().map(|take| take.circular().stored().id());
        self.has_take_of(other) && id(&self.state) == id(other)
    }
}

impl History {
    pub fn new() -> Self {
        Self { steps: Vec::with_capacity(MOST_STEPS + MOST_SCRAPS + 2), place: 0, last_place: 0 }
    }

    /// Notes the state that a change replaces.
    pub fn push(&mut self, replaced: &LoopState) {
        self.remove_all(|step| step.take().is_none() || step.is_same_as(replaced));
        self.last_place += 2;
        self.place = self.last_place;
        if replaced.take.is_some() {
            self.steps.push(Entry { place: self.place - 1, state: replaced.clone() });
            self.thin();
        }
    }

    /// Unless it holds nothing that was played but a take that is here already.
    pub fn push_unless_known(&mut self, replaced: &LoopState) {
        let is_overdubbed = replaced.take.as_ref().is_some_and(Take::is_overdubbed);
        if is_overdubbed || !self.steps.iter().any(|step| step.has_take_of(replaced)) {
            self.push(replaced);
        }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.place)
    }

    /// Takes the last [`push`](Self::push) back, and with it goes back to `before`.
    pub fn retract(&mut self, before: Mark) -> Option<LoopState> {
        let index = self
            .steps
            .iter()
            .position(|step| step.place + 1 == self.place)
            .filter(|_| self.place > before.0)?;
        self.place = before.0;
        Some(self.steps.swap_remove(index).state)
    }

    /// Forgets a state that is playing again.
    pub fn remove(&mut self, state: &LoopState) {
        self.remove_all(|step| step.is_same_as(state));
    }

    pub fn can_step(&self, direction: Direction) -> bool {
        self.nearest(direction).is_some()
    }

    /// Leaves `playing` in its place, and returns the next state that way.
    pub fn step(&mut self, direction: Direction, playing: &LoopState) -> Option<LoopState> {
        let index = self.nearest(direction)?;
        let left = Entry { place: self.place, state: playing.clone() };
        let Entry { place, state } = std::mem::replace(&mut self.steps[index], left);
        self.place = place;
        Some(state)
    }

    /// Frees some audio, by dropping the oldest past pass. Returns false if there is none.
    pub fn drop_a_past_pass(&mut self) -> bool {
        let has_past = |step: &Entry| {
            step.take()
                .is_some_and(|take| take.past.passes().iter().any(|pass| pass.tape.is_pooled()))
        };
        self.oldest_take(has_past).is_some_and(|take| take.past.drop_oldest())
    }

    /// Frees more: first the oldest loop that holds nothing played, and then the oldest step.
    /// What was imported takes no room in the pool, and stays.
    pub fn drop_a_loop(&mut self) {
        let is_pooled = |reel: &Reel| reel.stored().is_pooled();
        let is_only_worn =
            |take: &Take| take.evolved.iter().any(is_pooled) && !take.is_overdubbed();
        if let Some(index) = self.oldest(|step| step.take().is_some_and(is_only_worn)) {
            self.steps[index].state = self.steps[index].state.rewound();
        } else if let Some(index) =
            self.oldest(|step| step.take().is_some_and(|take| take.reels().any(is_pooled)))
        {
            self.steps.swap_remove(index);
        }
    }

    pub fn keep_only_at(&mut self, rate_hz: f64) {
        self.remove_all(|step| {
            step.take().is_some_and(|take| take.frozen.playable().rate_hz() != rate_hz)
        });
    }

    pub fn states_mut(&mut self) -> impl Iterator<Item = &mut LoopState> {
        self.steps.iter_mut().map(|step| &mut step.state)
    }

    fn nearest(&self, direction: Direction) -> Option<usize> {
        let places = self.steps.iter().map(|step| step.place).zip(0..);
        let that_way =
            places.filter(|(place, _)| (*place < self.place) == (direction == Direction::Back));
        that_way.min_by_key(|(place, _)| place.abs_diff(self.place)).map(|(_, index)| index)
    }

    fn oldest(&self, is_wanted: impl Fn(&Entry) -> bool) -> Option<usize> {
        let wanted = self.steps.iter().zip(0..).filter(|(step, _)| is_wanted(step));
        wanted.min_by_key(|(step, _)| step.place).map(|(_, index)| index)
    }

    fn oldest_take(&mut self, is_wanted: impl Fn(&Entry) -> bool) -> Option<&mut Take> {
        let index = self.oldest(is_wanted)?;
        self.steps[index].state.take.as_mut()
    }

    fn remove_all(&mut self, is_unwanted: impl Fn(&Entry) -> bool) {
        while let Some(index) = self.steps.iter().position(&is_unwanted) {
            self.steps.swap_remove(index);
        }
    }

    /// How many steps, other than scraps, lie ahead of this one.
    fn age(&self, step: &Entry) -> usize {
        self.steps.iter().filter(|other| !other.is_scrap() && other.place > step.place).count()
    }

    fn thin(&mut self) {
        while let Some(index) = self.surplus() {
            self.steps.swap_remove(index);
        }
        for index in 0..self.steps.len() {
            if self.age(&self.steps[index]) >= STEPS_WITH_PAST {
                self.steps[index]
                    .state
                    .take
                    .iter_mut()
                    .for_each(|take| take.past = Past::default());
            }
        }
    }

    fn surplus(&self) -> Option<usize> {
        let scraps = self.steps.iter().filter(|step| step.is_scrap()).count();
        if scraps > MOST_SCRAPS {
            return self.oldest(Entry::is_scrap);
        }
        if self.steps.len() - scraps <= MOST_STEPS {
            return None;
        }
        let is_old = |step: &Entry| !step.is_scrap() && self.age(step) >= SURE_STEPS;
        let is_repeated = |step: &Entry| {
            self.steps.iter().filter(|other| other.has_take_of(&step.state)).count() > 1
        };
        self.oldest(|step| is_old(step) && is_repeated(step)).or_else(|| self.oldest(is_old))
    }
}
