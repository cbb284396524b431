//! Reads AIFF, FLAC, Ogg Vorbis and MP3, through Symphonia.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};

use super::source::{AudioError, Source, fold};
use crate::dsp::Frame;

/// MP3 lengths may be estimates, good to about a packet or two.
const LENGTH_TOLERANCE_FRAMES: u64 = 2304;

pub(super) struct CodecReader {
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track_id: u32,
    rate_hz: f64,
    frames_owed: u64,
    broken: bool,
    samples: Vec<f32>,
}

impl CodecReader {
    pub fn open(path: &Path) -> Result<Self, AudioError> {
        // Given the chance, the AIFF reader looks past the audio, and fails if that is cut short.
        let format = match probe(Box::new(File::open(path)?)) {
            Ok(format) => format,
            Err(error) => {
                probe(Box::new(ReadOnlySource::new(File::open(path)?))).map_err(|_| error)?
            }
        };
        let track = format.default_track(TrackType::Audio).ok_or(AudioError::UnknownFormat)?;
        let parameters = track.codec_params.as_ref().and_then(|parameters| parameters.audio());
        let parameters = parameters.ok_or(AudioError::UnknownFormat)?;
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(parameters, &Default::default())
            .map_err(|error| AudioError::Unsupported(error.to_string()))?;
        Ok(Self {
            decoder,
            track_id: track.id,
            rate_hz: parameters.sample_rate.unwrap_or(0).into(),
            frames_owed: track.num_frames.unwrap_or(0),
            broken: false,
            samples: Vec::new(),
            format,
        })
    }

    fn decode_packet(&mut self, frames: &mut Vec<Frame>) -> Result<bool, Error> {
        let Some(packet) = self.format.next_packet()? else { return Ok(false) };
        if packet.track_id == self.track_id {
            let audio = self.decoder.decode(&packet)?;
            audio.copy_to_vec_interleaved(&mut self.samples);
            fold(&self.samples, audio.num_planes().max(1), frames);
            self.frames_owed = self.frames_owed.saturating_sub(audio.frames() as u64);
        }
        Ok(true)
    }
}

fn probe(source: Box<dyn MediaSource>) -> Result<Box<dyn FormatReader>, AudioError> {
    let stream = MediaSourceStream::new(source, Default::default());
    let found = symphonia::default::get_probe().probe(
        &Hint::new(),
        stream,
        Default::default(),
        Default::default(),
    );
    found.map_err(|error| match error {
        Error::DecodeError(reason) => AudioError::Damaged(reason.into()),
        Error::IoError(error) if error.kind() != ErrorKind::UnexpectedEof => error.into(),
        _ => AudioError::UnknownFormat,
    })
}

impl Source for CodecReader {
    fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// Stops at the first damage, because skipping it would shift everything after.
    fn read(&mut self, frames: &mut Vec<Frame>) -> Result<bool, AudioError> {
        if self.broken {
            return Ok(false);
        }
        match self.decode_packet(frames) {
            Ok(more) => Ok(more),
            Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => {
                Err(error.into())
            }
            Err(_) => {
                self.broken = true;
                Ok(false)
            }
        }
    }

    fn is_cut_short(&self) -> bool {
        self.broken || self.frames_owed > LENGTH_TOLERANCE_FRAMES
    }
}
