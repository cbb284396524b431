//! Times as a clock shows them.

/// Reads the likes of `1:30` and `1:02:03.5`.
pub(super) fn clock_seconds(text: &str) -> Option<f64> {
    let (earlier, seconds) = text.rsplit_once(':')?;
    let under_sixty = |field: &str| {
        let is_plain = field.starts_with(|letter: char| letter.is_ascii_digit());
        field.replace(',', ".").parse::<f64>().ok().filter(|count| is_plain && *count < 60.0)
    };
    let whole = |field: &str| field.parse::<u32>().ok().map(f64::from);
    let minutes = match earlier.split_once(':') {
        Some((hours, minutes)) => {
            60.0 * whole(hours)? + whole(minutes).and(under_sixty(minutes))?
        }
        None => whole(earlier)?,
    };
    Some(60.0 * minutes + under_sixty(seconds)?)
}
