//! The one reader of typed values. Where a text could mean two things, it says so.

use super::kind::{Kind, SILENT_DB};
use super::named_end::{NamedEnd, Unit};
use super::quantity::quantity;
use super::scale::Scale;
use super::spelling::Spelling;

/// A bare number that misses the range by this factor cannot be in the unit that is shown.
#[cfg(feature = "plugin")]
const FAR: f64 = 10.0;

/// Where a text was typed, which decides what a bare number means.
#[derive(Clone, Copy, PartialEq)]
enum Field {
    /// Files and commands keep to seconds and hertz, and a point is always a decimal point.
    Command,
    Host,
    /// The window, which was showing this value.
    #[cfg(feature = "plugin")]
    Window(f64),
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("it is no such value")]
    NotAValue,
    #[error("it could be {0} or {1}, so type one of those")]
    Ambiguous(String, String),
    #[cfg(feature = "plugin")]
    #[error("{0} is out of range")]
    OutOfRange(String),
}

impl Kind {
    /// Reads whatever [`format`](Self::format) writes, and what people type. The result may be out
    /// of range. A number that has two readings within the range, as `1,800 s` may, gives None.
    pub fn parse(self, text: &str) -> Option<f64> {
        self.read_command(text).ok()
    }

    /// Does what [`parse`](Self::parse) does, but in a field that shows milliseconds, a bare number
    /// that is too large to be seconds is meant as what it shows.
    pub fn parse_typed(self, text: &str) -> Option<f64> {
        self.read(text, Field::Host).ok()
    }

    pub(super) fn read_command(self, text: &str) -> Result<f64, Refusal> {
        self.read(text, Field::Command)
    }

    /// Reads a value that is in range. A bare number is in the unit that `shown` is shown in.
    #[cfg(feature = "plugin")]
    pub(crate) fn read_in_window(self, text: &str, shown: f64) -> Result<f64, Refusal> {
        let value = self.read(text, Field::Window(shown))?;
        let unit = self.shown_unit(shown).filter(|_| is_bare(text));
        let as_read = || format!("{} {}", text.trim(), unit.unwrap_or("")).trim_end().into();
        self.holds(value).then_some(value).ok_or_else(|| Refusal::OutOfRange(as_read()))
    }

    /// Returns whether `value` is in range, or misses it only by a rounding error.
    pub(crate) fn holds(self, value: f64) -> bool {
        let Scale { min, max, .. } = self.scale();
        (min - 1e-9..=max + 1e-9).contains(&value)
    }

    fn read(self, text: &str, field: Field) -> Result<f64, Refusal> {
        let Spelling { plain, thousands, has_point } =
            Spelling::of(text).ok_or(Refusal::NotAValue)?;
        let value = self.with_unit(&plain, field);
        let other = thousands.filter(|_| !has_point || field != Field::Command).and_then(|text| {
            self.with_unit(&text, field).filter(|other| self.holds(*other)).zip(Some(text))
        });
        let value = match (value, other) {
            (Some(value), Some((other, text)))
                if self.holds(value) && (value - other).abs() > 1e-6 =>
            {
                return Err(Refusal::Ambiguous(text, without_doubt(&plain)));
            }
            (_, Some((other, _))) => other,
            (value, None) => value.ok_or(Refusal::NotAValue)?,
        };
        Ok(if self == Self::Level { value.max(SILENT_DB) } else { value })
    }

    /// Gives a bare number the unit that it has in this field.
    fn with_unit(self, text: &str, field: Field) -> Option<f64> {
        let Scale { min, max, .. } = self.scale();
        let in_unit = |unit: &str| self.read_plain(&format!("{text} {}", unit.to_lowercase()));
        let (shown, tolerance) = match field {
            #[cfg(feature = "plugin")]
            Field::Window(shown) => (self.shown_unit(shown), FAR),
            _ => (None, 1.0),
        };
        if field == Field::Command || !is_bare(text) {
            return self.read_plain(text);
        }
        let value = shown.map_or_else(|| self.read_plain(text), in_unit)?;
        let others: &[&str] = match self {
            Self::Seconds { decimals: 3.., .. } => &["s", "ms"],
            _ if field == Field::Host => &[],
            Self::NamedEnd(NamedEnd { unit: Unit::Hertz, .. }) => &["hz", "khz"],
            Self::NamedEnd(NamedEnd { unit: Unit::Seconds, .. }) => &["s"],
            _ => &[],
        };
        let is_far = value > max * tolerance || value < min / tolerance;
        let mut readings = others.iter().filter_map(|unit| in_unit(unit));
        readings.find(|other| is_far && self.holds(*other)).or(Some(value))
    }

