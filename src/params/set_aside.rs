//! Switches that override knobs, and the knobs' own values, which come back when they go off.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::table::STILL;
use super::{Id, ParamError, Values};
use crate::session::Parameters;

/// The entry in a session's parameters that holds the values set aside, by parameter ID.
const STORED_KEY: &str = "setAside";

/// The value of Crossfade that stops the old loop at once.
const CUT: f64 = 0.0;

/// A switch that has no parameter of its own. It is on whenever the knobs stand where it puts them,
/// whether a click, a preset or automation put them there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Override {
    HoldStill,
    CleanLooper,
}

impl Override {
    const ALL: [Self; 2] = [Self::HoldStill, Self::CleanLooper];

    /// Returns the knobs that the switch moves, and where it puts them.
    pub fn positions(self) -> &'static [(Id, f64)] {
        match self {
            Self::HoldStill => &[(Id::Stretch, STILL)],
            Self::CleanLooper => &[
                (Id::Erosion, 0.0),
                (Id::Echoes, 0.0),
                (Id::Wander, 0.0),
                (Id::Harmony, 0.0),
                (Id::Tone, 0.0),
                (Id::Scatter, 0.0),
                (Id::Crossfade, CUT),
            ],
        }
    }

    pub fn is_on(self, values: &Values) -> bool {
        match self {
            Self::HoldStill => values.is_still(),
            Self::CleanLooper => !values.is_on(Id::Erosion) && !values.is_on(Id::Echoes),
        }
    }

    /// Returns whether the switch put the knobs where they are, so that their values are not worth
    /// setting aside. Raising Echoes on a clean loop turns the switch off, but the knobs that wear
    /// the loop are still at the zero that it gave them.
    fn has_set(self, values: &Values) -> bool {
        let stands = |(id, value): &(Id, f64)| {
            matches!(id, Id::Echoes | Id::Scatter | Id::Crossfade) || values.get(*id) == *value
        };
        self.is_on(values) || self.positions().iter().all(stands)
    }

    fn ids(self) -> impl Iterator<Item = Id> {
        self.positions().iter().map(|(id, _)| *id)
    }
}

/// The value that each overridden knob goes back to. Any thread may use it, as it never waits.
pub struct SetAside([AtomicU64; Id::ALL.len()]);

impl Default for SetAside {
    fn default() -> Self {
        Self(Id::ALL.map(|id| id.spec().default.to_bits().into()))
    }
}

impl SetAside {
    pub fn get(&self, id: Id) -> f64 {
        f64::from_bits(self.0[id as usize].load(Relaxed))
    }

    pub fn set(&self, id: Id, value: f64) {
        self.0[id as usize].store(value.to_bits(), Relaxed);
    }

    /// Sets aside the knobs that `switch` moves, unless it has moved them already.
    pub fn keep(&self, switch: Override, values: &Values) {
        if !switch.has_set(values) {
            switch.ids().for_each(|id| self.set(id, values.get(id)));
        }
    }

    /// Returns `values` with `switch` on or off. A knob that was turned by hand while the switch
    /// was on stays where it is when the switch goes off.
    #[cfg(feature = "plugin")]
    pub fn throw(&self, switch: Override, on: bool, mut values: Values) -> Values {
        if on {
            self.keep(switch, &values);
            return values.with(switch.positions());
        }
        for &(id, position) in switch.positions() {
            if values.get(id) == position {
                values.set(id, self.get(id));
            }
        }
        values
    }

    /// Returns `values` as a session stores them, with whatever a switch is holding back.
    pub fn store_with(&self, values: &Values) -> Parameters {
        let switches = Override::ALL.into_iter().filter(|switch| switch.has_set(values));
        let held: Vec<_> = switches.flat_map(Override::ids).map(|id| (id, self.get(id))).collect();
        let (mut aside, defaults) =
            (Values::default().with(&held).to_stored(), Values::default().to_stored());
        aside.retain(|key, value| *value != defaults[key]);
        let mut parameters = values.to_stored();
        if !aside.is_empty() {
            parameters.insert(STORED_KEY.into(), aside.into_iter().collect());
        }
        parameters
    }

    /// Reads what [`store_with`](Self::store_with) wrote. A value that is missing has its default.
    pub fn from_stored(parameters: &Parameters) -> Result<Self, ParamError> {
        let entries = parameters.get(STORED_KEY).and_then(|entry| entry.as_object());
        let entries = entries.cloned().into_iter().flatten().collect();
        let (stored, values) = (Values::from_stored(&entries)?, Values::from_stored(parameters)?);
        let aside = Self::default();
        for switch in Override::ALL {
            aside.keep(switch, &stored);
            aside.keep(switch, &values);
        }
        Ok(aside)
    }

    #[cfg(feature = "plugin")]
    pub fn copy_from(&self, other: &Self) {
        Id::ALL.into_iter().for_each(|id| self.set(id, other.get(id)));
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::params::presets::Preset;

    #[test]
    fn clean_looper_gives_the_sound_of_the_plain_looper_preset() {
        let clean = Values::default().with(Override::CleanLooper.positions());
        assert_eq!(clean, Preset::named("plain-looper").unwrap().values());
    }

    #[test]
    fn a_hand_written_session_cannot_hold_the_loop_still_for_good() {
        let session = |stretch: &str| {
            let aside = (STORED_KEY.into(), json!({ "stretch": stretch }));
            SetAside::from_stored(&Parameters::from([("stretch".into(), json!("still")), aside]))
        };
        assert_eq!(session("still").unwrap().get(Id::Stretch), 1.0);
        assert!(session("soon").is_err_and(|error| error.to_string().contains("`stretch`")));
    }
}
