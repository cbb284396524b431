//! Note names, in equal temperament with A4 at 440 Hz.

pub const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
const A4_SEMITONES_ABOVE_C0: f64 = 57.0;

/// Returns the nearest note.
pub(super) fn name(hz: f64) -> String {
    let semitones = (A4_SEMITONES_ABOVE_C0 + 12.0 * (hz / 440.0).log2()).round() as usize;
    format!("{}{}", NAMES[semitones % 12], semitones / 12)
}

/// Reads the likes of `a2`, `f#3`, `bb4` and `d♭3`.
pub(super) fn hz(text: &str) -> Option<f64> {
    let (letter, rest) = text.split_at_checked(1)?;
    let natural = NAMES.iter().position(|name| name.eq_ignore_ascii_case(letter))? as f64;
    let (accidental, octave) = match rest.split_at(rest.ceil_char_boundary(1)) {
        ("#" | "♯" | "＃", octave) => (1.0, octave),
        ("b" | "♭", octave) => (-1.0, octave),
        ("♮", octave) => (0.0, octave),
        _ => (0.0, rest),
    };
    let semitones = 12.0 * f64::from(octave.parse::<u8>().ok()?) + natural + accidental;
    Some(440.0 * ((semitones - A4_SEMITONES_ABOVE_C0) / 12.0).exp2())
}