    /// Returns the unit of `value`, for a range that is shown in more than one.
    #[cfg(feature = "plugin")]
    fn shown_unit(self, value: f64) -> Option<&'static str> {
        let shown = self.format(value);
        ["ms", "s", "min", "kHz", "Hz"]
            .into_iter()
            .find(|unit| shown.ends_with(&format!(" {unit}")))
    }
}

fn is_bare(text: &str) -> bool {
    Spelling::of(text).is_some_and(|spelling| quantity(&spelling.plain, &[]).is_some())
}

/// Gives `1.800 s` a number of decimals that no group of thousands has.
fn without_doubt(text: &str) -> String {
    let (number, unit) = text.split_at(text.find('.').map_or(text.len(), |point| point + 4));
    match number.strip_suffix('0') {
        Some(_) => format!("{}{unit}", number.trim_end_matches('0').trim_end_matches('.')),
        None => format!("{number}0{unit}"),
    }
}

/// Reads a time that has no range, such as `90`, `500 ms`, `10 min` or `1:30`.
#[cfg(feature = "cli")]
pub(crate) fn read_seconds(text: &str) -> Result<f64, Refusal> {
    let scale = Scale { min: 0.0, max: f64::MAX, skew: 1.0 };
    Kind::Seconds { scale, decimals: 0 }.read_command(text)
}

