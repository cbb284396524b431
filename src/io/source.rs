//! What every decoder gives: stereo frames, or the reason why not.

use crate::dsp::Frame;
use crate::engine::SHORTEST_TAKE_SECONDS;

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

/// A decoder, part of the way through its file.
pub trait Source {
    fn rate_hz(&self) -> f64;

    /// Appends some frames, or returns false at the end.
    fn read(&mut self, frames: &mut Vec<Frame>) -> Result<bool, AudioError>;

    /// Whether less was there than the file promised. Known once the end has been reached.
    fn is_cut_short(&self) -> bool;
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
