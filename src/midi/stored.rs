//! The JSON that a map is stored as, in a project and in `midi-map.json`.

use serde::{Deserialize, Serialize};

use super::binding::{Binding, Role, Travel};
use super::gesture::{Contact, SwitchKind};
use super::map::Map;
use super::message::FIRST_CHANNEL_MODE;
use super::source::{Source, SourceKind};
use super::target::Target;
use crate::params::Id;

const LONGEST_REPEAT_SECONDS: f64 = 2.5;

#[derive(Debug, thiserror::Error)]
pub(crate) enum MapError {
    #[error("it is not a MIDI map ({0})")]
    Syntax(#[from] serde_json::Error),
    #[error("entry {0} needs either a `button` or a `knob`")]
    Nameless(usize),
    #[error("`{0}` {1}")]
    Entry(String, Fault),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("has the number {0}, and MIDI's are from 0 to 127")]
    Number(f64),
    #[error("is on channel {0}, and MIDI's are from 1 to 16")]
    Channel(f64),
    #[error("needs a `switch`, such as \"momentary\"")]
    NoSwitch,
    #[error("needs a `low` that is less than its `high`, both from 0 to 127")]
    Values,
    #[error("has a `repeat` of {0}, which must be from 0 to {LONGEST_REPEAT_SECONDS} seconds")]
    Repeat(f64),
    #[error("is not a knob or a fader")]
    NotAKnob,
    #[error("is a knob, which only a `cc` under {FIRST_CHANNEL_MODE} can turn")]
    NotAController,
    #[error("goes from {0} to {1}, and shares of a knob's travel are from 0 to 1")]
    Range(f64, f64),
}

/// Numbers are read as fractions, because a tool may have rewritten 80 as 80.0.
#[derive(Serialize, Deserialize)]
struct Entry<Number> {
    #[serde(skip_serializing_if = "Option::is_none")]
    button: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    knob: Option<String>,
    message: SourceKind,
    number: Number,
    /// The channel is from 1 to 16, or None for any.
    channel: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    switch: Option<SwitchKind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    low: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    high: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    repeat: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    from: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    to: Option<f64>,
}

impl Map {
    pub fn to_text(&self) -> String {
        serde_json::json!(self.bindings().iter().copied().map(Entry::of).collect::<Vec<_>>())
            .to_string()
    }

    /// A button or a knob that this version does not have is passed over.
    #[cfg(feature = "plugin")]
    pub fn from_text(text: &str) -> Result<Self, MapError> {
        Self::with_warnings_from_text(text).map(|(map, _)| map)
    }

    /// Also says why each entry that is left out of the map is.
    pub fn with_warnings_from_text(text: &str) -> Result<(Self, Vec<String>), MapError> {
        let (mut map, mut warnings) = (Self::default(), Vec::new());
        for (entry, place) in serde_json::from_str::<Vec<Entry<f64>>>(text)?.iter().zip(1..) {
            let name = entry.button.as_ref().xor(entry.knob.as_ref());
            let name = name.ok_or(MapError::Nameless(place))?;
            let binding =
                entry.binding(name).map_err(|fault| MapError::Entry(name.clone(), fault))?;
            let Some(binding) = binding else {
                warnings
                    .push(format!("entry {place} is left out, as Lethe has no `{name}` to learn"));
                continue;
            };
            let replaced = map.bindings().iter().filter(|old| binding.replaces(**old));
            warnings.extend(replaced.map(|old| {
                format!(
                    "entry {place} takes the place of `{}` on {}",
                    old.target().key(),
                    old.source
                )
            }));
            map.bind(binding);
        }
        Ok((map, warnings))
    }
}

impl Entry<u8> {
    fn of(binding: Binding) -> Self {
        let (Source { kind, number, channel }, key) = (binding.source, binding.target().key());
        let contact = if let Role::Switch(contact) = binding.role { Some(contact) } else { None };
        let unusual = contact.filter(|contact| !contact.has_standard_values());
        let repeat = contact.map(|contact| f64::from(contact.repeat_centiseconds) / 100.0);
        Self {
            button: contact.map(|_| key.clone()),
            knob: binding.range().map(|_| key),
            message: kind,
            number,
            channel: channel.map(|channel| channel + 1),
            switch: contact.map(|contact| contact.kind),
            low: unusual.map(|contact| contact.low),
            high: unusual.map(|contact| contact.high),
            repeat: repeat.filter(|seconds| *seconds > 0.0),
            from: binding.range().map(|[from, _]| from),
            to: binding.range().map(|[_, to]| to),
        }
    }
}

impl Entry<f64> {
    fn binding(&self, name: &str) -> Result<Option<Binding>, Fault> {
        let number = whole(self.number, 0, 127).ok_or(Fault::Number(self.number))?;
        let channel = |it: f64| whole(it, 1, 16).map(|it| it - 1).ok_or(Fault::Channel(it));
        let channel = self.channel.map(channel).transpose()?;
        let source = Source { kind: self.message, number, channel };
        let is_knob = self.knob.is_some();
        let role = if is_knob { self.knob_role(source)? } else { self.switch_role()? };
        let target = Target::all().find(|target| {
            matches!(target, Target::Knob(_)) == is_knob
                && target.key().eq_ignore_ascii_case(name.trim())
        });
        if target.is_none() && is_knob && Id::from_key(name).is_some() {
            return Err(Fault::NotAKnob);
        }
        Ok(target.map(|target| Binding::new(target, source, role)))
    }

    fn switch_role(&self) -> Result<Role, Fault> {
        let standard = Contact::standard(self.switch.ok_or(Fault::NoSwitch)?);
        let value = |given: Option<f64>, usual| given.map_or(Some(usual), |it| whole(it, 0, 127));
        let values = value(self.low, standard.low).zip(value(self.high, standard.high));
        let (low, high) = values.filter(|(low, high)| low < high).ok_or(Fault::Values)?;
        let repeat = self.repeat.unwrap_or(0.0);
        if !(0.0..=LONGEST_REPEAT_SECONDS).contains(&repeat) {
            return Err(Fault::Repeat(repeat));
        }
        let repeat_centiseconds = (100.0 * repeat).round() as u8;
        Ok(Role::Switch(Contact { low, high, repeat_centiseconds, ..standard }))
    }

    fn knob_role(&self, source: Source) -> Result<Role, Fault> {
        let shares = [self.from.unwrap_or(0.0), self.to.unwrap_or(1.0)];
        if source.kind != SourceKind::Cc || source.number >= FIRST_CHANNEL_MODE {
            Err(Fault::NotAController)
        } else if shares.iter().all(|share| (0.0..=1.0).contains(share)) {
            Ok(Role::Knob(Travel::new(shares)))
        } else {
            Err(Fault::Range(shares[0], shares[1]))
        }
    }
}

fn whole(number: f64, least: u8, most: u8) -> Option<u8> {
    let is_in_range = (f64::from(least)..=f64::from(most)).contains(&number);
    (is_in_range && number.fract() == 0.0).then_some(number as u8)
}
