//! Reads any audio file as stereo. The format is known by the content, never by the name.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::ops::RangeInclusive;
use std::path::Path;

use super::codec::CodecReader;
use super::wav_reader::{self, WavReader};
use super::{FileError, InFile};
use crate::dsp::Frame;
use crate::dsp::clip::Clip;
use crate::dsp::level::admit;
use crate::dsp::pool::LONGEST_TAPE_SECONDS;
use crate::engine::{HIGHEST_RATE_HZ, LOWEST_RATE_HZ, SHORTEST_TAKE_SECONDS};

pub const RATES_HZ: RangeInclusive<f64> = LOWEST_RATE_HZ..=HIGHEST_RATE_HZ;

#[derive(Debug, thiserror::Error)]
pub enum AudioError {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("the file is empty")]
    Empty,
    #[error("it is not WAV, AIFF, FLAC, Ogg Vorbis or MP3 audio")]
    UnknownFormat,
    #[error("its encoding is not supported ({0})")]
    Unsupported(String),
    #[error("the audio is damaged ({0})")]
    Damaged(String),
    #[error("its sample rate of {0} Hz is not supported")]
    Rate(f64),
    #[error("it is too short, at {0:.3} s; a take needs at least {SHORTEST_TAKE_SECONDS} s")]
    TooShort(f64),
    #[error("it is silent")]
    Silent,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Warning {
    #[error(
        "it is longer than {LONGEST_TAPE_SECONDS} s, so only the first {LONGEST_TAPE_SECONDS} s are used"
    )]
    TooLong,
    #[error("it is cut short or damaged, so only the {0:.2} s that could be read are used")]
    CutShort(f64),
}

/// A decoder, part of the way through its file.
pub trait Source {
    fn rate_hz(&self) -> f64;

    /// Appends some frames, or returns false at the end.
    fn read(&mut self, frames: &mut Vec<Frame>) -> Result<bool, AudioError>;

    /// Whether less was there than the file promised. Known once the end has been reached.
    fn is_cut_short(&self) -> bool;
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

/// Folds interleaved samples to stereo. In the usual order of channels, the centre and the
/// low-frequency channel follow the front pair and go to both sides, and the rest are pairs.
pub(super) fn fold(samples: &[f32], channels: usize, frames: &mut Vec<Frame>) {
    let central = match channels {
        1 => return frames.extend(samples.iter().map(|sample| [*sample; 2])),
        2 => return frames.extend_from_slice(samples.as_chunks().0),
        4 => 0,
        3 | 5 => 1,
        _ => 2 + channels % 2,
    };
    let weight = std::f32::consts::FRAC_1_SQRT_2;
    // Scaled so that the same sound on every channel keeps its level.
    let total = 1.0 + weight * (central + (channels - 2 - central) / 2) as f32;
    frames.extend(samples.chunks_exact(channels).map(|all| {
        let (centre, pairs) = all[2..].split_at(central);
        [0, 1].map(|side| {
            let others: f32 = centre.iter().chain(pairs.iter().skip(side).step_by(2)).sum();
            (all[side] + weight * others) / total
        })
    }));
}
