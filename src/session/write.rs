//! Packs a session.

use std::io::{Cursor, Write};

use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

use super::manifest::Manifest;
use super::{LOOP, MANIFEST, Session, TAKE};
use crate::io::wav_writer::write_clip;

pub(super) fn pack(session: &Session) -> ZipResult<Vec<u8>> {
    let undated = SimpleFileOptions::default().last_modified_time(DateTime::DEFAULT);
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file(MANIFEST, undated.compression_method(CompressionMethod::Deflated))?;
    zip.write_all(
        &serde_json::to_vec_pretty(&Manifest::of(session)).map_err(std::io::Error::from)?,
    )?;
    if let Some(take) = &session.memory.take {
        for (name, reel) in [(TAKE, Some(&take.frozen)), (LOOP, take.evolved.as_ref())] {
            let Some(reel) = reel else { continue };
            // Float audio barely deflates, and trying would keep the host waiting.
            zip.start_file(name, undated.compression_method(CompressionMethod::Stored))?;
            write_clip(&mut zip, &reel.stored().to_clip())?;
        }
    }
    Ok(zip.finish()?.into_inner())
}
