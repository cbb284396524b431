//! Opens a file's sound track, and gathers what the file says about it.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::well_known::*;
use symphonia::core::formats::{FormatId, FormatReader, Track, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, TimeBase, Timestamp};

use super::mp4_edits;
use super::timeline::Length;
use crate::io::source::AudioError;

/// Timestamps may be off by this much without a gap: containers round them, and phones' clocks
/// drift.
const JITTER_SECONDS: f64 = 0.05;
/// A damaged header could otherwise ask for a buffer of any size.
const MOST_SAMPLES_IN_A_PACKET: u64 = 1 << 22;
/// Formats that are a plain run of packets, and need not state their length.
const BARE_FORMATS: [FormatId; 4] = [FORMAT_ID_MP1, FORMAT_ID_MP2, FORMAT_ID_MP3, FORMAT_ID_ADTS];
const UNSUPPORTED_CODECS: [(AudioCodecId, &str); 10] = [
    (CODEC_ID_AAC, "HE-AAC or surround AAC"),
    (CODEC_ID_AC3, "Dolby Digital"),
    (CODEC_ID_ADPCM_IMA_QT, "IMA4 ADPCM"),
    (CODEC_ID_DCA, "DTS"),
    (CODEC_ID_EAC3, "Dolby Digital Plus"),
    (CODEC_ID_OPUS, "Opus"),
    (CODEC_ID_SPEEX, "Speex"),
    (CODEC_ID_TRUEHD, "Dolby TrueHD"),
    (CODEC_ID_TTA, "True Audio"),
    (CODEC_ID_WAVPACK, "WavPack"),
];

pub(super) struct Stream {
    pub format: Box<dyn FormatReader>,
    pub decoder: Box<dyn AudioDecoder>,
    pub track_id: u32,
    pub rate_hz: f64,
    /// The encoder's delay, or zero if the timestamps already allow for it.
    pub delay_frames: i64,
    pub length: Option<Length>,
    pub jitter_frames: i64,
    /// The mask comes from a tag, and overrides the codec's own layout.
    pub channel_mask: Option<u64>,
    pub may_end_anywhere: bool,
    pub seeks_reliably: bool,
    frames_per_tick: f64,
    padding_frames: u64,
}

impl Stream {
    pub fn open(path: &Path, container: Option<&str>, may_seek: bool) -> Result<Self, AudioError> {
        let format = probe(path, may_seek).map_err(|error| refusal(error, container))?;
        let (track, decoder) = sound_track(&*format, container)?;
        let rate_hz = f64::from(decoder.codec_params().sample_rate.unwrap_or(0));
        let kind = format.format_info().format;
        // A file that was written to a pipe states no length.
        let is_unmeasured =
            track.num_frames.or(format.media_info().duration.map(Duration::get)).is_none();
        let mut stream = Self {
            track_id: track.id,
            rate_hz,
            delay_frames: 0,
            length: track.num_frames.map(|frames| match kind {
                FORMAT_ID_CAF => Length::Exactly(frames as i64),
                _ => Length::AtLeast(frames as i64),
            }),
            jitter_frames: if kind == FORMAT_ID_FLAC {
                0
            } else {
                (JITTER_SECONDS * rate_hz) as i64
            },
            channel_mask: None,
            may_end_anywhere: BARE_FORMATS.contains(&kind)
                || (is_unmeasured && [FORMAT_ID_MKV, FORMAT_ID_WAVE].contains(&kind)),
            // For ADPCM in WAV, Symphonia mistakes a count of frames for one of blocks.
            seeks_reliably: kind != FORMAT_ID_WAVE,
            frames_per_tick: track.time_base.map_or(1.0, |base| frames_in_a_tick(base, rate_hz)),
            padding_frames: track.padding.unwrap_or(0).into(),
            format,
            decoder,
        };
        stream.channel_mask =
            stream.tag("WAVEFORMATEXTENSIBLE_CHANNEL_MASK").and_then(|mask| hex(&mask));
        if kind == FORMAT_ID_ISOMP4 {
            stream.find_mp4_span(path, &track)?;
        }
        Ok(stream)
    }

    pub fn next_packet(&mut self) -> Result<Option<Packet>, Error> {
        let mut packet = self.format.next_packet()?;
        // MP3 files that were joined go on past the length in the first one's header.
        if let Some(packet) = &mut packet
            && self.may_end_anywhere
            && packet.trim_end.get() > self.padding_frames
        {
            packet.trim_end = Duration::ZERO;
        }
        Ok(packet)
    }

    /// Ogg files that were joined are a chain, and each link has a decoder of its own.
    pub fn follow_chain(&mut self) -> Result<(), Error> {
        let (track, decoder) = sound_track(&*self.format, None).or(Err(Error::ResetRequired))?;
        (self.track_id, self.decoder) = (track.id, decoder);
        Ok(())
    }

    pub fn frame(&self, timestamp: Timestamp) -> i64 {
        (timestamp.get() as f64 * self.frames_per_tick).round() as i64
    }

    pub fn timestamp(&self, frame: i64) -> Timestamp {
        Timestamp::new((frame as f64 / self.frames_per_tick) as i64)
    }

