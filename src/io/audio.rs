//! Reads any audio file as stereo. The format is known by the content, never by the name.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::ops::RangeInclusive;
use std::path::Path;

use super::codec::CodecReader;
use super::wav_reader::{self, WavReader};
use super::{FileError, InFile, signature};
use crate::dsp::metering::level::admit;
use crate::dsp::tape::clip::Clip;
use crate::dsp::tape::pool::LONGEST_TAPE_SECONDS;
use crate::engine::{HIGHEST_RATE_HZ, LOWEST_RATE_HZ, SHORTEST_TAKE_SECONDS};

pub use super::source::{AudioError, Source};

pub const RATES_HZ: RangeInclusive<f64> = LOWEST_RATE_HZ..=HIGHEST_RATE_HZ;
/// The buffer is large enough to see past a FLAC file's usual padding.
const BUFFER_BYTES: usize = 1 << 16;

/// Why the audio that was read is less than what was asked for.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Warning {
    #[error(
        "it is longer than {LONGEST_TAPE_SECONDS} s, the most that a take can be, so the rest is left out"
    )]
    TooLong,
    #[error("it is cut short or damaged, so only the {0:.2} s that could be read are used")]
    CutShort(f64),
    #[error(
        "it is damaged, so silence stands in for {missing_seconds:.2} s of the {seconds:.2} s that are used"
    )]
    Holes { missing_seconds: f64, seconds: f64 },
    #[error("it ends sooner than was asked for, at {0:.2} s")]
    EndsSooner(f64),
}

impl Warning {
    /// Returns a warning if `source` was damaged or cut short in the `frames` read so far.
    pub(crate) fn of_damage(source: &dyn Source, frames: usize, has_ended: bool) -> Option<Self> {
        let seconds = frames as f64 / source.rate_hz();
        match source.missing_frames() {
            0 => (has_ended && source.is_cut_short()).then_some(Self::CutShort(seconds)),
            missing => {
                let missing_seconds = seconds.min(missing as f64 / source.rate_hz());
                Some(Self::Holes { missing_seconds, seconds })
            }
        }
    }
}

/// Opens a file to be read a piece at a time. A rate outside [`RATES_HZ`] is refused.
pub fn open(path: &Path) -> Result<Box<dyn Source>, AudioError> {
    open_from(path, 0.0)
}

fn open_from(path: &Path, from_seconds: f64) -> Result<Box<dyn Source>, AudioError> {
    if path.is_dir() {
        return Err(AudioError::Folder);
    }
    let mut file = BufReader::with_capacity(BUFFER_BYTES, File::open(path)?);
    if file.fill_buf()?.is_empty() {
        return Err(AudioError::Empty);
    }
    signature::skip_tags(&mut file)?;
    let head = file.fill_buf()?;
    if let Some(kind) = signature::unsupported(head) {
        return Err(AudioError::Unsupported(kind));
    }
    let container = signature::container(head);
    // The decoder opens the path again, and what has been read from a pipe is gone.
    let compressed = || match path.is_file() {
        true => CodecReader::open(path, container, from_seconds),
        false => Err(io::Error::other("only plain WAV can be read from a pipe").into()),
    };
    let source: Box<dyn Source> = match wav_reader::recognises(head).then(|| WavReader::new(file)) {
        // Symphonia decodes a few more WAV encodings. If it fails too, the first error is kept, as
        // it names the encoding.
        Some(Err(refusal @ AudioError::Unsupported(_))) => Box::new(compressed().or(Err(refusal))?),
        Some(reader) => Box::new(reader?.skipping(from_seconds)?),
        None => Box::new(compressed()?),
    };
    if RATES_HZ.contains(&source.rate_hz()) {
        Ok(source)
    } else {
        Err(AudioError::Rate(source.rate_hz()))
    }
}

/// Returns at most `most_seconds` of `source`, with a warning if it is longer or damaged.
pub fn read_clip(
    source: &mut dyn Source,
    most_seconds: f64,
) -> Result<(Clip, Option<Warning>), AudioError> {
    let most_frames = (most_seconds * source.rate_hz()) as usize;
    read_frames(source, most_frames)
}

fn read_frames(
    source: &mut dyn Source,
    most_frames: usize,
) -> Result<(Clip, Option<Warning>), AudioError> {
    let mut frames = Vec::new();
    while frames.len() <= most_frames && source.read(&mut frames)? {}
    let is_too_long = frames.len() > most_frames;
    frames.truncate(most_frames);
    let damage = Warning::of_damage(source, frames.len(), !is_too_long);
    Ok((
        Clip { rate_hz: source.rate_hz(), frames },
        damage.or(is_too_long.then_some(Warning::TooLong)),
    ))
}

/// Reads a file as a take, at its own rate and up to 60 s. A silent or too short one is refused.
pub fn read_take(path: &Path) -> Result<(Clip, Option<Warning>), FileError> {
    read_take_between(path, 0.0, None)
}

/// Reads part of a file to use as the take, up to its end if there is no `to_seconds`. What comes
/// before is passed over rather than decoded, wherever the format allows.
pub fn read_take_between(
    path: &Path,
    from_seconds: f64,
    to_seconds: Option<f64>,
) -> Result<(Clip, Option<Warning>), FileError> {
    let read = || {
        let (clip, warning) = read_span(path, from_seconds, to_seconds.unwrap_or(f64::INFINITY))?;
        if clip.frames.is_empty() && from_seconds > 0.0 {
            return Err(AudioError::EndsBefore(from_seconds));
        }
        if clip.seconds() < SHORTEST_TAKE_SECONDS {
            return Err(AudioError::TooShort(clip.seconds()));
        }
        if clip.frames.as_flattened().iter().all(|sample| admit(*sample) == 0.0) {
            return Err(AudioError::Silent);
        }
        Ok((clip, warning))
    };
    read().in_file(path)
}

fn read_span(
    path: &Path,
    from_seconds: f64,
    to_seconds: f64,
) -> Result<(Clip, Option<Warning>), AudioError> {
    if !(0.0..to_seconds).contains(&from_seconds) {
        return Err(AudioError::NoSpan { from_seconds, to_seconds });
    }
    let mut source = open_from(path, from_seconds)?;
    let frame_at = |seconds: f64| (seconds * source.rate_hz()).round() as usize;
    let wanted_frames = frame_at(to_seconds) - frame_at(from_seconds);
    let most_frames = wanted_frames.min(frame_at(LONGEST_TAPE_SECONDS));
    let (clip, warning) = read_frames(&mut *source, most_frames)?;
    let warning = match warning {
        Some(Warning::TooLong) if most_frames == wanted_frames => None,
        None if to_seconds.is_finite() && clip.frames.len() < wanted_frames => {
            Some(Warning::EndsSooner(from_seconds + clip.seconds()))
        }
        other => other,
    };
    Ok((clip, warning))
}
