//! Reads everything but uncompressed WAV, through Symphonia.

mod mp4_edits;
mod stream;
mod timeline;

use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use symphonia::core::audio::Channels;
use symphonia::core::errors::{Error, SeekErrorKind};
use symphonia::core::formats::{SeekMode, SeekTo};
use symphonia::core::packet::Packet;

use super::channels::fold;
use super::source::{AudioError, Source};
use crate::dsp::Frame;
use stream::Stream;
use timeline::{Length, Timeline};

/// After a seek, a decoder needs some earlier packets to settle. MP3's bit reservoir needs most.
const PRE_ROLL_SECONDS: f64 = 2.0;
/// Reading stops after this many packets in a row without sound, which is minutes of video.
const MOST_SOUNDLESS_PACKETS: usize = 100_000;

pub(super) struct CodecReader {
    stream: Stream,
    timeline: Timeline,
    /// The timestamp of the first packet of sound, in frames.
    first_frame: Option<i64>,
    has_ended: bool,
    is_broken: bool,
    samples: Vec<f32>,
    decoded: Vec<Frame>,
}

impl CodecReader {
    /// Opens the file at `from_seconds`. `container` is the format's name, for error messages.
    pub fn open(
        path: &Path,
        container: Option<&str>,
        from_seconds: f64,
    ) -> Result<Self, AudioError> {
        let attempt = |may_seek| Self::at_first_sound(path, container, from_seconds, may_seek);
        // If they may seek, some readers look past the audio, and fail when the file is cut short
        // there.
        let start = || match attempt(true) {
            Err(refusal @ AudioError::Unreadable { .. }) => attempt(false).or(Err(refusal)),
            result => result,
        };
        let mut reader = start()?;
        let is_far = from_seconds > 2.0 * PRE_ROLL_SECONDS;
        if is_far && reader.stream.seeks_reliably && guarded(|| reader.seek()).is_err() {
            // A file with no index cannot seek, but can be decoded from its start.
            return start();
        }
        Ok(reader)
    }

    fn at_first_sound(
        path: &Path,
        container: Option<&str>,
        from_seconds: f64,
        may_seek: bool,
    ) -> Result<Self, AudioError> {
        let refusal = |error| stream::refusal(error, container);
        let stream = guarded(|| Ok(Stream::open(path, container, may_seek))).map_err(refusal)??;
        let first_wanted = (from_seconds * stream.rate_hz).round() as i64;
        let mut reader = Self {
            timeline: Timeline::new(first_wanted, stream.length, stream.jitter_frames),
            stream,
            first_frame: None,
            has_ended: false,
            is_broken: false,
            samples: Vec::new(),
            decoded: Vec::new(),
        };
        match guarded(|| reader.decode_more()).map_err(refusal)? {
            true => Ok(reader),
            false => Err(refusal(Error::DecodeError("none of its sound could be decoded"))),
        }
    }

    fn seek(&mut self) -> Result<(), Error> {
        let pre_roll_frames = (PRE_ROLL_SECONDS * self.stream.rate_hz) as i64;
        let frame = (self.timeline.position() - pre_roll_frames).saturating_add(self.origin());
        let to =
            SeekTo::Timestamp { ts: self.stream.timestamp(frame), track_id: self.stream.track_id };
        match self.stream.format.seek(SeekMode::Accurate, to) {
            Err(Error::SeekError(SeekErrorKind::OutOfRange))
                if matches!(self.stream.length, Some(Length::Exactly(_))) =>
            {
                self.has_ended = true;
            }
            Ok(found) if self.stream.frame(found.actual_ts) > frame + pre_roll_frames / 2 => {
                return Err(Error::DecodeError("the seek went too far"));
            }
            result => drop(result?),
        }
        self.stream.decoder.reset();
        self.timeline.lose_track();
        Ok(())
    }

    /// Returns the timestamp, in frames, at which the sound begins.
    fn origin(&self) -> i64 {
        self.stream.delay_frames.saturating_add(self.first_frame.unwrap_or(0).max(0))
    }

    /// Decodes one more packet into the timeline, or returns false at the end.
    fn decode_more(&mut self) -> Result<bool, Error> {
        for _ in 0..MOST_SOUNDLESS_PACKETS {
            match self.stream.next_packet() {
                Ok(Some(packet))
                    if packet.track_id == self.stream.track_id && self.decode(&packet) =>
                {
                    return Ok(true);
                }
                Ok(Some(_)) => {}
                Ok(None) => return Ok(false),
                Err(Error::ResetRequired) => {
                    self.stream.follow_chain()?;
                    // Each link of an Ogg chain counts from zero, so it is placed where the last
                    // one ended.
                    self.stream.delay_frames = self.timeline.waiting_end().saturating_neg();
                    self.first_frame = None;
                }
                Err(error) => return Err(error),
            }
        }
        Err(Error::DecodeError("no sound was found in it"))
    }

    /// Returns whether the packet held any sound. One that is damaged leaves a hole.
    fn decode(&mut self, packet: &Packet) -> bool {
        let frame = self.stream.frame(packet.pts).saturating_add_unsigned(packet.trim_start.get());
        let is_first = self.first_frame.is_none();
        self.first_frame.get_or_insert(frame);
        let start = frame.saturating_sub(self.origin());
        if self.timeline.expect(start) {
            // The decoder's state from before the hole would spoil the sound after it.
            self.stream.decoder.reset();
        }
        let audio = match self.stream.decoder.decode(packet) {
            Ok(audio) if f64::from(audio.spec().rate()) == self.stream.rate_hz => audio,
            _ => {
                self.timeline.lose_track();
                return false;
            }
        };
        if is_first && audio.frames() == 0 {
            // Vorbis uses its first packet to prime the decoder, and gives no sound for it.
            self.first_frame = None;
        }
        let mask = self.stream.channel_mask.unwrap_or(match audio.spec().channels() {
            // When a file names no speakers, Symphonia reports the first N, so such a mask says
            // nothing.
            Channels::Positioned(mask) if mask.bits() & mask.bits().wrapping_add(1) != 0 => {
                mask.bits()
            }
            _ => 0,
        });
        audio.copy_to_vec_interleaved(&mut self.samples);
        self.decoded.clear();
        fold(&self.samples, audio.num_planes().max(1), mask, &mut self.decoded);
        self.timeline.place(start, &self.decoded);
        !self.decoded.is_empty()
    }
}

/// Turns a decoder's panic into an error, so that a bad file cannot crash the host.
fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Error::DecodeError("its decoder failed")))
}

impl Source for CodecReader {
    fn rate_hz(&self) -> f64 {
        self.stream.rate_hz
    }

    fn read(&mut self, frames: &mut Vec<Frame>) -> Result<bool, AudioError> {
        while !self.timeline.give(frames) {
            if self.has_ended || self.timeline.is_complete() {
                return Ok(false);
            }
            match guarded(|| self.decode_more()) {
                Ok(is_more) => self.has_ended = !is_more,
                Err(Error::IoError(error)) if stream::is_system_error(&error) => {
                    return Err(error.into());
                }
                // Some formats signal their end only in this way.
                Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                    (self.has_ended, self.is_broken) = (true, !self.stream.may_end_anywhere);
                }
                Err(_) => (self.has_ended, self.is_broken) = (true, true),
            }
        }
        Ok(true)
    }

    fn is_cut_short(&self) -> bool {
        self.is_broken || self.timeline.is_cut_short()
    }

    fn missing_frames(&self) -> u64 {
        self.timeline.missing_frames()
    }
}
