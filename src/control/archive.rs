//! The DNA: a ring of feature vectors that the discriminator takes as real (section 4.5).

use std::sync::Arc;

use arrayvec::ArrayVec;

use super::random::RandomSource;
use super::{FEATURES, Features};
use crate::dsp::memory::slab::{Handle, Slab};
use crate::dsp::tape::DeferredDrop;

pub const MOST_SLOTS: usize = 600;
/// The discriminator does not train on fewer slots.
pub const FEWEST_SLOTS: usize = 8;

/// Single precision halves what is copied between threads and stored in a project.
pub type Slot = [f32; FEATURES];

type Slots = ArrayVec<Slot, MOST_SLOTS>;

/// Four scenes' histories and the queues between threads hold about 100 controllers at most, with
/// three archives each. Most of those are shared.
const ARCHIVES_PER_ENGINE: usize = 288;

/// Memory in which archives can grow and be copied on the audio thread.
#[derive(Clone)]
pub(crate) struct Archives(Arc<Slab<Slots>>);

impl Archives {
    pub fn new() -> Self {
        Self(Slab::new(ARCHIVES_PER_ENGINE))
    }
}

/// Clones share their slots until one of them is changed. Outside an engine, that change allocates.
#[derive(Clone, Default)]
pub struct Archive {
    slots: Option<Handle<Slots>>,
    pub(super) oldest: usize,
}

impl PartialEq for Archive {
    fn eq(&self, other: &Self) -> bool {
        (self.slots(), self.oldest) == (other.slots(), other.oldest)
    }
}

impl std::fmt::Debug for Archive {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_list().entries(self.slots()).finish()
    }
}

impl Archive {
    /// Allocates, so it is not for the audio thread.
    pub(super) fn from_slots(slots: Vec<Slot>, oldest: usize) -> Result<Self, String> {
        if slots.len() > MOST_SLOTS {
            return Err(format!("it has {} slots, and the most is {MOST_SLOTS}", slots.len()));
        }
        Ok(Self { slots: Some(Handle::alone(|own: &mut Slots| own.extend(slots))), oldest })
    }

    pub fn slots(&self) -> &[Slot] {
        self.slots.as_deref().map_or(&[], |slots| slots)
    }

    pub(super) fn move_into(&mut self, archives: &Archives) {
        let copy = |slots: &mut Slots| slots.extend(self.slots().iter().copied());
        if !self.slots.as_ref().is_some_and(|slots| slots.is_in(&archives.0)) {
            self.slots = archives.0.take(copy).or(self.slots.clone());
        }
    }

    pub(super) fn keep_in(&self, deferred_drop: &mut DeferredDrop) {
        self.slots
            .iter()
            .filter_map(Handle::own_memory)
            .for_each(|it| deferred_drop.keep_shared(it));
    }

    /// Allocates the slots anew, so that the archive no longer keeps an engine's memory alive.
    pub(super) fn detach(&mut self) {
        self.move_into(&Archives(Slab::new(1)));
    }

    /// Once there are `size` slots, the oldest gives way.
    pub(super) fn add(&mut self, features: &Features, size: usize) {
        let size = size.clamp(FEWEST_SLOTS, MOST_SLOTS);
        let slot = features.map(|feature| feature as f32);
        self.slots.get_or_insert_with(|| Handle::alone(|_| ())).edit(|slots| {
            slots.truncate(size);
            if slots.len() < size {
                slots.push(slot);
            } else {
                slots[self.oldest % size] = slot;
                self.oldest = (self.oldest + 1) % size;
            }
        });
    }

    pub(super) fn pick(&self, random: &mut impl RandomSource) -> Option<Features> {
        let slots = Some(self.slots()).filter(|slots| slots.len() >= FEWEST_SLOTS)?;
        slots.get(random.slot(slots.len())).map(|slot| slot.map(f64::from))
    }

    pub(super) fn features(&self) -> impl Iterator<Item = Features> {
        self.slots().iter().map(|slot| slot.map(f64::from))
    }

    pub(super) fn mean(&self) -> Features {
        let count = self.slots().len().max(1) as f64;
        std::array::from_fn(|i| self.features().map(|slot| slot[i]).sum::<f64>() / count)
    }

    pub(super) fn transform(&mut self, change: impl Fn(&Features) -> Features) {
        let change = |slot: &mut Slot| *slot = change(&slot.map(f64::from)).map(|it| it as f32);
        self.slots
            .iter_mut()
            .for_each(|slots| slots.edit(|slots| slots.iter_mut().for_each(change)));
    }
}
