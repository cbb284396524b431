//! Writes the files that the window exports, on a file job's thread.

use std::fs;
use std::path::Path;

use super::render;
use crate::dsp::smoothing::fade::Fade;
use crate::dsp::tape::Tape;
use crate::dsp::tape::clip::Clip;
use crate::dsp::tape::seam::{SEAM_SECONDS, Seam};
use crate::editor::Export;
use crate::engine::LoopState;
use crate::io::folder::Folder;
use crate::io::staged::StagedFile;
use crate::io::{FileError, InFile, wav_writer};
use crate::params::{Id, Override, Values};
use crate::plugin::host_params::HostParams;
use crate::session::{SceneSet, Session};

/// The looper's present mode, which a preset should not bring with it.
const NOT_SETTINGS: [Id; 5] = [Id::Scene, Id::ChaseFrom, Id::Overdub, Id::Play, Id::Recall];

/// Returns false if the user cancelled it.
pub(super) fn write(
    export: Export,
    path: &Path,
    params: &HostParams,
    home: &Folder,
) -> Result<bool, FileError> {
    let _writing = params.shared.renders.begin_writing();
    // The tapes are let go of before the disk is touched, however slow that may be.
    let bytes = encode(export, path, params)?;
    if path.starts_with(&home.0) {
        fs::create_dir_all(&home.0).in_file(&home.0)?;
    }
    match export {
        Export::Heard { seconds, is_seamless } => {
            render::to_file(&bytes, seconds, is_seamless, path, &params.shared.renders.begin())
        }
        _ => StagedFile::create(path)?.commit_with(&bytes).map(|()| true),
    }
}

/// Returns the file's bytes. For [`Export::Heard`] they are the session that is to be rendered.
fn encode(export: Export, path: &Path, params: &HostParams) -> Result<Vec<u8>, FileError> {
    let values = params.values();
    let set: SceneSet = params.shared.store.lock().session(params.set_aside().store_with(&values));
    let session = Session::from(set.clone());
    let tape = match export {
        Export::Session => return Ok(set.to_bytes()),
        Export::Heard { .. } => return Ok(session.to_bytes()),
        Export::Settings => return Ok(settings_alone(values, session, params).to_bytes()),
        Export::Take => session.memory.take.as_ref().map(|take| &take.frozen),
        Export::Loop => session.memory.take.as_ref().map(|take| take.circular()),
    };
    let tape = tape.ok_or("there is no take to export").in_file(path)?.stored();
    let clip = if export == Export::Loop { closed(tape) } else { tape.to_clip() };
    let mut bytes = Vec::new();
    wav_writer::write_clip(&mut bytes, &clip).in_file(path)?;
    Ok(bytes)
}

/// A pass ends by running into the next pass, and not into its own start. So the file gets the seam
/// that Lethe gives the loop when it plays it from cold.
fn closed(tape: &Tape) -> Clip {
    let (mut clip, fade) = (tape.to_clip(), Fade::new(SEAM_SECONDS, tape.rate_hz()));
    let seam = Seam::of(tape.directed(false), fade);
    if seam.fades_start() {
        fade.fade_in(&mut clip.frames, 0);
    }
    seam.close(fade, &mut clip.frames, tape.frames());
    clip
}

fn settings_alone(values: Values, session: Session, params: &HostParams) -> Session {
    let aside = params.set_aside();
    let values = aside.throw(Override::HoldStill, false, values);
    let parameters =
        aside.store_with(&values.with(&NOT_SETTINGS.map(|id| (id, id.spec().default))));
    Session { parameters, memory: LoopState::default(), ..session }
}
