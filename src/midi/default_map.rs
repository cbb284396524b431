//! The map that new instances and the command start with, which is a file in the user's folder.

use std::fs::File;
use std::io::{ErrorKind, Read};

use super::map::Map;
use crate::io::folder::Folder;
use crate::io::{FileError, InFile};

const FILE_NAME: &str = "midi-map.json";
/// Many times the size of the longest map.
const MOST_BYTES: u64 = 1 << 20;

/// Returns the user's map, or the factory's if they have saved none. A file may be written by hand,
/// so there is a warning for each entry that does nothing.
pub(crate) fn read(folder: &Folder) -> Result<(Map, Vec<String>), FileError> {
    let (path, mut bytes) = (folder.0.join(FILE_NAME), Vec::new());
    match File::open(&path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes)) {
        // A Windows editor may have added a byte-order mark, or saved UTF-16.
        Ok(_) => {
            let text = encoding_rs::UTF_8.decode(&bytes).0;
            let (map, warnings) = Map::with_warnings_from_text(&text).in_file(&path)?;
            Ok((map, warnings.iter().map(|it| format!("{}: {it}", path.display())).collect()))
        }
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok((Map::factory(), Vec::new()))
        }
        Err(error) => Err(error).in_file(&path),
    }
}

pub(crate) fn write(map: &Map, folder: &Folder) -> Result<(), FileError> {
    std::fs::create_dir_all(&folder.0).in_file(&folder.0)?;
    let file = crate::io::staged::StagedFile::create(&folder.0.join(FILE_NAME))?;
    file.commit_with(map.to_text().as_bytes())
}
