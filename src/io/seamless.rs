//! Makes a render into a file whose end runs into its start.
//!
//! The render goes on a little past the file's length, and that overhang is crossfaded into the
//! file's first moments. Everything after them keeps its place and its samples.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use crate::dsp::spectral::crossfade::crossfade;
use crate::dsp::{Frame, SILENCE, frames_in};

/// A shorter file has no room for a crossfade that goes unnoticed.
pub const SHORTEST_SECONDS: f64 = 2.0;
const CROSSFADE_SECONDS: f64 = 2.0;
const BLOCK_FRAMES: usize = 8192;

pub struct Seamless {
    rate_hz: f64,
    frames: u64,
    crossfade_frames: u64,
    frames_added: u64,
    head: Vec<Frame>,
    /// The file's start is known only at the render's end, so the rest waits on disk until then.
    body: File,
    overhang: Vec<Frame>,
}

impl Seamless {
    /// Prepares for a file of so many `frames`.
    pub fn new(frames: u64, rate_hz: f64) -> io::Result<Self> {
        Ok(Self {
            rate_hz,
            frames,
            crossfade_frames: (frames_in(CROSSFADE_SECONDS, rate_hz) as u64).min(frames / 2),
            frames_added: 0,
            head: Vec::new(),
            body: tempfile::tempfile().map_err(of_temporary_file)?,
            overhang: Vec::new(),
        })
    }

    pub fn frames_to_render(&self) -> u64 {
        self.frames + self.crossfade_frames
    }

    /// Takes the next block of the render.
    pub fn add(&mut self, block: &[Frame]) -> io::Result<()> {
        let [head_end, body_end] = [self.crossfade_frames, self.frames]
            .map(|end| end.saturating_sub(self.frames_added).min(block.len() as u64) as usize);
        self.frames_added += block.len() as u64;
        self.head.extend_from_slice(&block[..head_end]);
        self.overhang.extend_from_slice(&block[body_end..]);
        let body = bytemuck::cast_slice(&block[head_end..body_end]);
        self.body.write_all(body).map_err(of_temporary_file)
    }

    /// Returns the file's audio, block by block, once the whole render has been added.
    pub fn into_blocks(mut self) -> io::Result<impl Iterator<Item = io::Result<Vec<Frame>>>> {
        self.body.rewind().map_err(of_temporary_file)?;
        let start = crossfade(&self.overhang, &self.head, self.rate_hz);
        let rest = (self.crossfade_frames..self.frames).step_by(BLOCK_FRAMES).map(move |frame| {
            let mut block = vec![SILENCE; (self.frames - frame).min(BLOCK_FRAMES as u64) as usize];
            let read = self.body.read_exact(bytemuck::cast_slice_mut(&mut block));
            read.map(|()| block).map_err(of_temporary_file)
        });
        Ok(std::iter::once(Ok(start)).chain(rest))
    }
}

fn of_temporary_file(error: io::Error) -> io::Error {
    let folder = std::env::temp_dir();
    let message = format!("a seamless file needs a temporary one in {}: {error}", folder.display());
    io::Error::new(error.kind(), message)
}
