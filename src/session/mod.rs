//! The one stored format, for `.lethe` files and DAW projects alike: a zip of `session.json`
//! and WAV files. `docs/file-format.md` describes it.

mod manifest;
mod parallel;
pub(crate) mod past_wav;
mod read;
mod scene_set;
mod write;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Cursor};
use std::path::Path;

use serde::{Deserialize, Serialize};

pub use self::scene_set::SceneSet;
use crate::engine::LoopState;

use crate::io::staged::StagedFile;
use crate::io::{FileError, InFile, refuse_folder};

pub const FORMAT_VERSION: u64 = 4;
/// The parameters whose defaults would change the sound of an older session. Each comes with the
/// format that introduced it, and with the value to use for earlier formats.
pub(crate) const LATER_PARAMETERS: [(&str, u64, f64); 7] = [
    ("harmony", 2, 0.0),
    ("dissolve", 3, 0.0),
    ("wander", 3, 0.0),
    ("echoes", 3, 1.0),
    ("keepLoop", 3, 0.0),
    ("crossfade", 4, 0.0),
    ("scatter", 4, 0.0),
];
/// The limit is for each scene. A minute at the highest rate, with all that it can become, is 576
/// MB.
const MOST_UNPACKED_BYTES: u64 = 590_000_000;

const MANIFEST: &str = "session.json";
const TAKE: &str = "take.wav";
const LOOP: &str = "loop.wav";
const LAYERS: &str = "layers.wav";
const FRESH: &str = "fresh.wav";
const NEWEST: &str = "newest.wav";

/// Names the file of a past pass. The oldest is `past-1.wav`.
fn past_name(index: usize) -> String {
    format!("past-{}.wav", index + 1)
}

/// The scenes' names, as parameters and the manifest spell them.
const SCENE_NAMES: [&str; crate::engine::SCENES] = ["a", "b", "c", "d"];

/// Names the folder of a scene that is waiting. The one that is being played needs none.
fn scene_folder(name: &str) -> String {
    format!("scene-{name}/")
}

/// Values by parameter ID.
pub type Parameters = BTreeMap<String, serde_json::Value>;

/// A `.lethe` file or a project, with only the scene that is being played. A [`SceneSet`] has them
/// all. Reading and writing one allocate, and may block.
#[derive(Clone, Default)]
pub struct Session {
    pub parameters: Parameters,
    /// The state must be [fitted](LoopState::fitted) before an engine loads it.
    pub memory: LoopState,
    /// The window's size is None if none was stored.
    pub editor: Option<EditorSize>,
}

/// The window's size in points, before zoom.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct EditorSize {
    pub width: f32,
    pub height: f32,
    pub zoom: f32,
}

/// Why a session could not be read.
#[derive(Debug, thiserror::Error)]
pub enum SessionError {
    /// The bytes could not be read.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// It is not a session at all, for the reason given.
    #[error("it is not a Lethe session ({0})")]
    Foreign(String),
    /// It begins as a zip, but its directory is missing.
    #[error("the session is cut short: its zip directory is missing")]
    CutShort,
    /// Some part of it is invalid, for the reason given.
    #[error("the session is damaged: {0}")]
    Damaged(String),
    /// It is in this format, which is newer than [`FORMAT_VERSION`].
    #[error(
        "the session is from a newer Lethe: its format is {0}, and this one reads up to {FORMAT_VERSION}"
    )]
    Newer(u64),
    /// It would unpack to this many bytes, which is over the limit.
    #[error("the session is too large: it unpacks to {} MB, and the limit is {} MB a scene", .0 / 1_000_000, MOST_UNPACKED_BYTES / 1_000_000)]
    TooLarge(u64),
}

impl SceneSet {
    /// Returns the bytes of a `.lethe` file. The same set always gives the same bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        write::pack(self).expect("writing to memory cannot fail")
    }

    /// Reads the bytes of a `.lethe` file, in this format or an older one.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SessionError> {
        read::unpack(Cursor::new(bytes))
    }

    /// Encodes it for hosts, which store text. Z85 adds a quarter to the size, and Base64 a third.
    pub fn to_text(&self) -> String {
        z85::encode(self.to_bytes())
    }

    /// Reads what [`to_text`](Self::to_text) wrote.
    pub fn from_text(text: &str) -> Result<Self, SessionError> {
        let bytes = z85::decode(text).map_err(|error| SessionError::Damaged(error.to_string()))?;
        Self::from_bytes(&bytes)
    }

    /// Reads a `.lethe` file.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        read::unpack(reader(path)?).in_file(path)
    }

    /// Writes a `.lethe` file. If that fails, any file that was at `path` stays as it was.
    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        StagedFile::create(path)?.commit_with(&self.to_bytes())
    }
}

impl Session {
    /// Returns the bytes of a `.lethe` file. The same session always gives the same bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        SceneSet::from(self.clone()).to_bytes()
    }

    /// Reads the bytes of a `.lethe` file, in this format or an older one.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SessionError> {
        SceneSet::from_bytes(bytes).map(Self::from)
    }

    /// Encodes it for hosts, which store text. Z85 adds a quarter to the size, and Base64 a third.
    pub fn to_text(&self) -> String {
        SceneSet::from(self.clone()).to_text()
    }

    /// Reads what [`to_text`](Self::to_text) wrote.
    pub fn from_text(text: &str) -> Result<Self, SessionError> {
        SceneSet::from_text(text).map(Self::from)
    }

    /// Reads a `.lethe` file.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        SceneSet::open(path).map(Self::from)
    }

    /// Returns the format that the file is in, which may be older than [`FORMAT_VERSION`].
    pub fn format_of(path: &Path) -> Result<u64, FileError> {
        read::format(reader(path)?).in_file(path)
    }

    /// Writes a `.lethe` file. If that fails, any file that was at `path` stays as it was.
    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        SceneSet::from(self.clone()).save(path)
    }
}

fn reader(path: &Path) -> Result<BufReader<File>, FileError> {
    refuse_folder(path).and_then(|()| File::open(path)).map(BufReader::new).in_file(path)
}
