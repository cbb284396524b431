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
use crate::engine::Take;
use crate::io::recovered::RecoveredFolder;
use crate::params::Id;
use crate::plugin::host_params::HostParams;
use crate::plugin::state::StateStore;
use crate::session::SceneSet;
use crate::session::Session;

/// Far more tapes than Back can return to.
const MOST_KNOWN_TAPES: usize = 128;
/// Limits the threads that wait on a stalled disk. Once one ends, the take then playing is written.
const MOST_WRITES: usize = 8;
/// The first overdub is written at once, and later ones no more often than this.
const OVERDUB_PERIOD: Duration = Duration::from_secs(30);

/// Each write has a thread, so that none holds the engine's tapes while another waits for the disk.
type Write = JoinHandle<Option<PathBuf>>;

pub(super) struct Recovery {
    writer: Arc<Writer>,
    edit_count: u64,
    /// The tapes that need no copy, as they were seen before or loaded from a file. Newest first.
    known_tapes: VecDeque<TapeId>,
    writes: Vec<Write>,
    unwritten_overdub: Option<(LoopVersion, SceneSet)>,
    last_overdub: Option<OverdubCopy>,
}

/// Identifies a loop by its take, and the passes that it has played.
#[derive(Clone, Copy)]
struct LoopVersion {
    take: TapeId,
    layers: Option<TapeId>,
    passes: u64,
}

impl LoopVersion {
    fn of(take: &Take) -> Self {
        let layers = take.layers.as_ref().map(|layers| layers.stored().id());
        Self { take: take.frozen.stored().id(), layers, passes: take.progress.passes }
    }
    fn grew_from(self, earlier: Self) -> bool {
        self.take == earlier.take && self.passes >= earlier.passes
    }
}

struct OverdubCopy {
    version: LoopVersion,
    begun_at: Instant,
    write: Write,
}

struct Writer {
    params: Arc<HostParams>,
    folder: RecoveredFolder,
    /// Set after a failure has been reported, and cleared by a success, so the user is told only
    /// once.
    is_failing: AtomicBool,
}

impl Recovery {
    pub fn new(params: Arc<HostParams>, folder: RecoveredFolder) -> Self {
        Self {
            writer: Arc::new(Writer { params, folder, is_failing: false.into() }),
            edit_count: 0,
            known_tapes: VecDeque::new(),
            writes: Vec::new(),
            unwritten_overdub: None,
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
        store.last_loaded_tapes().into_iter().for_each(|tape| _ = self.learn(tape));
        let (edit_count, states) = store.edited_states();
        let is_edited = std::mem::replace(&mut self.edit_count, edit_count) != edit_count;
        let takes = states.map(|state| state.take.as_ref().map(LoopVersion::of));
        let is_still_there =
            |left: LoopVersion| takes.iter().flatten().any(|it| it.grew_from(left));
        if self.unwritten_overdub.as_ref().is_some_and(|(left, _)| !is_still_there(*left)) {
            self.write_overdub();
        }
        for (scene, version) in takes.into_iter().enumerate() {
            let Some(version) = version else { continue };
            // Without an edit, a tape that looks new is an old one, worn or at another sample rate.
            let is_new_take = self.learn(version.take) && is_edited;
            if version.layers.is_some_and(|layers| is_edited && self.learn(layers)) {
                if self.unwritten_overdub.as_ref().is_some_and(|(it, _)| it.take != version.take) {
                    self.write_overdub();
                }
                self.unwritten_overdub = Some((version, self.writer.session(scene, store)));
            } else if is_new_take {
                let session = self.writer.session(scene, store);
                self.writes.extend(self.writer.start("Take", session, None));
            }
        }
        let waiting = self.unwritten_overdub.as_ref().map(|(version, _)| version.take);
        let is_too_soon = |last: &OverdubCopy| {
            Some(last.version.take) == waiting
                && (last.begun_at.elapsed() < OVERDUB_PERIOD || !last.write.is_finished())
        };
        if is_closing || !self.last_overdub.as_ref().is_some_and(is_too_soon) {
            self.write_overdub();
        }
    }

    /// Writes the waiting overdub over the loop's previous copy, so that a long overdub does not
    /// push other takes out of the folder.
    fn write_overdub(&mut self) {
        let Some((version, session)) = self.unwritten_overdub.take() else { return };
        let earlier = self.last_overdub.take_if(|last| version.grew_from(last.version));
        self.writes.extend(self.last_overdub.take().map(|other| other.write));
        let write = self.writer.start("Overdub", session, earlier.map(|earlier| earlier.write));
        self.last_overdub =
            write.map(|write| OverdubCopy { version, begun_at: Instant::now(), write });
    }

    /// Remembers `tape`, and returns whether it was new.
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
    /// A copy holds one scene, so that it stays small and opens into any scene.
    fn session(&self, scene: usize, store: &mut StateStore) -> SceneSet {
        let values = self.params.values().with(&[(Id::Scene, scene as f64)]);
        Session::from(store.session(self.params.set_aside().store_with(&values))).into()
    }

    fn start(
        self: &Arc<Self>,
        kind: &'static str,
        session: SceneSet,
        replaces: Option<Write>,
    ) -> Option<Write> {
        let writer = self.clone();
        let thread = thread::Builder::new().name("lethe-recovery".into());
        let spawned = thread.spawn(move || writer.write(kind, session, replaces));
        spawned.inspect_err(|error| self.report(error)).ok()
    }

    /// Returns the path of the new copy, or of the earlier one if none was written.
    fn write(
        &self,
        kind: &'static str,
        session: SceneSet,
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
            self.params.shared.report_error(message);
        }
    }
}
