//! What every decoder gives: stereo frames, or the reason why not.

use crate::dsp::Frame;
use crate::engine::SHORTEST_TAKE_SECONDS;

#[derive(Debug, thiserror::Error)]
pub enum AudioError {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("the file is empty")]
    Empty,
    #[error("it is a folder")]
    Folder,
    #[error("it is not WAV, AIFF, FLAC, MP3, M4A or any other audio that Lethe reads")]
    UnknownFormat,
    #[error("it is {0}, which Lethe cannot take as audio; convert it to plain WAV or FLAC")]
    Unsupported(String),
    #[error(
        "it is {container}, but damaged or of a kind that Lethe cannot decode ({reason}); if another program plays it, convert it to plain WAV or FLAC"
    )]
    Unreadable { container: String, reason: &'static str },
    #[error(
        "it is {0} with no sound that Lethe can decode; if it has any, convert it to plain WAV or FLAC"
    )]
    NoSoundTrack(String),
    #[error("the audio is damaged ({0})")]
    Damaged(String),
    #[error("its sample rate of {0} Hz is not supported")]
    Rate(f64),
    #[error("it is too short, at {0:.3} s; a take needs at least {SHORTEST_TAKE_SECONDS} s")]
    TooShort(f64),
    #[error("it is silent")]
    Silent,
    #[error(
        "there is nothing from {from_seconds} s to {to_seconds} s; a take starts at 0 or later, and before it ends"
    )]
    NoSpan { from_seconds: f64, to_seconds: f64 },
    #[error("it ends before {0} s, where the take was to start")]
    EndsBefore(f64),
}

/// A decoder, part of the way through its file.
pub trait Source {
    fn rate_hz(&self) -> f64;

    /// Appends some frames, or returns false at the end.
    fn read(&mut self, frames: &mut Vec<Frame>) -> Result<bool, AudioError>;

    /// Returns whether less was there than the file promised, which is known only at its end.
    fn is_cut_short(&self) -> bool;

    /// Returns how many frames so far were damaged, and replaced by silence.
    fn missing_frames(&self) -> u64 {
        0
    }
}
