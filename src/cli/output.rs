//! `--output`: the format that its name asks for, and the writing of it.

use std::io::IsTerminal;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use flac_codec::encode::{FlacSampleWriter, Options};

use crate::dsp::Frame;
use crate::io::folder::has_extension;
use crate::io::staged::StagedFile;
use crate::io::{InFile, wav_writer};

const FLAC_BITS: u32 = 24;

#[derive(Clone, Copy)]
pub(super) enum Format {
    Wav,
    Flac,
}

impl Format {
    /// A name with no extension, such as a device's or a pipe's, gets WAV.
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension() {
            _ if has_extension(path, &["flac"]) => Ok(Self::Flac),
            Some(other) if !has_extension(path, &["wav", "wave", "bwf", "rf64"]) => bail!(
                "{}: Lethe cannot write .{} files; it writes .wav, .flac, and with `-o -` WAV to \
                 standard output",
                path.display(),
                other.display()
            ),
            _ => Ok(Self::Wav),
        }
    }
}

pub(super) fn is_standard_output(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(super) fn create(path: &Path) -> Result<StagedFile> {
    if !is_standard_output(path) {
        return Ok(StagedFile::create(path)?);
    }
    ensure!(!std::io::stdout().is_terminal(), "`-o -` writes audio; send it to a pipe or a file");
    Ok(StagedFile::standard_output()?)
}

pub(super) struct AudioWriter<'a> {
    name: Box<Path>,
    encoder: Encoder<'a>,
    clipped_samples: usize,
}

enum Encoder<'a> {
    Wav(&'a mut StagedFile),
    Flac(Box<FlacSampleWriter<&'a mut StagedFile>>),
}

impl<'a> AudioWriter<'a> {
    pub fn new(
        file: &'a mut StagedFile,
        format: Format,
        rate_hz: f64,
        frames: u64,
    ) -> Result<Self> {
        let name: Box<Path> = file.path().into();
        let encoder = match format {
            Format::Wav => {
                wav_writer::write_header(file, 2, rate_hz, frames).in_file(&name)?;
                Encoder::Wav(file)
            }
            Format::Flac => {
                let (options, rate_hz) =
                    (Options::default().no_seektable(), rate_hz.round() as u32);
                let writer =
                    FlacSampleWriter::new(file, options, rate_hz, FLAC_BITS, 2, Some(2 * frames));
                Encoder::Flac(Box::new(writer.in_file(&name)?))
            }
        };
        Ok(Self { name, encoder, clipped_samples: 0 })
    }

    pub fn write(&mut self, frames: &[Frame]) -> Result<()> {
        let samples = frames.as_flattened();
        match &mut self.encoder {
            Encoder::Wav(file) => wav_writer::write_samples(file, samples).in_file(&self.name)?,
            Encoder::Flac(writer) => {
                let full_scale = 1 << (FLAC_BITS - 1);
                let step = |sample: &f32| {
                    ((sample * full_scale as f32).round() as i32).clamp(-full_scale, full_scale - 1)
                };
                self.clipped_samples += samples.iter().filter(|sample| sample.abs() > 1.0).count();
                writer.write(&samples.iter().map(step).collect::<Vec<_>>()).in_file(&self.name)?;
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        if let Encoder::Flac(writer) = self.encoder {
            writer.finalize().in_file(&self.name)?;
        }
        if self.clipped_samples > 0 {
            eprintln!(
                "warning: {}: {} samples were over full scale, and are clipped; lower `dry` or \
                 `wet`, or write a .wav",
                self.name.display(),
                self.clipped_samples
            );
        }
        Ok(())
    }
}
