//! The take's place in the host's project: one field, which holds a session as text.

use std::collections::BTreeMap;

use super::Shared;
use super::vault::Fitted;
use crate::editor::Notice;
use crate::engine::Origin;
use crate::params::Values;
use crate::session::{Session, SessionError};

const SESSION_FIELD: &str = "session";

pub(super) type Fields = BTreeMap<String, String>;

pub(super) fn save(shared: &Shared, values: &Values) -> Fields {
    let mut vault = shared.vault.lock();
    let session = vault.session(values);
    if let Some(fields) = vault.unreadable_project() {
        return fields.clone();
    }
    drop(vault);
    Fields::from([(SESSION_FIELD.into(), session.to_text())])
}

/// The parameters have already been set, from the host's own copy of them.
pub(super) fn load<'a>(
    shared: &Shared,
    fields: impl Iterator<Item = (&'a String, &'a String)> + Clone,
) {
    let session = match fields.clone().find(|(name, _)| *name == SESSION_FIELD) {
        Some((_, text)) => Session::from_text(text),
        // Parameters alone, as a hand-made preset might be, leave the take as it is.
        None if fields.clone().next().is_none() => return,
        None => Err(SessionError::Foreign(format!("it has no `{SESSION_FIELD}` field"))),
    };
    match session {
        Ok(session) => {
            let fitted = Fitted::new(session.memory, shared);
            let mut vault = shared.vault.lock();
            vault.editor_size = session.editor;
            vault.load(fitted, Origin::Project);
        }
        Err(error) => {
            let fields = fields.map(|(name, text)| (name.clone(), text.clone())).collect();
            shared.vault.lock().hold_unreadable_project(fields);
            let message = format!("The project's take could not be opened: {error}");
            nice_plug::nice_error!("{message}");
            shared.monitor.lock().notify(Notice::Error(message));
        }
    }
}
