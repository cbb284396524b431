//! What an instance's threads have in common.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use raw_window_handle::Win32WindowHandle;

use super::host_link::HostLink;
use super::midi_setup::MidiSetup;
use super::queues::{ReportEnds, StoreEnds};
use super::renders::Renders;
use super::reports::Reports;
use super::state::StateStore;
use crate::dsp::tape::pool::Prefaulter;
use crate::editor::Notice;
use crate::io::recovered::RecoveredFolder;

/// The audio thread uses only `watched` and `midi`, which have no locks. Any other thread may use
/// it all.
pub(super) struct Shared {
    pub store: Mutex<StateStore>,
    pub reports: Mutex<Reports>,
    pub prefaulter: Mutex<Option<Prefaulter>>,
    pub host: HostLink,
    pub midi: MidiSetup,
    /// Unset if this instance keeps no copies of its takes.
    pub recovered: OnceLock<RecoveredFolder>,
    /// Whether an editor is open and can be seen.
    watched: AtomicBool,
    pub repaint: Repaint,
    pub renders: Renders,
    /// The open window on Windows, where a file dialog needs an owner.
    pub dialog_owner: Mutex<Option<Win32WindowHandle>>,
}

/// A flag that any thread sets, and that the window's thread polls.
#[derive(Default)]
pub(super) struct Repaint(AtomicBool);

impl Repaint {
    pub fn request_repaint(&self) {
        self.request_repaint_with(true);
    }

    pub fn request_repaint_with(&self, is_needed: bool) {
        self.0.fetch_or(is_needed, Ordering::Relaxed);
    }

    pub fn take(&self) -> bool {
        self.0.swap(false, Ordering::Relaxed)
    }
}

impl Shared {
    pub fn new(store: StoreEnds, reports: ReportEnds) -> Self {
        Self {
            store: Mutex::new(StateStore::new(store)),
            reports: Mutex::new(Reports::new(reports)),
            prefaulter: Mutex::new(None),
            host: HostLink::default(),
            midi: MidiSetup::new(),
            recovered: OnceLock::new(),
            watched: AtomicBool::new(false),
            repaint: Repaint::default(),
            renders: Renders::default(),
            dialog_owner: Mutex::new(None),
        }
    }

    /// Queues an error, for the window to show now or when it next opens.
    pub fn report_error(&self, message: String) {
        self.reports.lock().notify(Notice::Error(message));
    }

    pub fn is_watched(&self) -> bool {
        self.watched.load(Ordering::Relaxed)
    }

    pub fn set_watched(&self, is_watched: bool) {
        let was_watched = self.watched.swap(is_watched, Ordering::Relaxed);
        self.repaint.request_repaint_with(is_watched && !was_watched);
    }
}
