//! The DNA: a ring of feature vectors that the discriminator takes as real (section 4.5).

use arrayvec::ArrayVec;
use educe::Educe;
use serde::{Deserialize, Serialize};

use super::random::RandomSource;
use super::{FEATURES, Features};

pub const MOST_SLOTS: usize = 600;
/// The discriminator does not train on fewer.
pub const FEWEST_SLOTS: usize = 8;

/// Single precision halves what is copied between threads and stored in a project.
pub type Slot = [f32; FEATURES];

#[derive(Debug, Default, PartialEq, Educe, Serialize, Deserialize)]
#[educe(Clone)]
pub struct Archive {
    slots: ArrayVec<Slot, MOST_SLOTS>,
    oldest: usize,
}

impl Archive {
    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    /// Once there are `size` slots, the oldest gives way.
    pub(super) fn add(&mut self, features: &Features, size: usize) {
        let size = size.clamp(FEWEST_SLOTS, MOST_SLOTS);
        let slot = features.map(|feature| feature as f32);
        self.slots.truncate(size);
        if self.slots.len() < size {
            self.slots.push(slot);
        } else {
            self.slots[self.oldest % size] = slot;
            self.oldest = (self.oldest + 1) % size;
        }
    }

    pub(super) fn pick(&self, random: &mut impl RandomSource) -> Option<Features> {
        if self.slots.len() < FEWEST_SLOTS {
            return None;
        }
        self.slots.get(random.slot(self.slots.len())).map(|slot| slot.map(f64::from))
    }

    pub(super) fn features(&self) -> impl Iterator<Item = Features> {
        self.slots.iter().map(|slot| slot.map(f64::from))
    }

    pub(super) fn transform(&mut self, change: impl Fn(&Features) -> Features) {
        for slot in &mut self.slots {
            *slot = change(&slot.map(f64::from)).map(|feature| feature as f32);
        }
    }
}
