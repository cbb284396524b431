//! The values that a host sends for a controller which has just missed a knob's end or its notch.
//!
//! A host gives no word of where a value came from. But a controller's steps are so few that a value
//! which is one of them, to the last bit, is a controller's. Any other is left exactly as it is.

use nice_plug::prelude::FloatRange;

use crate::params::{Id, Scale};

/// Each value that is sent, with the one that is meant.
pub(super) struct NearMisses(Box<[(f32, f64)]>);

impl NearMisses {
    pub fn of(id: Id) -> Self {
        let sent = |(position, meant)| (range_of(id).unnormalize(position as f32), meant);
        let misses = id.near_misses().filter(|_| !id.spec().kind.is_stepped()).map(sent);
        Self(misses.filter(|(sent, meant)| *sent != *meant as f32).collect())
    }

    pub fn meant_by(&self, value: f32) -> Option<f64> {
        self.0.iter().find(|(sent, _)| *sent == value).map(|(_, meant)| *meant)
    }
}

pub(super) fn range_of(id: Id) -> FloatRange {
    let Scale { min, max, skew } = id.spec().kind.scale();
    FloatRange::Skewed { min: min as f32, max: max as f32, factor: skew as f32 }
}

/// Returns a value that sounds just as a stored one does, and will not be taken for a controller's.
pub(super) fn exact(id: Id, stored: f32) -> f32 {
    let (misses, heard) = (NearMisses::of(id), |value: f32| id.spec().kind.tidy(value.into()));
    let fits = |value: &f32| misses.meant_by(*value).is_none() && heard(*value) == heard(stored);
    [stored, stored.next_up(), stored.next_down()].into_iter().find(fits).unwrap_or(stored)
}
