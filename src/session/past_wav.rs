//! A past pass as a WAV file in IMA ADPCM: an eighth of the size, and other tools can play it.
//!
//! The audio is scaled to fill the format's range. A chunk of Lethe's own stores the scale.

use audio_codec_algorithms::{AdpcmImaState, decode_adpcm_ima_ms, encode_adpcm_ima_ms};

use crate::dsp::metering::meters::peak;
use crate::dsp::tape::Tape;

use crate::dsp::{Frame, SILENCE, is_mono};

const IMA_ADPCM: u16 = 0x11;
const BLOCK_FRAMES: usize = 2041;
const BLOCK_BYTES_PER_CHANNEL: usize = 1024;
/// The peak is scaled to this, which leaves room for the coder's overshoot.
const PEAK_STEPS: f32 = 24_000.0;

#[derive(Clone, Copy)]
struct Header {
    channels: usize,
    rate_hz: u32,
    frames: usize,
    /// One step of the 16-bit samples has this value.
    step: f32,
}

impl Header {
    const BYTES: usize = 72;

    fn block_bytes(self) -> usize {
        self.channels * BLOCK_BYTES_PER_CHANNEL
    }

    fn data_bytes(self) -> usize {
        self.frames.div_ceil(BLOCK_FRAMES) * self.block_bytes()
    }

    fn to_bytes(self) -> Vec<u8> {
        let long = |value: usize| (value as u32).to_le_bytes();
        let bytes_per_second = self.rate_hz as usize * self.block_bytes() / BLOCK_FRAMES;
        let mut bytes =
            [*b"RIFF", long(Self::BYTES - 8 + self.data_bytes()), *b"WAVE", *b"fmt ", long(20)]
                .concat();
        bytes.extend([IMA_ADPCM, self.channels as u16].map(u16::to_le_bytes).concat());
        bytes.extend([self.rate_hz.to_le_bytes(), long(bytes_per_second)].concat());
        bytes.extend(
            [self.block_bytes() as u16, 4, 2, BLOCK_FRAMES as u16].map(u16::to_le_bytes).concat(),
        );
        bytes.extend(
            [*b"fact", long(4), long(self.frames), *b"step", long(4), self.step.to_le_bytes()]
                .concat(),
        );
        bytes.extend([*b"data", long(self.data_bytes())].concat());
        bytes
    }

    /// Returns None unless `file` is laid out just as Lethe writes it.
    fn of(file: &[u8]) -> Option<Self> {
        let long = |start: usize| Some(u32::from_le_bytes(*file.get(start..)?.first_chunk()?));
        let header = Self {
            channels: usize::from(*file.get(22).filter(|count| matches!(count, 1 | 2))?),
            rate_hz: long(24)?,
            frames: long(48)? as usize,
            step: f32::from_bits(long(60)?),
        };
        (file.starts_with(&header.to_bytes()) && file.len() == Self::BYTES + header.data_bytes())
            .then_some(header)
    }
}

/// Reads a block at a time. After a copy of the whole tape, the allocator would keep that memory.
fn for_each_block(tape: &Tape, mut visit: impl FnMut(&[Frame])) {
    let mut block = vec![SILENCE; BLOCK_FRAMES];
    for position in (0..tape.frames()).step_by(BLOCK_FRAMES) {
        tape.read(position, &mut block);
        visit(&block);
    }
}

pub(crate) fn encode(tape: &Tape) -> Vec<u8> {
    let (mut is_stereo, mut highest) = (false, 1e-20_f32);
    for_each_block(tape, |block| {
        is_stereo = is_stereo || !is_mono(block);
        highest = highest.max(peak(block));
    });
    let header = Header {
        channels: if is_stereo { 2 } else { 1 },
        rate_hz: tape.rate_hz().round() as u32,
        frames: tape.frames(),
        step: highest / PEAK_STEPS,
    };
    let (channels, scale) = (header.channels, header.step.recip());
    let mut file = header.to_bytes();
    file.reserve_exact(header.data_bytes());
    let mut states = vec![AdpcmImaState::new(); channels];
    let mut samples = vec![0; BLOCK_FRAMES * channels];
    for_each_block(tape, |block| {
        for (samples, frame) in samples.chunks_mut(channels).zip(block) {
            for (sample, value) in samples.iter_mut().zip(frame) {
                *sample = (value * scale) as i16;
            }
        }
        let start = file.len();
        file.resize(start + header.block_bytes(), 0);
        encode_adpcm_ima_ms(&samples, &mut states, &mut file[start..])
            .expect("a block has a usual size");
    });
    file
}

/// Decodes a block at a time, straight onto the tape.
pub(super) fn decode(file: &[u8]) -> Option<Tape> {
    let header = Header::of(file)?;
    let mut samples = vec![0; BLOCK_FRAMES * header.channels];
    let blocks = file[Header::BYTES..].chunks(header.block_bytes()).map_while(|block| {
        decode_adpcm_ima_ms(block, header.channels == 2, &mut samples).ok()?;
        let scaled = |sample: i16| f32::from(sample) * header.step;
        Some(match header.channels {
            1 => samples.iter().map(|sample| [scaled(*sample); 2]).collect::<Vec<Frame>>(),
            _ => samples.as_chunks().0.iter().map(|sides| sides.map(scaled)).collect(),
        })
    });
    let tape = Tape::from_parts(header.rate_hz.into(), header.frames, blocks);
    (tape.frames() == header.frames).then_some(tape)
}
