//! Unpacks a session, trusting nothing in it.

use std::fmt::Display;
use std::io::{self, BufReader, Read, Seek};
use std::sync::Arc;

use zip::ZipArchive;

use super::manifest::{Manifest, SceneEntry, TakeEntry};
use super::parallel::in_parallel;
use super::scene_set::{chosen_scene, scene_named};
use super::{
    FRESH, LAYERS, LOOP, MANIFEST, MOST_UNPACKED_BYTES, NEWEST, SCENE_NAMES, SceneSet,
    SessionError, TAKE, past_name, past_wav, scene_folder,
};
use crate::dsp::tape::Tape;

use crate::dsp::tape::pool::LONGEST_TAPE_SECONDS;
use crate::engine::{
    LoopState, MOST_PAST_PASSES, Past, PastPass, ResampledTape, SHORTEST_TAKE_SECONDS, Take,
};
use crate::io::audio::{RATES_HZ, Source, Warning, read_clip};
use crate::io::wav_reader::WavReader;

/// The limit is thirty times the largest manifest that Lethe writes.
const MOST_MANIFEST_BYTES: u64 = 8_000_000;
/// The longest loop takes 11.6 MB.
const MOST_PAST_BYTES: u64 = 12_000_000;

pub(super) fn format(reader: impl Read + Seek) -> Result<u64, SessionError> {
    Ok(Package::open(reader)?.manifest()?.version)
}

pub(super) fn unpack(reader: impl Read + Seek) -> Result<SceneSet, SessionError> {
    let mut package = Package::open(reader)?;
    let Manifest { parameters, editor, take, controller, scenes, .. } = package.manifest()?;
    let chosen = chosen_scene(&parameters);
    let mut set = SceneSet { parameters, editor, ..SceneSet::default() };
    package.scene("", SceneEntry { take, controller }, &mut set.scenes[chosen])?;
    for (name, entry) in scenes {
        let damaged =
            |reason: &str| SessionError::Damaged(format!("{MANIFEST}: scene `{name}` {reason}"));
        let scene = scene_named(&name).ok_or_else(|| damaged("is not one of a, b, c and d"))?;
        if set.scenes[scene].take.is_some() {
            return Err(damaged("has two takes: the `scene` parameter gives it the main one too"));
        }
        package.scene(&scene_folder(SCENE_NAMES[scene]), entry, &mut set.scenes[scene])?;
    }
    Ok(set)
}

struct Package<R> {
    zip: ZipArchive<R>,
    /// The prefix of every name. It is empty unless someone unpacked the session and zipped its
    /// folder.
    folder: String,
}

impl<R: Read + Seek> Package<R> {
    fn open(mut reader: R) -> Result<Self, SessionError> {
        let mut magic = Vec::new();
        reader.by_ref().take(2).read_to_end(&mut magic)?;
        if magic != b"PK" {
            return Err(SessionError::Foreign(
                if magic.is_empty() { "it is empty" } else { "it is not a zip" }.into(),
            ));
        }
        let zip = ZipArchive::new(reader).map_err(|error| match error {
            zip::result::ZipError::InvalidArchive(reason) if reason.contains("find EOCD") => {
                SessionError::CutShort
            }
            other => SessionError::Damaged(other.to_string()),
        })?;
        let sizes = (0..zip.len()).filter_map(|index| Some(zip.by_index_data(index).ok()?.size()));
        let unpacked_bytes = sizes.fold(0, u64::saturating_add);
        let has_folder =
            |name: &&&str| zip.file_names().flatten().any(|it| it.contains(&scene_folder(name)));
        let scenes = 1 + SCENE_NAMES.iter().filter(has_folder).count() as u64;
        if unpacked_bytes > scenes * MOST_UNPACKED_BYTES {
            return Err(SessionError::TooLarge(unpacked_bytes));
        }
        let folders =
            zip.file_names().filter_map(|name| Some(name.ok()?.strip_suffix(MANIFEST)?.to_owned()));
        let folder = folders
            .filter(|folder| folder.is_empty() || folder.ends_with(['/', '\\']))
            .min_by_key(String::len);
        Ok(Self {
            folder: folder.ok_or_else(|| SessionError::Foreign(format!("it has no {MANIFEST}")))?,
            zip,
        })
    }

    fn manifest(&mut self) -> Result<Manifest, SessionError> {
        Manifest::parse(&self.read(MANIFEST, |entry| read_bytes(entry, MOST_MANIFEST_BYTES))?)
    }

