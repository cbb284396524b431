//! Writes 32-bit float WAV of a length known beforehand, so that it streams without seeking.
//! Past 4 GB, which is three hours of stereo, it is RF64.

use std::io::{self, Write};
use std::path::Path;

use super::staged::StagedFile;
use super::{FileError, InFile};
use crate::dsp::tape::clip::Clip;

const FLOAT: u16 = 3;
const SAMPLE_BYTES: u16 = 4;

pub fn write_header(
    out: &mut impl Write,
    channels: u16,
    rate_hz: f64,
    frames: u64,
) -> io::Result<()> {
    let (frame_bytes, rate_hz) = (channels * SAMPLE_BYTES, rate_hz.round() as u32);
    let data_bytes = frames * u64::from(frame_bytes);
    let is_long = data_bytes > u64::from(u32::MAX) - 100;
    let short = |length: u64| if is_long { u32::MAX } else { length as u32 }.to_le_bytes();
    let riff_bytes = data_bytes + if is_long { 86 } else { 50 };

    let mut header =
        [if is_long { *b"RF64" } else { *b"RIFF" }, short(riff_bytes), *b"WAVE"].concat();
    if is_long {
        header.extend([*b"ds64", 28u32.to_le_bytes()].concat());
        header.extend([riff_bytes, data_bytes, frames].map(u64::to_le_bytes).concat());
        header.extend([0; 4]);
    }
    header.extend([*b"fmt ", 18u32.to_le_bytes()].concat());
    header.extend([FLOAT, channels].map(u16::to_le_bytes).concat());
    header.extend([rate_hz, rate_hz * u32::from(frame_bytes)].map(u32::to_le_bytes).concat());
    header.extend([frame_bytes, 8 * SAMPLE_BYTES, 0].map(u16::to_le_bytes).concat());
    header.extend(
        [*b"fact", 4u32.to_le_bytes(), short(frames), *b"data", short(data_bytes)].concat(),
    );
    out.write_all(&header)
}

pub fn write_samples(out: &mut impl Write, samples: &[f32]) -> io::Result<()> {
    if cfg!(target_endian = "little") {
        out.write_all(bytemuck::cast_slice(samples))
    } else {
        samples.iter().try_for_each(|sample| out.write_all(&sample.to_le_bytes()))
    }
}

/// Writes mono if both channels are the same.
pub fn write_clip(out: &mut impl Write, clip: &Clip) -> io::Result<()> {
    let mono = clip.is_mono();
    write_header(out, if mono { 1 } else { 2 }, clip.rate_hz, clip.frames.len() as u64)?;
    if mono {
        write_samples(out, &clip.frames.iter().map(|frame| frame[0]).collect::<Vec<_>>())
    } else {
        write_samples(out, clip.frames.as_flattened())
    }
}

pub fn save_clip(path: &Path, clip: &Clip) -> Result<(), FileError> {
    let mut file = StagedFile::create(path)?;
    write_clip(&mut file, clip).in_file(path)?;
    file.commit()
}
