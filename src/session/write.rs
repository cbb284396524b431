//! Packs a session.

use std::io::{Cursor, Write};
use std::sync::Arc;

use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, System, ZipWriter};

use super::manifest::{Manifest, stored_newest};
use super::parallel::in_parallel;
use super::{
    FRESH, LAYERS, LOOP, MANIFEST, NEWEST, SCENE_NAMES, SceneSet, TAKE, past_name, past_wav,
    scene_folder,
};
use crate::engine::PastPass;
use crate::io::wav_writer::write_clip;

pub(super) fn pack(set: &SceneSet) -> ZipResult<Vec<u8>> {
    // With no date and a fixed system, the bytes are the same whenever and wherever it is written.
    let undated =
        SimpleFileOptions::default().last_modified_time(DateTime::DEFAULT).system(System::Unix);
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file(MANIFEST, undated.compression_method(CompressionMethod::Deflated))?;
    zip.write_all(&serde_json::to_vec_pretty(&Manifest::of(set)).map_err(std::io::Error::from)?)?;
    for (scene, state) in set.scenes.iter().enumerate() {
        let Some(take) = &state.take else { continue };
        let folder =
            if scene == set.chosen() { String::new() } else { scene_folder(SCENE_NAMES[scene]) };
        // Audio barely deflates, and trying would keep the host waiting.
        let stored = undated.compression_method(CompressionMethod::Stored);
        for (name, tape) in [
            (TAKE, Some(&take.frozen)),
            (LOOP, take.evolved.as_ref()),
            (LAYERS, take.layers.as_ref()),
            (FRESH, take.fresh.as_ref()),
            (NEWEST, stored_newest(take, &set.parameters)),
        ] {
            let Some(tape) = tape else { continue };
            zip.start_file(format!("{folder}{name}"), stored)?;
            write_clip(&mut zip, &tape.stored().to_clip())?;
        }
        for (index, file) in past_files(take.past.passes()).iter().enumerate() {
            zip.start_file(folder.clone() + &past_name(index), stored)?;
            zip.write_all(file)?;
        }
    }
    Ok(zip.finish()?.into_inner())
}

/// The worker has encoded the older passes already.
fn past_files(passes: &[PastPass]) -> Vec<Arc<Vec<u8>>> {
    in_parallel(passes, |it| {
        it.file.clone().unwrap_or_else(|| Arc::new(past_wav::encode(&it.tape)))
    })
}
