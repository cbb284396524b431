//! `--live`: a file of any length, streamed in as the plugin's input would be.

use std::path::{Path, PathBuf};

use anyhow::Result;
use rubato::Resampler;
use rubato::audioadapter_buffers::direct::InterleavedSlice;

use crate::dsp::metering::level::admit;
use crate::dsp::tape::clip::resampler;
use crate::dsp::{Frame, SILENCE};
use crate::io::InFile;
use crate::io::audio::{self, Source, Warning};

pub(super) struct LiveInput {
    path: PathBuf,
    source: Box<dyn Source>,
    frames_read: usize,
    ended: bool,
    converter: Option<Converter>,
    ready: Vec<Frame>,
}

struct Converter {
    resampler: Box<dyn Resampler<f32>>,
    waiting: Vec<Frame>,
    latency_frames_left: usize,
}

impl LiveInput {
    pub fn open(path: &Path) -> Result<Self> {
        let source = audio::open(path).in_file(path)?;
        Ok(Self {
            path: path.to_owned(),
            source,
            frames_read: 0,
            ended: false,
            converter: None,
            ready: Vec::new(),
        })
    }

    pub fn rate_hz(&self) -> f64 {
        self.source.rate_hz()
    }

    pub fn convert_to(&mut self, rate_hz: f64) {
        self.converter = (rate_hz != self.rate_hz()).then(|| {
            let resampler = resampler(self.rate_hz(), rate_hz);
            Converter {
                latency_frames_left: resampler.output_delay(),
                resampler,
                waiting: Vec::new(),
            }
        });
    }

    /// Silence follows the file's end.
    pub fn fill(&mut self, block: &mut [Frame]) -> Result<()> {
        while self.ready.len() < block.len() {
            let frames = self.read()?;
            match &mut self.converter {
                Some(converter) => converter.convert(&frames, &mut self.ready)?,
                None => self.ready.extend(frames),
            }
        }
        block.copy_from_slice(self.ready.drain(..block.len()).as_slice());
        Ok(())
    }

    /// Warns of any damage in the part that was played.
    pub fn finish(self) {
        if let Some(warning) = Warning::of_damage(&*self.source, self.frames_read, self.ended) {
            eprintln!("warning: {}: {warning}", self.path.display());
        }
    }

    fn read(&mut self) -> Result<Vec<Frame>> {
        if self.ended {
            return Ok(vec![SILENCE; 4096]);
        }
        let mut frames = Vec::new();
        self.ended = !self.source.read(&mut frames).in_file(&self.path)?;
        self.frames_read += frames.len();
        Ok(frames)
    }
}

impl Converter {
    fn convert(&mut self, frames: &[Frame], ready: &mut Vec<Frame>) -> Result<()> {
        // One bad sample would spoil a whole chunk.
        self.waiting.extend(frames.iter().map(|frame| frame.map(admit)));
        while self.waiting.len() >= self.resampler.input_frames_next() {
            let chunk = self.waiting.drain(..self.resampler.input_frames_next());
            let input = InterleavedSlice::new(chunk.as_slice().as_flattened(), 2, chunk.len())?;
            let output = self.resampler.process(&input, None)?.take_data();
            let output: &[Frame] = output.as_chunks().0;
            let late = self.latency_frames_left.min(output.len());
            self.latency_frames_left -= late;
            ready.extend_from_slice(&output[late..]);
        }
        Ok(())
    }
}
