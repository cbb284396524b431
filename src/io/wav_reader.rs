//! Reads uncompressed WAV. No decoding crate takes RIFX, RF64, Wave64 and the unfinished headers
//! that recorders leave.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::channels::fold;
use super::source::{AudioError, Source};
use crate::dsp::Frame;

const INTEGER: u64 = 1;
const FLOAT: u64 = 3;
const EXTENSIBLE: u64 = 0xFFFE;
const READ_BYTES: usize = 1 << 16;
/// The placeholder lengths, besides zero, that pipes and interrupted recorders leave in a header.
const UNSET_LENGTHS: [u64; 3] = [0xFFFF_FFFF, 0x7FFF_FFFF, 0x7FFF_F000];
/// Wave64 has the same chunks, with 16-byte names and 8-byte lengths that count the header too.
const WAVE64_MARK: &[u8] = b"riff\x2E\x91\xCF\x11\xA5\xD6\x28\xDB";
const WAVE64_HEADER_BYTES: usize = 24;

pub(super) fn recognises(head: &[u8]) -> bool {
    matches!(head.get(..4), Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64"))
        && head.get(8..12) == Some(b"WAVE")
        || head.starts_with(WAVE64_MARK)
}

#[derive(Clone, Copy)]
struct Format {
    channels: usize,
    /// The mask is zero if the file does not say which speakers the channels are for.
    channel_mask: u64,
    rate_hz: f64,
    sample_bytes: usize,
    float: bool,
    big_endian: bool,
}

pub struct WavReader<R> {
    reader: R,
    format: Format,
    /// The count is None if the audio runs to the end of the file.
    bytes_left: Option<u64>,
    bytes: Vec<u8>,
    samples: Vec<f32>,
}

impl<R: BufRead> WavReader<R> {
    pub fn new(mut reader: R) -> Result<Self, AudioError> {
        let head = read_header(&mut reader, 12)?;
        if !recognises(&head) {
            return Err(AudioError::UnknownFormat);
        }
        let big_endian = head.starts_with(b"RIFX");
        let is_wave64 = head == WAVE64_MARK;
        if is_wave64 {
            // Skip the rest of the first header, and the form type after it.
            read_header(&mut reader, WAVE64_HEADER_BYTES - head.len() + 16)?;
        }
        let (mut format, mut long_length) = (None, None);
        loop {
            let chunk = read_header(&mut reader, if is_wave64 { WAVE64_HEADER_BYTES } else { 8 })?;
            let length = match chunk.get(16..) {
                Some(long) => integer(long, false).saturating_sub(WAVE64_HEADER_BYTES as u64),
                None => integer(&chunk[4..], big_endian),
            };
            if chunk.starts_with(b"data") {
                let format = format.ok_or_else(|| damaged("no format before the data"))?;
                let bytes_left = data_length(long_length.unwrap_or(length), reader.fill_buf()?);
                return Ok(Self {
                    reader,
                    format,
                    bytes_left,
                    bytes: Vec::new(),
                    samples: Vec::new(),
                });
            }
            let body = read_header(&mut reader, length.min(64) as usize)?;
            match &chunk[..4] {
                b"fmt " => format = Some(Format::parse(&body, big_endian)?),
                b"ds64" => long_length = body.get(8..16).map(|bytes| integer(bytes, false)),
                _ => {}
            }
            io::copy(&mut reader.by_ref().take(length - body.len() as u64), &mut io::sink())?;
            if is_wave64 {
                read_header(&mut reader, length.wrapping_neg() as usize % 8)?;
            } else if length % 2 == 1 {
                // A chunk of odd length should be padded, but some are not. No chunk's name starts
                // with a space or a control character, so such a byte is padding.
                let is_padded =
                    reader.fill_buf()?.first().is_some_and(|byte| !byte.is_ascii_graphic());
                reader.consume(is_padded.into());
            }
        }
    }
}

impl<R: BufRead + Seek> WavReader<R> {
    pub(super) fn skipping(mut self, seconds: f64) -> io::Result<Self> {
        let frames = (seconds * self.format.rate_hz).round() as u64;
        let bytes = frames.saturating_mul(self.format.frame_bytes() as u64);
        let bytes = bytes.min(self.bytes_left.unwrap_or(u64::MAX)).min(i64::MAX as u64);
        self.bytes_left = self.bytes_left.map(|left| left - bytes);
        // A pipe cannot seek.
        if bytes > 0 && self.reader.seek(SeekFrom::Current(bytes as i64)).is_err() {
            io::copy(&mut self.reader.by_ref().take(bytes), &mut io::sink())?;
        }
        Ok(self)
    }
}

impl<R: BufRead> Source for WavReader<R> {
    fn rate_hz(&self) -> f64 {
        self.format.rate_hz
    }

    fn read(&mut self, frames: &mut Vec<Frame>) -> Result<bool, AudioError> {
        let wanted = (READ_BYTES.next_multiple_of(self.format.frame_bytes()) as u64)
            .min(self.bytes_left.unwrap_or(u64::MAX));
        self.bytes.clear();
        let got = self.reader.by_ref().take(wanted).read_to_end(&mut self.bytes)?;
        self.bytes_left = self.bytes_left.map(|left| left - got as u64);
        self.samples.clear();
        self.format.decode(&self.bytes, &mut self.samples);
        fold(&self.samples, self.format.channels, self.format.channel_mask, frames);
        Ok(got > 0)
    }

    fn is_cut_short(&self) -> bool {
        self.bytes_left.is_some_and(|left| left > 0)
    }
}

impl Format {
    fn parse(body: &[u8], big_endian: bool) -> Result<Self, AudioError> {
        let field = |start: usize, bytes: usize| {
            let field =
                body.get(start..start + bytes).ok_or_else(|| damaged("short format chunk"))?;
            Ok::<_, AudioError>(integer(field, big_endian))
        };
        let (encoding, channel_mask) = match field(0, 2)? {
            // Big-endian writers put the code in either the identifier's first two bytes or four.
            EXTENSIBLE => (field(24, 2)?.max(field(26, 2)?), field(20, 4)?),
            encoding => (encoding, 0),
        };
        let (channels, rate_hz) = (field(2, 2)? as usize, field(4, 4)? as f64);
        let sample_bytes =
            (field(12, 2)? as usize).checked_div(channels).ok_or_else(|| damaged("no channels"))?;
        match (encoding, sample_bytes) {
            (INTEGER, 1..=8) | (FLOAT, 4 | 8) => Ok(Self {
                channels,
                channel_mask,
                rate_hz,
                sample_bytes,
                float: encoding == FLOAT,
                big_endian,
            }),
            _ => Err(AudioError::Unsupported(describe(encoding, field(14, 2)?))),
        }
    }

    fn frame_bytes(self) -> usize {
        self.channels * self.sample_bytes
    }

    fn decode(self, bytes: &[u8], samples: &mut Vec<f32>) {
        let raw =
            bytes.chunks_exact(self.sample_bytes).map(|bytes| integer(bytes, self.big_endian));
        match (self.float, self.sample_bytes) {
            (true, 4) if !self.big_endian => {
                samples.extend(bytes.as_chunks().0.iter().map(|b| f32::from_le_bytes(*b)))
            }
            (true, 4) => samples.extend(raw.map(|bits| f32::from_bits(bits as u32))),
            (true, _) => samples.extend(raw.map(|bits| f64::from_bits(bits) as f32)),
            (false, 1) => samples.extend(raw.map(|unsigned| (unsigned as f32 - 128.0) / 128.0)),
            (false, size) => samples
                .extend(raw.map(|bits| (bits << (64 - 8 * size)) as i64 as f32 / 2f32.powi(63))),
        }
    }
}

fn describe(encoding: u64, bits: u64) -> String {
    let name = match encoding {
        INTEGER => format!("{bits}-bit integer audio"),
        FLOAT => format!("{bits}-bit float audio"),
        0x02 | 0x11 | 0x20 | 0x45 | 0x64 => "a kind of ADPCM".into(),
        0x06 | 0x07 => "a kind of A-law or µ-law".into(),
        0x31 => "GSM".into(),
        0x50 | 0x55 => "MPEG audio".into(),
        0xFF | 0x1600..=0x1610 => "AAC".into(),
        0x160..=0x163 => "Windows Media".into(),
        0x2000 => "Dolby Digital".into(),
        0x566F | 0x674F..=0x6751 | 0x676F..=0x6771 => "Vorbis".into(),
        0xF1AC => "FLAC".into(),
        _ => format!("encoding {encoding:#06X}"),
    };
    format!("{name} inside WAV")
}

fn data_length(stated: u64, following: &[u8]) -> Option<u64> {
    let is_really_empty =
        [b"LIST", b"id3 ", b"bext", b"iXML"].iter().any(|name| following.starts_with(*name));
    let unset = UNSET_LENGTHS.contains(&stated)
        || stated > u64::MAX / 4
        || (stated == 0 && !is_really_empty);
    (!unset).then_some(stated)
}

fn integer(bytes: &[u8], big_endian: bool) -> u64 {
    let push = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
    if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
}

fn read_header(reader: &mut impl Read, bytes: usize) -> Result<Vec<u8>, AudioError> {
    let mut header = vec![0; bytes];
    match reader.read_exact(&mut header) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            Err(damaged("it ends before its audio begins"))
        }
        result => Ok(result.map(|()| header)?),
    }
}

fn damaged(reason: &str) -> AudioError {
    AudioError::Damaged(reason.into())
}
