//! A session with all four of its scenes.

use std::io::Cursor;
use std::path::Path;

use super::{EditorSize, Parameters, SCENE_NAMES, Session, SessionError, read, reader, write};
use crate::engine::{LoopState, SCENES};
use crate::io::staged::StagedFile;
use crate::io::{FileError, InFile};

/// All that a `.lethe` file or a project holds. Reading and writing one allocate, and may block.
#[derive(Clone)]
pub struct SceneSet {
    pub parameters: Parameters,
    /// The scenes from A to D. Each must be [fitted](LoopState::fitted) before an engine loads it.
    pub scenes: Box<[LoopState; SCENES]>,
    /// The window's size is None if none was stored.
    pub editor: Option<EditorSize>,
}

impl Default for SceneSet {
    fn default() -> Self {
        Self::of(Parameters::new(), |_| LoopState::default())
    }
}

impl SceneSet {
    /// Calls `scene` with each index in turn. States are large, so only one is on the stack at a
    /// time.
    pub fn of(parameters: Parameters, scene: impl FnMut(usize) -> LoopState) -> Self {
        let scenes: Box<[LoopState]> = (0..SCENES).map(scene).collect();
        let Ok(scenes) = scenes.try_into() else { unreachable!("there is one for each scene") };
        Self { parameters, scenes, editor: None }
    }

    /// Returns the index of the scene that the parameters choose.
    pub fn chosen(&self) -> usize {
        chosen_scene(&self.parameters)
    }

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

pub(super) fn chosen_scene(parameters: &Parameters) -> usize {
    parameters.get("scene").and_then(|name| scene_named(name.as_str()?)).unwrap_or(0)
}

pub(super) fn scene_named(name: &str) -> Option<usize> {
    SCENE_NAMES.iter().position(|known| known.eq_ignore_ascii_case(name.trim()))
}

impl From<Session> for SceneSet {
    fn from(Session { parameters, memory, editor }: Session) -> Self {
        let mut set = Self { parameters, editor, ..Self::default() };
        set.scenes[set.chosen()] = memory;
        set
    }
}

impl From<SceneSet> for Session {
    fn from(mut set: SceneSet) -> Self {
        let memory = std::mem::take(&mut set.scenes[set.chosen()]);
        Self { parameters: set.parameters, memory, editor: set.editor }
    }
}
