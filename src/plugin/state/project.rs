//! The take's place in the host's project: one field, which holds a session as text.

use parking_lot::Mutex;

use super::store::{Fields, Fitted, StateStore};
use crate::engine::Origin;
use crate::params::Values;
use crate::session::{Session, SessionError};

const SESSION_FIELD: &str = "session";

pub fn save(store: &Mutex<StateStore>, values: &Values) -> Fields {
    let mut store = store.lock();
    let session = store.session(values);
    if let Some(fields) = store.unreadable_project() {
        return fields.clone();
    }
    drop(store);
    Fields::from([(SESSION_FIELD.into(), session.to_text())])
}

/// The parameters have already been set, from the host's own copy of them.
pub fn load<'a>(
    store: &Mutex<StateStore>,
    fields: impl Iterator<Item = (&'a String, &'a String)> + Clone,
) -> Result<(), SessionError> {
    let session = match fields.clone().find(|(name, _)| *name == SESSION_FIELD) {
        Some((_, text)) => Session::from_text(text),
        // Parameters alone, as a hand-made preset might be, leave the take as it is.
        None if fields.clone().next().is_none() => return Ok(()),
        None => Err(SessionError::Foreign(format!("it has no `{SESSION_FIELD}` field"))),
    };
    match session {
        Ok(session) => {
            let fitted = Fitted::new(session.memory, store);
            let mut store = store.lock();
            store.editor_size = session.editor;
            store.load(fitted, Origin::Project, None);
            Ok(())
        }
        Err(error) => {
            let fields = fields.map(|(name, text)| (name.clone(), text.clone())).collect();
            store.lock().hold_unreadable_project(fields);
            Err(error)
        }
    }
}