    fn scene(
        &mut self,
        folder: &str,
        entry: SceneEntry,
        state: &mut LoopState,
    ) -> Result<(), SessionError> {
        state.take = entry.take.map(|take| self.take(folder, &take)).transpose()?;
        state.controller = entry.controller.map(|it| *it);
        Ok(())
    }

    fn take(&mut self, folder: &str, entry: &TakeEntry) -> Result<Take, SessionError> {
        let mut tape = |name: &str, rate_hz: f64| {
            self.read(&format!("{folder}{name}"), |wav| read_tape(wav, rate_hz))
        };
        let frozen = tape(TAKE, entry.rate_hz)?;
        let evolved = entry.loop_rate_hz.map(|rate_hz| tape(LOOP, rate_hz)).transpose()?;
        let layers = entry.layers_rate_hz.map(|rate_hz| tape(LAYERS, rate_hz)).transpose()?;
        let fresh = entry.fresh_rate_hz.map(|rate_hz| tape(FRESH, rate_hz)).transpose()?;
        let newest = entry.newest_rate_hz.map(|rate_hz| tape(NEWEST, rate_hz)).transpose()?;
        if entry.past.len() > MOST_PAST_PASSES {
            let reason = format!("{MANIFEST}: take.past has more than {MOST_PAST_PASSES} passes");
            return Err(SessionError::Damaged(reason));
        }
        let names = (0..entry.past.len()).map(|index| format!("{folder}{}", past_name(index)));
        let read =
            |name: String| Ok((self.read(&name, |wav| read_bytes(wav, MOST_PAST_BYTES))?, name));
        let files = names.map(read).collect::<Result<Vec<_>, SessionError>>()?;
        let tapes = in_parallel(&files, |(file, _)| past_wav::decode(file).filter(is_a_loop));
        let mut past = Vec::new();
        for ((tape, (file, name)), progress) in tapes.into_iter().zip(files).zip(&entry.past) {
            let reason = format!("{name}: it is not a past pass as Lethe writes them");
            let tape = tape.ok_or(SessionError::Damaged(reason))?;
            past.push(PastPass { tape, progress: *progress, file: Some(Arc::new(file)) });
        }
        let past = Past::from_iter(past);
        Ok(Take { frozen, evolved, progress: entry.progress, layers, fresh, newest, past })
    }

    fn read<T>(
        &mut self,
        name: &str,
        parse: impl FnOnce(&mut dyn Read) -> Result<T, String>,
    ) -> Result<T, SessionError> {
        let damaged = |reason: &dyn Display| SessionError::Damaged(format!("{name}: {reason}"));
        let entry =
            self.zip.by_name(&format!("{}{name}", self.folder)).map_err(|error| damaged(&error))?;
        // One byte more than was declared lets the zip reach the end, where it checks its CRC.
        let limit = entry.size() + 1;
        let mut entry = entry.take(limit);
        let parsed = parse(&mut entry).map_err(|reason| damaged(&reason))?;
        io::copy(&mut entry, &mut io::sink()).map_err(|error| damaged(&error))?;
        if entry.limit() == 0 {
            Err(damaged(&"it is larger than the zip says"))
        } else {
            Ok(parsed)
        }
    }
}

fn read_bytes(entry: &mut dyn Read, most_bytes: u64) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    entry.take(most_bytes + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    if bytes.len() as u64 > most_bytes { Err("it is far too large".into()) } else { Ok(bytes) }
}

fn is_a_loop(tape: &Tape) -> bool {
    RATES_HZ.contains(&tape.rate_hz())
        && tape.frames() > 0
        && tape.seconds() <= LONGEST_TAPE_SECONDS + 1.0
}

fn read_tape(wav: &mut dyn Read, exact_rate_hz: f64) -> Result<ResampledTape, String> {
    let mut source = WavReader::new(BufReader::new(wav)).map_err(|error| error.to_string())?;
    if !RATES_HZ.contains(&source.rate_hz()) {
        return Err(format!("its sample rate is {} Hz", source.rate_hz()));
    }
    // Both limits leave room for the rounding of rates and of synced passes.
    let (mut clip, warning) =
        read_clip(&mut source, LONGEST_TAPE_SECONDS + 1.0).map_err(|error| error.to_string())?;
    if warning == Some(Warning::TooLong) {
        return Err(format!("it is longer than {LONGEST_TAPE_SECONDS} s"));
    }
    if warning.is_some() || clip.seconds() < SHORTEST_TAKE_SECONDS / 4.0 {
        return Err(format!("it is cut short ({:.2} s were read)", clip.seconds()));
    }
    if exact_rate_hz.round() == clip.rate_hz {
        clip.rate_hz = exact_rate_hz;
    }
    Ok(ResampledTape::new(Tape::from_clip(&clip)))
}
