//! Reads any audio file as stereo. The format is known by the content, never by the name.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::ops::RangeInclusive;
use std::path::Path;

use super::codec::CodecReader;
use super::wav_reader::{self, WavReader};
use super::{FileError, InFile};
use crate::dsp::level::admit;
use crate::dsp::tape::clip::Clip;
use crate::dsp::tape::pool::LONGEST_TAPE_SECONDS;
use crate::engine::{HIGHEST_RATE_HZ, LOWEST_RATE_HZ, SHORTEST_TAKE_SECONDS};

pub use super::source::{AudioError, Source};

pub const RATES_HZ: RangeInclusive<f64> = LOWEST_RATE_HZ..=HIGHEST_RATE_HZ;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Warning {
    #[error(
        "it is longer than {LONGEST_TAPE_SECONDS} s, so only the first {LONGEST_TAPE_SECONDS} s are used"
    )]
    TooLong,
    #[error("it is cut short or damaged, so only the {0:.2} s that could be read are used")]
    CutShort(f64),
}

pub fn open(path: &Path) -> Result<Box<dyn Source>, AudioError> {
    let mut file = BufReader::new(File::open(path)?);
    let source: Box<dyn Source> = match file.fill_buf()? {
        [] => return Err(AudioError::Empty),
        head if wav_reader::recognises(head) => Box::new(WavReader::new(file)?),
        _ => Box::new(CodecReader::open(path)?),
    };
    if RATES_HZ.contains(&source.rate_hz()) {
        Ok(source)
    } else {
        Err(AudioError::Rate(source.rate_hz()))
    }
}

/// Reads no further than just past `most_seconds`.
pub fn read_clip(
    source: &mut dyn Source,
    most_seconds: f64,
) -> Result<(Clip, Option<Warning>), AudioError> {
    let mut clip = Clip { rate_hz: source.rate_hz(), frames: Vec::new() };
    let most_frames = (most_seconds * clip.rate_hz) as usize;
    while clip.frames.len() <= most_frames && source.read(&mut clip.frames)? {}
    let warning = if clip.frames.len() > most_frames {
        Some(Warning::TooLong)
    } else {
        source.is_cut_short().then(|| Warning::CutShort(clip.seconds()))
    };
    clip.frames.truncate(most_frames);
    Ok((clip, warning))
}

/// Reads a file to use as the take.
pub fn read_take(path: &Path) -> Result<(Clip, Option<Warning>), FileError> {
    let read = || {
        let (clip, warning) = read_clip(&mut *open(path)?, LONGEST_TAPE_SECONDS)?;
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
