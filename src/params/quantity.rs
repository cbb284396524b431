//! Numbers with units, once they have their plain spelling.

use super::time;

pub(super) const HERTZ: [(&str, f64); 3] = [("khz", 1e3), ("k", 1e3), ("hz", 1.0)];

/// Reads the likes of `90`, `500 ms`, `10 min` and `1:30`.
pub(super) fn parse_seconds(text: &str) -> Option<f64> {
    const UNITS: [(&str, f64); 15] = [
        ("minutes", 60.0),
        ("minute", 60.0),
        ("mins", 60.0),
        ("min", 60.0),
        ("hours", 3600.0),
        ("hour", 3600.0),
        ("h", 3600.0),
        ("seconds", 1.0),
        ("second", 1.0),
        ("msec", 1e-3),
        ("secs", 1.0),
        ("sec", 1.0),
        ("ms", 1e-3),
        ("s", 1.0),
        ("m", 60.0),
    ];
    time::clock_seconds(text).or_else(|| quantity(text, &UNITS))
}

/// Reads a finite number, with one of `units` or none.
pub(super) fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let with_unit =
        units.iter().find_map(|(unit, factor)| Some((text.strip_suffix(unit)?, *factor)));
    let (number, factor) = with_unit.unwrap_or((text, 1.0));
    let number: f64 = number.trim().parse().ok()?;
    Some(number * factor).filter(|value| value.is_finite())
}

/// Rounds to `decimals` places, and never gives negative zero.
pub(crate) fn rounded(value: f64, decimals: usize) -> f64 {
    let factor = 10u64.saturating_pow(decimals as u32) as f64;
    (value * factor).round() / factor + 0.0
}
