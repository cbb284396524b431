//! The kinds of parameter: their ranges, and how they are shown and typed.

use super::named_end::NamedEnd;
use super::note;
use super::quantity::{HERTZ, parse_seconds, quantity, rounded};
use super::scale::Scale;

/// A level at the bottom of its range is silence.
pub(super) const SILENT_DB: f64 = -80.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number {
        scale: Scale,
        decimals: usize,
    },
    Seconds {
        scale: Scale,
        decimals: usize,
    },
    /// The value is in hertz.
    Pitch(Scale),
    /// The value is in decibels, from silence to +6.
    Level,
    /// `zero` is what zero is called, if it is special.
    Count {
        min: u32,
        max: u32,
        zero: Option<&'static str>,
    },
    /// The value is the index.
    Choice(&'static [&'static str]),
    Switch,
    /// This switch acts when it goes on.
    Trigger,
    /// The value is a ratio of speeds, with 1 in the middle.
    Speed,
    /// The value is in decibels from full scale.
    Decibels(Scale),
    NamedEnd(NamedEnd),
}

impl Kind {
    pub fn scale(self) -> Scale {
        let steps = |min: u32, max: u32| Scale { min: min.into(), max: max.into(), skew: 1.0 };
        match self {
            Self::Number { scale, .. }
            | Self::Seconds { scale, .. }
            | Self::Pitch(scale)
            | Self::Decibels(scale)
            | Self::NamedEnd(NamedEnd { scale, .. }) => scale,
            Self::Speed => Scale { min: 0.25, max: 4.0, skew: 0.43 },
            Self::Level => Scale { min: SILENT_DB, max: 6.0, skew: 3.0 },
            Self::Count { min, max, .. } => steps(min, max),
            Self::Choice(names) => steps(0, names.len() as u32 - 1),
            Self::Switch | Self::Trigger => steps(0, 1),
        }
    }

    pub fn is_stepped(self) -> bool {
        matches!(self, Self::Count { .. } | Self::Choice(_) | Self::Switch | Self::Trigger)
    }

    /// Returns the nearest value that the parameter can have. Rounding to six digits undoes what a
    /// host's single precision does, so that 0 dB is exactly unity and a session sounds the same
    /// anywhere.
    pub(crate) fn tidy(self, value: f64) -> f64 {
        let Scale { min, max, .. } = self.scale();
        let value = value.clamp(min, max);
        let decimals = match self {
            _ if self.is_stepped() => 0,
            Self::Level | Self::Decibels(_) => 3,
            _ => 6 - (value.abs() as u32).checked_ilog10().map_or(0, |digits| digits as usize + 1),
        };
        match self {
            Self::NamedEnd(range) => range.snap(rounded(value, decimals)),
            _ => rounded(value, decimals),
        }
    }

    pub fn format(self, value: f64) -> String {
        match self {
            Self::Number { decimals, .. } => format!("{:.decimals$}", rounded(value, decimals)),
            Self::Seconds { decimals, .. } => match rounded(value, decimals) {
                seconds if seconds < 1.0 && decimals >= 3 => {
                    format!("{:.*} ms", decimals - 3, seconds * 1e3)
                }
                seconds => format!("{seconds:.2} s"),
            },
            Self::Pitch(_) => {
                format!("{:.1} Hz {}", rounded(value, 1), note::name(rounded(value, 1)))
            }
            Self::Level if rounded(value, 1) <= SILENT_DB => "-inf dB".into(),
            Self::Level | Self::Decibels(_) => format!("{:.1} dB", rounded(value, 1)),
            Self::NamedEnd(range) => range.format(self.tidy(value)),
            Self::Speed => format!("{:.3}x", rounded(value, 3)),
            Self::Count { zero: Some(name), .. } if value == 0.0 => name.into(),
            Self::Count { .. } => format!("{value:.0}"),
            Self::Choice(names) => names[(value as usize).min(names.len() - 1)].into(),
            Self::Switch | Self::Trigger => if value > 0.0 { "On" } else { "Off" }.into(),
        }
    }

    /// Reads a text that has been given its plain spelling.
    pub(super) fn read_plain(self, text: &str) -> Option<f64> {
        match (self, text) {
            (Self::Switch | Self::Trigger, "on" | "true" | "yes" | "1") => Some(1.0),
            (Self::Switch | Self::Trigger, "off" | "false" | "no" | "0") => Some(0.0),
            (Self::Switch | Self::Trigger, _) => None,
            (Self::Choice(names), _) => choose(names, text),
            (Self::Count { zero: Some(name), .. }, _) if name.eq_ignore_ascii_case(text) => {
                Some(0.0)
            }
            (Self::Count { .. }, _) => {
                quantity(text, &[("cycles", 1.0)]).filter(|count| count.fract() == 0.0)
            }
            (Self::Level, _) if is_silence(text) => Some(SILENT_DB),
            (Self::Level, _) => quantity(text, &[("db", 1.0)]),
            (Self::Decibels(_), _) => quantity(text, &[("dbfs", 1.0), ("db", 1.0)]),
            (Self::Speed, _) => match text.strip_suffix("st") {
                Some(semitones) => Some((quantity(semitones, &[])? / 12.0).exp2())
                    .filter(|speed| speed.is_finite()),
                None => quantity(text, &[("x", 1.0), ("×", 1.0), ("%", 0.01)]),
            },
            (Self::Pitch(_), _) => note::hz(text).or_else(|| {
                // The note that is shown after the number says nothing more.
                let before_note = text.rsplit_once(' ').filter(|(_, it)| note::hz(it).is_some());
                let number = before_note.map_or(text, |(number, _)| number);
                quantity(number.split_inclusive("hz").next()?, &HERTZ)
            }),
            (Self::NamedEnd(range), _) => range.parse(text),
            (Self::Seconds { .. }, _) => parse_seconds(text),
            (Self::Number { .. }, _) => quantity(text, &[("%", 0.01)]),
        }
    }

    /// Returns the values that `--set` takes.
    pub fn describe_range(self) -> String {
        let Scale { min, max, .. } = self.scale();
        match self {
            Self::Number { .. } | Self::Count { zero: None, .. } => format!("{min} to {max}"),
            Self::Count { zero: Some(name), .. } => {
                format!("{min} ({}) to {max}", name.to_lowercase())
            }
            Self::Seconds { .. } => format!("{min} to {max} s"),
            Self::NamedEnd(range) => range.describe(),
            Self::Pitch(_) => format!("{min} to {max} Hz"),
            Self::Speed => format!("{min} to {max}, or -24 to 24 st"),
            Self::Decibels(_) => format!("{min} to {max} dB"),
            Self::Level => format!("-inf to {max} dB"),
            Self::Choice(names) => {
                names.iter().map(|name| keyword(name)).collect::<Vec<_>>().join(", ")
            }
            Self::Switch | Self::Trigger => "on, off".into(),
        }
    }
}

/// Returns how a choice is written in files and commands: `follow`, or `4` for "4 bars".
pub(super) fn keyword(name: &str) -> String {
    name.split(' ').next().unwrap_or(name).to_lowercase()
}

fn is_silence(text: &str) -> bool {
    let word = text.strip_suffix("db").unwrap_or(text).trim_end();
    matches!(word, "-inf" | "-inf." | "-infinity" | "-oo" | "silence" | "off")
}

fn choose(names: &[&str], text: &str) -> Option<f64> {
    let word = text.trim_end_matches("bars").trim_end_matches("bar").trim_end();
    let word = if word == "0" { "off" } else { word };
    names.iter().position(|name| keyword(name) == word).map(|index| index as f64)
}
