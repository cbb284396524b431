//! Notices each recorded take, and now and then a loop with overdubs, and has it written to the
//! folder of recovered takes.

use std::collections::VecDeque;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::dsp::tape::TapeId;
use crate::editor::Notice;
use crate::io::recovered::RecoveredFolder;
use crate::plugin::host_params::HostParams;
use crate::plugin::state::StateStore;
use crate::session::Session;

/// Far more than `back` can return to.
const MOST_KNOWN_TAPES: usize = 128;
/// Behind a disk that has stalled, further takes wait in the engine instead of in memory.
const MOST_WRITES: usize = 8;
/// The first overdub is written at once, and later ones no more often than this.
const OVERDUB_PERIOD: Duration = Duration::from_secs(30);

/// Each has a thread, so that none holds the engine's tapes while another waits for the disk.
type Write = JoinHandle<Option<PathBuf>>;

pub(super) struct Recovery {
    writer: Arc<Writer>,
    edit_count: u64,
    /// Noticed already, or loaded from a file or a project. The newest is first.
    known_tapes: VecDeque<TapeId>,
    writes: Vec<Write>,
    has_unwritten_overdub: bool,
    last_overdub: Option<OverdubCopy>,
}

struct OverdubCopy {
    take: TapeId,
    passes: u64,
    begun_at: Instant,
    write: Write,
}

struct Writer {
    params: Arc<HostParams>,
    folder: RecoveredFolder,
    /// Whether the user has been told of a failure, and nothing has been written since.
    is_failing: AtomicBool,
}

impl Recovery {
    pub fn new(params: Arc<HostParams>, folder: RecoveredFolder) -> Self {
        Self {
            writer: Arc::new(Writer { params, folder, is_failing: false.into() }),
            edit_count: 0,
            known_tapes: VecDeque::new(),
            writes: Vec::new(),
            has_unwritten_overdub: false,
            last_overdub: None,
        }
    }

    pub fn catch_up(&mut self, store: &mut StateStore) {
        self.writes.retain(|write| !write.is_finished());
        if self.writes.len() < MOST_WRITES {
            self.look(store, false);
        }
    }

    fn look(&mut self, store: &mut StateStore, is_closing: bool) {
        store.last_loaded_tapes().into_iter().flatten().for_each(|tape| _ = self.learn(tape));
        let (edit_count, state) = store.edited_state();
        let is_edited = std::mem::replace(&mut self.edit_count, edit_count) != edit_count;
        let Some(played) = &state.take else { return };
        let (take, passes) = (played.frozen.stored().id(), played.progress.passes);
        // Without an edit, a tape that looks new is an old one, worn or at another sample rate.
        let is_new_take = self.learn(take) && is_edited;
        self.has_unwritten_overdub = played.layers.as_ref().is_some_and(|layers| {
            (is_edited && self.learn(layers.stored().id())) || self.has_unwritten_overdub
        });
        let is_too_soon = |last: &OverdubCopy| {
            last.take == take
                && (last.begun_at.elapsed() < OVERDUB_PERIOD || !last.write.is_finished())
        };
        if self.has_unwritten_overdub {
            if is_closing || !self.last_overdub.as_ref().is_some_and(is_too_soon) {
                self.write_overdub(store, take, passes);
            }
        } else if is_new_take {
            self.writes.extend(self.writer.start("Take", store, None));
        }
    }

    /// It replaces the copy that it grew from, so that a long overdub pushes no take out.
    fn write_overdub(&mut self, store: &mut StateStore, take: TapeId, passes: u64) {
        let earlier = self.last_overdub.take_if(|last| last.take == take && last.passes <= passes);
        self.writes.extend(self.last_overdub.take().map(|other| other.write));
        let write = self.writer.start("Overdub", store, earlier.map(|earlier| earlier.write));
        self.last_overdub =
            write.map(|write| OverdubCopy { take, passes, begun_at: Instant::now(), write });
        self.has_unwritten_overdub = false;
    }

    /// Returns whether it was new.
    fn learn(&mut self, tape: TapeId) -> bool {
        let is_new = !self.known_tapes.contains(&tape);
        self.known_tapes.retain(|known| *known != tape);
        self.known_tapes.truncate(MOST_KNOWN_TAPES - 1);
        self.known_tapes.push_front(tape);
        is_new
    }
}

/// A project that is closed unsaved, just after a take, still leaves that take behind.
impl Drop for Recovery {
    fn drop(&mut self) {
        let shared = self.writer.params.shared.clone();
        self.look(&mut shared.store.lock(), true);
        self.writes.extend(self.last_overdub.take().map(|last| last.write));
        self.writes.drain(..).for_each(|write| _ = write.join());
    }
}

impl Writer {
    fn start(
        self: &Arc<Self>,
        kind: &'static str,
        store: &mut StateStore,
        replaces: Option<Write>,
    ) -> Option<Write> {
        let (writer, session) = (self.clone(), store.session(&self.params.values()));
        let thread = thread::Builder::new().name("lethe-recovery".into());
        let spawned = thread.spawn(move || writer.write(kind, session, replaces));
        spawned.inspect_err(|error| self.report(error)).ok()
    }

    /// Returns the newest copy that there now is.
    fn write(
        &self,
        kind: &'static str,
        session: Session,
        replaces: Option<Write>,
    ) -> Option<PathBuf> {
        // The tapes are let go of before the disk is touched, however slow that may be.
        let bytes = session.to_bytes();
        drop(session);
        let earlier = replaces.and_then(|write| write.join().ok()?);
        if !self.folder.is_on() {
            return earlier;
        }
        match self.folder.add(kind, &bytes) {
            Ok(path) => {
                self.is_failing.store(false, SeqCst);
                earlier.iter().filter(|old| **old != path).for_each(|old| self.folder.remove(old));
                Some(path)
            }
            Err(error) => {
                self.report(&error.cause);
                earlier
            }
        }
    }

    fn report(&self, cause: &dyn Display) {
        if !self.is_failing.swap(true, SeqCst) {
            let place = self.folder.path().display();
            let message = format!("No copy of the take was kept: {cause}, in {place}");
            self.params.shared.reports.lock().notify(Notice::Error(message));
        }
    }
}
