//! `session.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    EditorSize, FORMAT_VERSION, LATER_PARAMETERS, MANIFEST, Parameters, SCENE_NAMES, SceneSet,
    SessionError,
};
use crate::control::Controller;
use crate::engine::{LoopState, Progress, ResampledTape, Take};

const FORMAT_NAME: &str = "lethe-session";
/// Larger numbers are refused, as they could overflow the controller. Lethe writes none so large.
const LARGEST_NUMBER: f64 = 1e15;

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    format: String,
    pub version: u64,
    #[serde(default)]
    pub parameters: Parameters,
    pub editor: Option<EditorSize>,
    pub take: Option<Box<TakeEntry>>,
    pub controller: Option<Box<Controller>>,
    /// The scenes that are not playing, by name. `take` and `controller` hold the one that is.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub scenes: BTreeMap<String, SceneEntry>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SceneEntry {
    pub take: Option<Box<TakeEntry>>,
    pub controller: Option<Box<Controller>>,
}

/// A WAV header holds only whole sample rates, so the exact rates are stored here.
#[derive(Serialize, Deserialize)]
pub(super) struct TakeEntry {
    pub rate_hz: f64,
    /// The rate is None while there is no `loop.wav`.
    pub loop_rate_hz: Option<f64>,
    #[serde(default)]
    pub progress: Progress,
    /// The rate is None while there is no `layers.wav`.
    pub layers_rate_hz: Option<f64>,
    /// The rate is None while there is no `fresh.wav`.
    pub fresh_rate_hz: Option<f64>,
    /// The rate is None while there is no `newest.wav`.
    pub newest_rate_hz: Option<f64>,
    /// The list has an entry for each `past-N.wav`.
    #[serde(default)]
    pub past: Vec<Progress>,
}

/// Returns the newest overdub's own tape, if the session needs it. Only Layer Fade does.
pub(super) fn stored_newest<'a>(
    take: &'a Take,
    parameters: &Parameters,
) -> Option<&'a ResampledTape> {
    let fades_layers = parameters.get("layerFade").is_some_and(Value::is_number);
    take.newest.as_ref().filter(|_| fades_layers || take.is_fading())
}

impl SceneEntry {
    fn of(state: &LoopState, parameters: &Parameters) -> Self {
        let rate_hz = |tape: &ResampledTape| tape.stored().rate_hz();
        let take = state.take.as_ref().map(|take| TakeEntry {
            rate_hz: rate_hz(&take.frozen),
            loop_rate_hz: take.evolved.as_ref().map(rate_hz),
            progress: take.progress,
            layers_rate_hz: take.layers.as_ref().map(rate_hz),
            fresh_rate_hz: take.fresh.as_ref().map(rate_hz),
            newest_rate_hz: stored_newest(take, parameters).map(rate_hz),
            past: take.past.passes().iter().map(|pass| pass.progress).collect(),
        });
        Self { take: take.map(Box::new), controller: state.controller.clone().map(Box::new) }
    }
}

impl Manifest {
    pub fn of(set: &SceneSet) -> Self {
        let entry = |scene: usize| SceneEntry::of(&set.scenes[scene], &set.parameters);
        let is_waiting =
            |scene: &usize| *scene != set.chosen() && set.scenes[*scene].take.is_some();
        let waiting = (0..SCENE_NAMES.len()).filter(is_waiting);
        let SceneEntry { take, controller } = entry(set.chosen());
        Self {
            format: FORMAT_NAME.into(),
            version: FORMAT_VERSION,
            parameters: without_overdub(set.parameters.clone()),
            editor: set.editor,
            take,
            controller,
            scenes: waiting.map(|scene| (SCENE_NAMES[scene].into(), entry(scene))).collect(),
        }
    }

    /// Gives each parameter that an older format lacked the value that leaves its sound alone.
    fn migrated(mut self) -> Self {
        for (key, _, value) in LATER_PARAMETERS.iter().filter(|(_, since, _)| self.version < *since)
        {
            self.parameters.entry((*key).into()).or_insert((*value).into());
        }
        Self { parameters: without_overdub(self.parameters), ..self }
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, SessionError> {
        let damaged =
            |reason: &dyn std::fmt::Display| SessionError::Damaged(format!("{MANIFEST}: {reason}"));
        // A byte-order mark overrides UTF-8, and is removed.
        let (text, _, _) = encoding_rs::UTF_8.decode(bytes);
        let mut json: Value = serde_json::from_str(&text).map_err(|error| damaged(&error))?;
        if json["format"] != FORMAT_NAME {
            return Err(SessionError::Foreign(format!(
                "{MANIFEST} does not name the format `{FORMAT_NAME}`"
            )));
        }
        // The version is checked first, because a newer format is free to change everything else.
        match json["version"].as_f64().filter(|version| version.fract() == 0.0) {
            Some(newer) if newer > FORMAT_VERSION as f64 => {
                return Err(SessionError::Newer(newer as u64));
            }
            Some(1.0..) => {}
            _ => return Err(damaged(&"it has no valid version")),
        }
        // Parameters are skipped here, because the parameter table validates them.
        let fields =
            json.as_object_mut().into_iter().flatten().filter(|(name, _)| *name != "parameters");
        fields
            .map(|(_, field)| field)
            .try_for_each(tidy_numbers)
            .map_err(|number| damaged(&format!("the number {number:e} is out of range")))?;
        serde_path_to_error::deserialize(json).map(Self::migrated).map_err(|error| damaged(&error))
    }
}

/// A session never reopens with Overdub on, as whatever was played next would go into the loop.
fn without_overdub(mut parameters: Parameters) -> Parameters {
    parameters.entry("overdub".into()).and_modify(|value| *value = false.into());
    parameters
}

/// Accepts 3.0 for 3, as JSON does. The error holds the first number that is too large.
fn tidy_numbers(json: &mut Value) -> Result<(), f64> {
    match json {
        Value::Array(items) => items.iter_mut().try_for_each(tidy_numbers),
        Value::Object(fields) => fields.values_mut().try_for_each(tidy_numbers),
        _ => match json.as_f64() {
            Some(number) if number.abs() > LARGEST_NUMBER => Err(number),
            Some(number) if number.fract() == 0.0 && number.is_sign_positive() => {
                *json = Value::from(number as u64);
                Ok(())
            }
            _ => Ok(()),
        },
    }
}
