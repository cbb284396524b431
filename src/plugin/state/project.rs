//! Lethe's fields in the host's project: a session as text, and the MIDI map unless it is empty.

use parking_lot::Mutex;

use super::store::{Fields, Fitted, StateStore};
use super::undo_points::Fingerprint;
use crate::engine::Origin;
use crate::midi::{Map, MapError};
use crate::params::{Id, SetAside, Values};
use crate::session::{SceneSet, SessionError};

pub const SESSION_FIELD: &str = "session";
const MIDI_FIELD: &str = "midi";

pub fn save(store: &Mutex<StateStore>, values: &Values, aside: &SetAside, map: &Map) -> Fields {
    let mut locked = store.lock();
    // The count is read before the session. If a take closes in between, a later load of this state
    // is a full load, which is safer than mistaking it for an undo.
    let edit_count = locked.edit_count();
    let mark = locked.undo_points.mark(edit_count, values);
    let session = locked.session(aside.store_with(values));
    if let Some(fields) = locked.unreadable_project() {
        return with_map(fields.clone(), map);
    }
    drop(locked);
    let text = session.to_text();
    let fingerprint = Fingerprint::of(&text, |id| values.is_on(id));
    store.lock().undo_points.note_saved(fingerprint, mark);
    let mut fields = Fields::from([(SESSION_FIELD.into(), text)]);
    if !map.bindings().is_empty() {
        fields.insert(MIDI_FIELD.into(), map.to_text());
    }
    fields
}

/// Adds the present map to an unreadable project. If the map has not changed, the fields stay byte
/// for byte as they came, even a `midi` field that could not be read either.
fn with_map(mut fields: Fields, map: &Map) -> Fields {
    let loaded = midi_map(&fields).and_then(Result::ok).unwrap_or_default();
    if loaded != *map {
        fields.insert(MIDI_FIELD.into(), map.to_text());
    }
    fields
}

/// Returns the project's map. State with parameters alone gives None, and leaves the map as it is.
pub fn midi_map(fields: &Fields) -> Option<Result<Map, MapError>> {
    let stored = fields.get(MIDI_FIELD).map(|text| Map::from_text(text));
    stored.or_else(|| fields.contains_key(SESSION_FIELD).then(|| Ok(Map::default())))
}

/// `is_on` tells which triggers were saved on.
pub fn fingerprint(fields: &Fields, is_on: impl Fn(Id) -> bool) -> Option<Fingerprint> {
    fields.get(SESSION_FIELD).map(|text| Fingerprint::of(text, is_on))
}

/// Returns whether this load is a host's undo or redo of the window's gestures. If so, only the
/// parameters change, and the loop plays on.
pub fn undo_gestures(store: &Mutex<StateStore>, state: Option<Fingerprint>) -> bool {
    let mut store = store.lock();
    let edit_count = store.edit_count();
    store.unreadable_project().is_none()
        && state.is_some_and(|state| store.undo_points.step_to(state, edit_count))
}

/// Loads the take. The host has already set the parameters from its own copy of them.
pub fn load<'a>(
    store: &Mutex<StateStore>,
    aside: &SetAside,
    fields: impl Iterator<Item = (&'a String, &'a String)> + Clone,
    fingerprint: Option<Fingerprint>,
) -> Result<(), SessionError> {
    let session = match fields.clone().find(|(name, _)| *name == SESSION_FIELD) {
        Some((_, text)) => SceneSet::from_text(text),
        // Parameters alone, as a hand-made preset might be, leave the take as it is.
        None if fields.clone().next().is_none() => return Ok(()),
        None => Err(SessionError::Foreign(format!("it has no `{SESSION_FIELD}` field"))),
    };
    match session {
        Ok(mut session) => {
            // A damaged entry is no reason to refuse the take: the switches then give the defaults.
            aside.copy_from(&SetAside::from_stored(&session.parameters).unwrap_or_default());
            let fitted = Fitted::of_scenes(&mut session, store);
            let mut store = store.lock();
            store.editor_size = session.editor;
            store.load(fitted, Origin::Project, None);
            let edit_count = store.edit_count();
            fingerprint.into_iter().for_each(|it| store.undo_points.note_loaded(it, edit_count));
            Ok(())
        }
        Err(error) => {
            let fields = fields.map(|(name, text)| (name.clone(), text.clone())).collect();
            store.lock().hold_unreadable_project(fields);
            Err(error)
        }
    }
}
