//! Renders Lethe's sound from a session into a WAV file, sample for sample as the command does.

use std::path::Path;

use crate::dsp::{SILENCE, frames_in};
use crate::engine::{Engine, NoHooks, Origin};
use crate::io::seamless::Seamless;
use crate::io::staged::StagedFile;
use crate::io::{FileError, InFile, wav_writer};
use crate::params::Values;
use crate::plugin::renders::Progress;
use crate::session::Session;

const BLOCK_FRAMES: usize = 8192;

/// `session` is the bytes of a `.lethe` file. Returns false if it was cancelled, which leaves no file.
pub(super) fn to_file(
    session: &[u8],
    seconds: f64,
    is_seamless: bool,
    path: &Path,
    progress: &Progress,
) -> Result<bool, FileError> {
    let Session { parameters, memory, .. } = Session::from_bytes(session).in_file(path)?;
    let take = memory.take.as_ref().ok_or("there is no take to export").in_file(path)?;
    let rate_hz = take.circular().stored().rate_hz().round();
    let settings = Values::from_stored(&parameters).in_file(path)?.settings();
    let mut engine = Engine::new(rate_hz, &settings).in_file(path)?;
    engine.load(memory.fitted(rate_hz), Origin::Project, &mut NoHooks);

    let (mut file, file_frames) = (StagedFile::create(path)?, frames_in(seconds, rate_hz) as u64);
    wav_writer::write_header(&mut file, 2, rate_hz, file_frames).in_file(path)?;
    let seamless = is_seamless.then(|| Seamless::new(file_frames, rate_hz));
    let mut seamless = seamless.transpose().in_file(path)?;
    let total_frames = seamless.as_ref().map_or(file_frames, Seamless::frames_to_render) as usize;
    let mut buffer = vec![SILENCE; BLOCK_FRAMES];
    for start in (0..total_frames).step_by(BLOCK_FRAMES) {
        if progress.is_cancelled() {
            return Ok(false);
        }
        let block = &mut buffer[..BLOCK_FRAMES.min(total_frames - start)];
        block.fill(SILENCE);
        engine.process(block, &mut NoHooks);
        match &mut seamless {
            Some(seamless) => seamless.add(block).in_file(path)?,
            None => wav_writer::write_samples(&mut file, block.as_flattened()).in_file(path)?,
        }
        progress.set_share((start + block.len()) as f32 / total_frames as f32);
    }
    if let Some(seamless) = seamless {
        for block in seamless.into_blocks().in_file(path)? {
            let block = block.in_file(path)?;
            wav_writer::write_samples(&mut file, block.as_flattened()).in_file(path)?;
        }
    }
    file.commit().map(|()| true)
}
