//! `--at`: parameter changes at exact frames.

use std::collections::VecDeque;

use crate::engine::{Engine, Hooks};
use crate::midi::{Binding, Panel};
use crate::params::{Id, Override, Refusal, SetAside, Values, read_seconds};
use crate::session::Parameters;

#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub seconds: f64,
    pub id: Id,
    pub value: f64,
}

impl Change {
    pub fn parse(text: &str) -> Result<Self, String> {
        // The time and the value may each have colons of their own.
        let before_value = text.split('=').next().unwrap_or(text);
        let colon = before_value.rfind(':').ok_or("it is not of the form TIME:ID=VALUE")?;
        let (seconds, assignment) = (parse_time(&text[..colon])?, &text[colon + 1..]);
        let (id, value) = Id::parse_assignment(assignment).map_err(|error| error.to_string())?;
        Ok(Self { seconds, id, value })
    }
}

pub(super) fn parse_time(text: &str) -> Result<f64, String> {
    match read_seconds(text) {
        Ok(seconds) if seconds >= 0.0 => Ok(seconds),
        Err(doubt @ Refusal::Ambiguous(..)) => Err(format!("`{text}` is unclear: {doubt}")),
        _ => Err(format!("`{text}` is not a time, such as 90, 2.5 or 1:30")),
    }
}

pub(super) struct Automation {
    values: Values,
    aside: SetAside,
    /// The changes are sorted by frame, and then in the order given.
    changes: VecDeque<(u64, Change)>,
}

impl Automation {
    pub fn new(
        values: Values,
        aside: SetAside,
        changes: impl Iterator<Item = Change>,
        rate_hz: f64,
    ) -> Self {
        let mut changes: Vec<_> =
            changes.map(|change| ((change.seconds * rate_hz).round() as u64, change)).collect();
        changes.sort_by_key(|(frame, _)| *frame);
        Self { values, aside, changes: changes.into() }
    }

    pub fn values(&self) -> &Values {
        &self.values
    }

    pub fn to_stored(&self) -> Parameters {
        self.aside.store_with(&self.values)
    }

    /// Makes the changes that are due at `frame`, and returns the frame of the next one.
    pub fn apply(&mut self, frame: u64, engine: &mut Engine, hooks: &mut dyn Hooks) -> u64 {
        let mut actions = Vec::new();
        while let Some((_, Change { id, value, .. })) =
            self.changes.pop_front_if(|(due, _)| *due <= frame)
        {
            // Every `freeze=on` is a press, with no need for an `off` in between.
            let is_edge = !matches!(id, Id::Record | Id::Pedal) || self.values.get(id) != value;
            actions.extend(id.action(value > 0.0).filter(|_| is_edge));
            self.set(id, value, engine, hooks);
        }
        actions.into_iter().for_each(|action| engine.act(action, hooks));
        self.follow_hold(engine, hooks);
        self.changes.front().map_or(u64::MAX, |(due, _)| *due)
    }
}

impl Panel for Automation {
    fn values(&self) -> &Values {
        &self.values
    }

    fn unmodulated(&self, id: Id) -> f64 {
        self.values.get(id)
    }

    fn moving_stretch(&self) -> f64 {
        self.aside.get(Id::Stretch)
    }

    fn store(&mut self, id: Id, value: f64) {
        self.aside.keep(Override::HoldStill, &self.values);
        self.values.set(id, value);
    }

    /// The command never learns a switch, so it has none to keep.
    fn keep(&mut self, _: Binding) {}
}
