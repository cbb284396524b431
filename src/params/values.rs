//! A value for every parameter.

use serde_json::Value;

use super::kind::keyword;
use super::table::STILL;
use super::typed::Refusal;
use super::{Id, Kind};
use crate::engine::Settings;
use crate::session::Parameters;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum ParamError {
    #[error("there is no parameter `{0}`; `lethe params` lists them")]
    Unknown(String),
    #[error("`{0}` is not of the form ID=VALUE")]
    Form(String),
    #[error("`{text}` is not a value of `{}`{}", id.spec().key, reason(id.spec().kind, text))]
    Value { id: Id, text: String },
}

fn reason(kind: Kind, text: &str) -> String {
    match kind.read_command(text) {
        Err(doubt @ Refusal::Ambiguous(..)) => format!(": {doubt}"),
        _ => format!(", which takes {}", kind.describe_range()),
    }
}

/// Every value is always in range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Values([f64; Id::ALL.len()]);

impl Default for Values {
    fn default() -> Self {
        Self(Id::ALL.map(|id| id.spec().default))
    }
}

impl Values {
    pub fn get(&self, id: Id) -> f64 {
        self.0[id as usize]
    }

    pub fn is_on(&self, id: Id) -> bool {
        self.get(id) > 0.0
    }

    /// Takes the nearest value in range, and the default for NaN.
    pub fn set(&mut self, id: Id, value: f64) {
        let spec = id.spec();
        self.0[id as usize] = if value.is_nan() { spec.default } else { spec.kind.tidy(value) };
    }

    pub fn with(mut self, changes: &[(Id, f64)]) -> Self {
        changes.iter().for_each(|(id, value)| self.set(*id, *value));
        self
    }

    pub(crate) fn is_still(&self) -> bool {
        self.get(Id::Stretch) >= STILL
    }

    /// Returns this sound, with whatever a player has set up or is holding in `current`.
    pub(crate) fn performed_as(self, current: &Self) -> Self {
        let stretch = if current.is_still() { STILL } else { self.get(Id::Stretch) };
        self.with(&Id::PERFORMANCE.map(|id| (id, current.get(id)))).with(&[(Id::Stretch, stretch)])
    }

    /// Returns the parameters that differ, of those that are part of the sound.
    pub fn differences_from(self, other: &Self) -> impl Iterator<Item = Id> {
        Id::ALL
            .into_iter()
            .filter(move |id| id.is_part_of_the_sound() && self.get(*id) != other.get(*id))
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        for id in Id::ALL {
            (id.spec().apply)(&mut settings, self.get(id));
        }
        settings
    }

    pub fn to_stored(&self) -> Parameters {
        let stored = |id: Id| match id.spec().kind {
            Kind::Switch | Kind::Trigger => Value::from(self.is_on(id)),
            Kind::Choice(names) => Value::from(keyword(names[self.get(id) as usize])),
            Kind::NamedEnd(range) if range.is_named(self.get(id)) => Value::from(range.word),
            Kind::Count { .. } => Value::from(self.get(id) as u64),
            _ => Value::from(self.get(id)),
        };
        let ids = Id::ALL.into_iter().filter(|id| id.is_part_of_the_sound());
        ids.map(|id| (id.spec().key.to_owned(), stored(id))).collect()
    }

    /// What is missing has its default, what is unknown is passed over, and what is out of range
    /// is brought into it.
    pub fn from_stored(parameters: &Parameters) -> Result<Self, ParamError> {
        let mut values = Self::default();
        for id in Id::ALL.into_iter().filter(|id| id.is_part_of_the_sound()) {
            let Some(stored) = parameters.get(id.spec().key) else { continue };
            let text = stored.as_str().map_or_else(|| stored.to_string(), str::to_owned);
            // A tool may have rewritten 10 as 10.0.
            let text = stored.as_f64().map_or(text, |number| number.to_string());
            values.set(id, id.spec().kind.parse(&text).ok_or(ParamError::Value { id, text })?);
        }
        Ok(values)
    }
}

impl Id {
    /// Reads `ID=VALUE`, and refuses a value that is out of range.
    pub fn parse_assignment(assignment: &str) -> Result<(Self, f64), ParamError> {
        let (key, text) =
            assignment.split_once('=').ok_or_else(|| ParamError::Form(assignment.into()))?;
        let id = Self::ALL.into_iter().find(|id| id.spec().key.eq_ignore_ascii_case(key.trim()));
        let id = id.ok_or_else(|| ParamError::Unknown(key.into()))?;
        let kind = id.spec().kind;
        let value = kind.parse(text).filter(|value| kind.holds(*value));
        Ok((id, value.ok_or_else(|| ParamError::Value { id, text: text.into() })?))
    }
}