    /// Symphonia applies neither of the two ways in which MP4 states the encoder's delay and
    /// padding: an edit list, and Apple's tag.
    fn find_mp4_span(&mut self, path: &Path, track: &Track) -> Result<(), AudioError> {
        let edit = mp4_edits::only_edit(&mut BufReader::new(File::open(path)?), track.id);
        let movie_base = self.format.media_info().time_base.unwrap_or_default();
        let edited = edit.map(|edit| {
            let frames = edit.movie_ticks as f64 * frames_in_a_tick(movie_base, self.rate_hz);
            (self.frame(Timestamp::new(edit.start_ticks)), frames.round() as i64)
        });
        let tagged = self.tag("iTunSMPB").and_then(|text| {
            let fields: Vec<u64> =
                text.split_whitespace().take(4).map(hex).collect::<Option<_>>()?;
            Some((*fields.get(1)? as i64, *fields.get(3)? as i64))
        });
        let span = edited.filter(|(delay, _)| *delay > 0).or(tagged).or(edited);
        let (delay_frames, stated_frames) = span.unwrap_or_default();
        self.delay_frames = delay_frames;
        let ticks = track.duration.map_or(0, |duration| duration.get() as i64);
        let stored_frames = self.frame(Timestamp::new(ticks)).saturating_sub(delay_frames);
        // A file in fragments states a length of zero, or that of its first fragment alone.
        self.length = match (stated_frames, stored_frames) {
            (1.., 1..) => Some(Length::Exactly(stated_frames.min(stored_frames))),
            (_, 1..) => Some(Length::AtLeast(stored_frames)),
            _ => None,
        };
        Ok(())
    }

    fn tag(&mut self, name: &str) -> Option<String> {
        let mut metadata = self.format.metadata();
        let tags = &metadata.skip_to_latest()?.media.tags;
        let name = name.to_lowercase();
        let tag = tags.iter().find(|tag| tag.raw.key.to_lowercase().ends_with(&name))?;
        Some(tag.raw.value.to_string())
    }
}

fn probe(path: &Path, may_seek: bool) -> Result<Box<dyn FormatReader>, Error> {
    let probe = |source: Box<dyn MediaSource>| {
        let stream = MediaSourceStream::new(source, Default::default());
        symphonia::default::get_probe().probe(
            &Hint::new(),
            stream,
            Default::default(),
            Default::default(),
        )
    };
    if may_seek {
        let format = probe(Box::new(File::open(path)?))?;
        // If they may seek, these readers guess a length from the first packets, and stop there.
        if !BARE_FORMATS.contains(&format.format_info().format) {
            return Ok(format);
        }
    }
    probe(Box::new(ReadOnlySource::new(File::open(path)?)))
}

/// Returns the default track, or else the first that can be decoded.
fn sound_track(
    format: &dyn FormatReader,
    container: Option<&str>,
) -> Result<(Track, Box<dyn AudioDecoder>), AudioError> {
    let mut first_refusal = None;
    for track in format.default_track(TrackType::Audio).into_iter().chain(format.tracks()) {
        let Some(parameters) = track.codec_params.as_ref().and_then(|all| all.audio()) else {
            continue;
        };
        match decoder(parameters, container) {
            Ok(decoder) => return Ok((track.clone(), decoder)),
            Err(refusal) => drop(first_refusal.get_or_insert(refusal)),
        }
    }
    let name = container.unwrap_or("a stream");
    Err(first_refusal.unwrap_or(AudioError::NoSoundTrack(name.into())))
}

fn decoder(
    parameters: &AudioCodecParameters,
    container: Option<&str>,
) -> Result<Box<dyn AudioDecoder>, AudioError> {
    let channels = parameters.channels.as_ref().map_or(1, |channels| channels.count() as u64);
    if parameters.max_frames_per_packet.unwrap_or(0).saturating_mul(channels)
        > MOST_SAMPLES_IN_A_PACKET
    {
        return Err(refusal(Error::LimitError("its packets are too large"), container));
    }
    let mut parameters = parameters.clone();
    if [CODEC_ID_PCM_ALAW, CODEC_ID_PCM_MULAW].contains(&parameters.codec) {
        // CAF states the 8 bits that are stored, but the decoder expects the depth of its own
        // output.
        (parameters.bits_per_sample, parameters.bits_per_coded_sample) = (None, None);
    }
    let made =
        symphonia::default::get_codecs().make_audio_decoder(&parameters, &Default::default());
    let known = UNSUPPORTED_CODECS.iter().find(|(codec, _)| *codec == parameters.codec);
    made.map_err(|error| match (error, known) {
        (Error::Unsupported(_), Some((_, codec))) => AudioError::Unsupported(match container {
            Some(container) => format!("{codec} audio in {container}"),
            None => format!("{codec} audio"),
        }),
        (error, _) => refusal(error, container),
    })
}

/// Words a Symphonia error for the user. Those errors do not tell a damaged file from an
/// unsupported variant, so the message does not either.
pub(super) fn refusal(error: Error, container: Option<&str>) -> AudioError {
    let reason = match error {
        Error::IoError(error) if is_system_error(&error) => return error.into(),
        Error::IoError(_) => "its lengths are wrong",
        Error::Unsupported(reason) if reason.contains("missing moov") => {
            "its index was never written"
        }
        Error::Unsupported(reason) | Error::DecodeError(reason) | Error::LimitError(reason) => {
            // Symphonia prefixes its module's name, which means nothing to the user.
            reason.split_once(": ").map_or(reason, |(_, reason)| reason)
        }
        _ => "its headers disagree",
    };
    container.map_or(AudioError::UnknownFormat, |container| AudioError::Unreadable {
        container: container.into(),
        reason,
    })
}

/// Returns whether the system is at fault. A refused seek is not its fault: a damaged file gave the
/// offset.
pub(super) fn is_system_error(error: &io::Error) -> bool {
    error.raw_os_error().is_some() && error.kind() != io::ErrorKind::InvalidInput
}

fn frames_in_a_tick(base: TimeBase, rate_hz: f64) -> f64 {
    rate_hz * f64::from(base.numer.get()) / f64::from(base.denom.get())
}

fn hex(text: &str) -> Option<u64> {
    u64::from_str_radix(text.trim_start_matches("0x").trim_start_matches("0X"), 16).ok()
}
