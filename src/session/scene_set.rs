//! A session with all four of its scenes.

use super::{EditorSize, Parameters, SCENE_NAMES, Session};
use crate::engine::{LoopState, SCENES};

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