#[cfg(all(test, feature = "plugin"))]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::params::Id;

    fn in_window(id: Id, shown: f64, text: &str) -> Result<f64, Refusal> {
        id.spec().kind.read_in_window(text, shown)
    }

    #[test]
    fn a_bare_number_is_in_the_unit_that_the_window_shows() {
        for (id, shown, text, value) in [
            (Id::FadeTime, 0.05, "20", 0.02),
            (Id::FadeTime, 2.0, "20", 20.0),
            (Id::FadeTime, 0.05, "20 s", 20.0),
            (Id::FadeTime, 2.0, "500", 0.5),
            (Id::Dissolve, 600.0, "30", 1800.0),
            (Id::HighCut, 8000.0, "12", 12_000.0),
            (Id::HighCut, 8000.0, "800", 800.0),
            (Id::HighCut, 23_000.0, "12", 12_000.0),
        ] {
            assert_eq!(in_window(id, shown, text), Ok(value), "{id:?} {text}");
        }
        assert_eq!(in_window(Id::FadeTime, 0.05, "5"), Err(Refusal::OutOfRange("5 ms".into())));
        let fade = Id::FadeTime.spec().kind;
        assert_eq!([fade.parse("20"), fade.parse_typed("20")], [Some(20.0); 2]);
    }

    #[test]
    fn a_mark_in_a_number_is_read_in_the_one_way_that_fits_or_is_refused() {
        for (id, text, value) in [
            (Id::HighCut, "12,000 Hz", Some(12_000.0)),
            (Id::HighCut, "12\u{202f}000", Some(12_000.0)),
            (Id::HighCut, "1,500 kHz", Some(1500.0)),
            (Id::LowCut, "1,000 Hz", Some(1000.0)),
            (Id::Dissolve, "1,800.0 s", Some(1800.0)),
            (Id::Dissolve, "1,800 s", None),
            (Id::Dissolve, "1 8", None),
            (Id::Dissolve, "1,2,3", None),
            (Id::Crossfade, "0,5 s", Some(0.5)),
            (Id::Speed, "1,250", Some(1.25)),
            (Id::Dry, "-∞", Some(SILENT_DB)),
            (Id::Dry, "−∞ dB", Some(SILENT_DB)),
            (Id::Dry, "- 6,000 dB", Some(-6.0)),
        ] {
            let kind = id.spec().kind;
            let window = in_window(id, id.spec().default, text).ok();
            assert_eq!([kind.parse(text), kind.parse_typed(text), window], [value; 3], "{text}");
        }
        let message = Id::parse_assignment("dissolve=1,800 s").unwrap_err().to_string();
        assert!(message.contains("could be 1800 s or 1.8 s"), "{message}");
        assert_eq!(Id::parse_assignment("dissolve=1.800"), Ok((Id::Dissolve, 1.8)));
    }

    /// Writes the number that `text` starts with as another country does.
    fn respelled(text: &str, [thousands, point]: [&str; 2], decimals: usize, gap: &str) -> String {
        let (number, unit) = text.split_at(text.find([' ', 'x']).unwrap_or(text.len()));
        if !number.parse::<f64>().is_ok_and(f64::is_finite) {
            return text.into();
        }
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let mut number = whole.to_owned();
        if whole.trim_start_matches('-').len() > 3 {
            number.insert_str(whole.len() - 3, thousands);
        }
        if decimals.max(fraction.len()) > 0 {
            number += &format!("{point}{fraction:0<decimals$}");
        }
        format!("{gap}{number}{gap}{}{gap}", unit.trim_start())
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 300,
            rng_seed: RngSeed::Fixed(29),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn what_is_shown_can_be_typed_back_and_in_the_window_without_its_unit(
            position in prop_oneof![Just(0.0), Just(1.0), 0.0..0.1, 0.0..1.0, 0.9..1.0],
        ) {
            for kind in Id::ALL.map(|id| id.spec().kind) {
                let value = kind.tidy(kind.scale().value(position));
                let shown = kind.format(value);
                let read = kind.parse_typed(&shown).filter(|value| kind.holds(*value));
                prop_assert_eq!(read.map(|value| kind.format(value)), Some(shown.clone()));
                let has_number = shown.starts_with(|it: char| it == '-' || it.is_ascii_digit());
                let bare = shown.split([' ', 'x']).next().filter(|_| has_number).unwrap_or(&shown);
                for text in [bare, &shown] {
                    prop_assert_eq!(kind.read_in_window(text, value).ok(), read, "{}", text);
                }
            }
        }

        #[test]
        fn any_spelling_gives_the_right_value_or_says_that_it_has_two(
            position in 0.0..=1.0,
            marks in prop::sample::select(&[
                ["", "."], ["", ","], [",", "."], [".", ","], [" ", ","], ["\u{a0}", "."], ["'", "."],
            ][..]),
            decimals in 0..4usize,
            gap in prop::sample::select(&["", " ", "  ", "\u{202f}"][..]),
            is_in_capitals: bool,
        ) {
            for kind in Id::ALL.map(|id| id.spec().kind) {
                let value = kind.tidy(kind.scale().value(position));
                // Only the smaller units have thousands.
                let in_base_unit = match kind.shown_unit(value) {
                    Some("kHz") => format!("{value:.0} Hz"),
                    Some("min") => format!("{value:.0} s"),
                    Some("s") => format!("{:.0} ms", 1e3 * value),
                    _ => kind.format(value),
                };
                for plain in [kind.format(value), in_base_unit] {
                    let right = kind.parse(&plain).unwrap();
                    let decimals = if matches!(kind, Kind::Choice(_)) { 0 } else { decimals };
                    let text = respelled(&plain, marks, decimals, gap);
                    let text = if is_in_capitals { text.to_uppercase() } else { text };
                    for field in [Field::Host, Field::Window(value)] {
                        match kind.read(&text, field) {
                            Ok(read) => prop_assert!((read - right).abs() < 1e-9, "{text}: {read}"),
                            Err(Refusal::Ambiguous(one, other)) => {
                                let offered = [one, other].map(|it| kind.read(&it, field).ok());
                                let is_right = |it: &f64| (it - right).abs() < 1e-9;
                                prop_assert!(offered.iter().flatten().any(is_right), "{text}");
                            }
                            Err(refusal) => prop_assert!(false, "{text}: {refusal}"),
                        }
                    }
                }
            }
        }
    }
}
