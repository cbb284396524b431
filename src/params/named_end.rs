//! A range with a word for one of its ends, such as "off" or "still".

use super::quantity::{HERTZ, parse_seconds, quantity, rounded};
use super::scale::Scale;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    Seconds,
    /// Seconds on the song's timeline, to the millisecond.
    Clock,
    Times,
    Hertz,
}

/// Whatever lies between the numbers and the end of the scale counts as that end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NamedEnd {
    pub(super) scale: Scale,
    /// These are the least and the most that are shown as numbers.
    pub(super) numbers: [f64; 2],
    pub(super) unit: Unit,
    pub(super) word: &'static str,
}

impl NamedEnd {
    pub(super) fn is_named(self, value: f64) -> bool {
        !(self.numbers[0]..=self.numbers[1]).contains(&value)
    }

    pub(super) fn snap(self, value: f64) -> f64 {
        let value = if self.unit == Unit::Clock { rounded(value, 3) } else { value };
        if self.is_named(value) { self.end() } else { value }
    }

    pub(super) fn format(self, value: f64) -> String {
        match self.unit {
            _ if self.is_named(value) => self.word.into(),
            Unit::Seconds if rounded(value, 0) >= 120.0 => {
                format!("{} min", rounded(value / 60.0, 1))
            }
            Unit::Seconds if self.numbers[0] < 1.0 && rounded(value, 1) < 10.0 => {
                format!("{} s", rounded(value, 1))
            }
            Unit::Seconds => format!("{:.0} s", rounded(value, 0)),
            Unit::Clock => {
                let (minutes, seconds) = ((value / 60.0).floor(), rounded(value % 60.0, 3));
                format!("{minutes}:{}{seconds}", if seconds < 10.0 { "0" } else { "" })
            }
            Unit::Times => format!("{:.2}x", rounded(value, 2)),
            Unit::Hertz if rounded(value, 0) >= 1e3 => {
                format!("{:.2} kHz", rounded(value / 1e3, 2))
            }
            Unit::Hertz => format!("{:.0} Hz", rounded(value, 0)),
        }
    }

    /// Zero means the word too, where that is at the bottom. `text` is in lower case.
    pub(super) fn parse(self, text: &str) -> Option<f64> {
        if text.replace(['-', '_'], " ") == self.word {
            return Some(self.end());
        }
        let value = match self.unit {
            Unit::Seconds | Unit::Clock => parse_seconds(text),
            Unit::Times => quantity(text, &[("x", 1.0), ("×", 1.0)]),
            Unit::Hertz => quantity(text, &HERTZ),
        }?;
        let is_in_the_gap =
            self.is_named(value) && self.scale.min < value && value < self.scale.max;
        match value {
            0.0 if self.end() == self.scale.min && self.is_named(0.0) => Some(self.end()),
            _ => (!is_in_the_gap).then_some(value),
        }
    }

    pub(super) fn describe(self) -> String {
        let ([least, most], word) = (self.numbers, self.word);
        let unit = match self.unit {
            Unit::Seconds | Unit::Clock => " s",
            Unit::Times => "",
            Unit::Hertz => " Hz",
        };
        if self.end() == self.scale.min {
            format!("{word}, or {least} to {most}{unit}")
        } else {
            format!("{least} to {most}{unit}, or {word}")
        }
    }

    fn end(self) -> f64 {
        if self.scale.min < self.numbers[0] { self.scale.min } else { self.scale.max }
    }
}
