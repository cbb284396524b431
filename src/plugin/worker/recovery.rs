//! Notices each recorded take, and has it written to the folder of recovered takes.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::{self, JoinHandle};

use crate::dsp::tape::TapeId;
use crate::editor::Notice;
use crate::io::recovered::RecoveredFolder;
use crate::plugin::host_params::HostParams;
use crate::plugin::shared::Shared;
use crate::plugin::state::StateStore;
use crate::session::Session;

/// Far more than `back` can return to.
const MOST_KNOWN_TAKES: usize = 64;
/// Behind a disk that has stalled, further takes wait in the engine instead of in memory.
const MOST_WRITES: usize = 8;

pub(super) struct Recovery {
    params: Arc<HostParams>,
    folder: RecoveredFolder,
    edit_count: u64,
    /// Written already, or loaded from a file or a project. The newest is first.
    known_takes: VecDeque<TapeId>,
    /// A thread to each, so that none holds the engine's tapes while another waits for the disk.
    writes: Vec<JoinHandle<()>>,
    /// Whether the user has been told of a failure, and nothing has been written since.
    is_failing: Arc<AtomicBool>,
}

impl Recovery {
    pub fn new(params: Arc<HostParams>, folder: RecoveredFolder) -> Self {
        let (known_takes, writes, is_failing) = Default::default();
        Self { params, folder, edit_count: 0, known_takes, writes, is_failing }
    }

    pub fn catch_up(&mut self, store: &mut StateStore) {
        self.writes.retain(|write| !write.is_finished());
        if self.writes.len() < MOST_WRITES {
            self.look(store);
        }
    }

    fn look(&mut self, store: &mut StateStore) {
        store.last_loaded_take().into_iter().for_each(|take| _ = self.learn(take));
        let (edit_count, state) = store.edited_state();
        let is_edited = std::mem::replace(&mut self.edit_count, edit_count) != edit_count;
        let Some(take) = &state.take else { return };
        // Without an edit, a take that looks new is an old one at another sample rate.
        if self.learn(take.frozen.stored().id()) && is_edited {
            self.write(store.session(&self.params.values()));
        }
    }

    /// Returns whether it was new.
    fn learn(&mut self, take: TapeId) -> bool {
        let is_new = !self.known_takes.contains(&take);
        if is_new {
            self.known_takes.truncate(MOST_KNOWN_TAKES - 1);
            self.known_takes.push_front(take);
        }
        is_new
    }

    fn write(&mut self, session: Session) {
        let (folder, shared, is_failing) =
            (self.folder.clone(), self.params.shared.clone(), self.is_failing.clone());
        let spawned = thread::Builder::new().name("lethe-recovery".into()).spawn(move || {
            // The tapes are let go of before the disk is touched, however slow that may be.
            let bytes = session.to_bytes();
            drop(session);
            if folder.is_on() {
                match folder.add("Take", &bytes) {
                    Ok(_) => is_failing.store(false, SeqCst),
                    Err(error) => report(&error.cause, &folder, &is_failing, &shared),
                }
            }
        });
        match spawned {
            Ok(write) => self.writes.push(write),
            Err(error) => report(&error, &self.folder, &self.is_failing, &self.params.shared),
        }
    }
}

fn report(
    cause: &dyn std::fmt::Display,
    folder: &RecoveredFolder,
    is_failing: &AtomicBool,
    shared: &Shared,
) {
    if !is_failing.swap(true, SeqCst) {
        let place = folder.path().display();
        let message = format!("No copy of the take was kept: {cause}, in {place}");
        shared.reports.lock().notify(Notice::Error(message));
    }
}

/// A project that is closed unsaved, just after a take, still leaves that take behind.
impl Drop for Recovery {
    fn drop(&mut self) {
        let shared = self.params.shared.clone();
        self.look(&mut shared.store.lock());
        self.writes.drain(..).for_each(|write| _ = write.join());
    }
}
