//! Packs a session.

use std::io::{Cursor, Write};

use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

use super::manifest::Manifest;
use super::{LAYERS, LOOP, MANIFEST, Session, TAKE, past_name, past_wav};
use crate::io::wav_writer::write_clip;

pub(super) fn pack(session: &Session) -> ZipResult<Vec<u8>> {
    let undated = SimpleFileOptions::default().last_modified_time(DateTime::DEFAULT);
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file(MANIFEST, undated.compression_method(CompressionMethod::Deflated))?;
    zip.write_all(
        &serde_json::to_vec_pretty(&Manifest::of(session)).map_err(std::io::Error::from)?,
    )?;
    if let Some(take) = &session.memory.take {
        // Audio barely deflates, and trying would keep the host waiting.
        let stored = undated.compression_method(CompressionMethod::Stored);
        for (name, reel) in [
            (TAKE, Some(&take.frozen)),
            (LOOP, take.evolved.as_ref()),
            (LAYERS, take.layers.as_ref()),
        ] {
            let Some(reel) = reel else { continue };
            zip.start_file(name, stored)?;
            write_clip(&mut zip, &reel.stored().to_clip())?;
        }
        for (index, pass) in take.past.passes().iter().enumerate() {
            zip.start_file(past_name(index), stored)?;
            match &pass.file {
                Some(file) => zip.write_all(file)?,
                None => zip.write_all(&past_wav::encode(&pass.tape.to_clip()))?,
            }
        }
    }
    Ok(zip.finish()?.into_inner())
}
