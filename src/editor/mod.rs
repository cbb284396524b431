//! The editor. Each frame is drawn from one `Snapshot` of the plugin, and its controls send
//! `Request`s back.

mod backend;
mod dialog;
mod disabled;
mod file_job;
mod footer;
mod guidance;
mod header;
mod layout;
mod notices;
mod nudge;
mod pages;
mod preset_menu;
mod spelling;
mod telemetry;
mod theme;
mod triggers;
mod widgets;
mod words;

use egui::{Rect, ScrollArea, Ui, Vec2, vec2};

use crate::dsp::Frame;
use crate::engine::Status;
use crate::session::EditorSize;
use backend::Outbox;
use dialog::FileDialog;
use header::Header;
use layout::Cut;
use notices::Notices;
use nudge::Nudge;
use pages::Pages;
use triggers::Triggers;

pub(crate) use backend::{Backend, Footswitches, MapChange, Place, Request, Snapshot, Subject};
pub use backend::{Event, Notice, RecoveredTakes};
pub(crate) use file_job::Export;
pub use file_job::FileJob;
pub use telemetry::{RecentCycles, Telemetry};

#[doc(hidden)]
pub use {
    crate::aliases::editor_context::{Command, EditorContext, EditorContext as Desk},
    crate::engine::Readout as Live,
    RecentCycles as History,
};

pub const DEFAULT_SIZE: Vec2 = vec2(1000.0, 640.0);
pub const SMALLEST_SIZE: Vec2 = vec2(900.0, 600.0);
const LARGEST_SIZE: Vec2 = vec2(3840.0, 2160.0);
pub const SMALLEST_ZOOM: f32 = 0.75;
const ZOOMS: [f32; 5] = [SMALLEST_ZOOM, 1.0, 1.25, 1.5, 2.0];
const MARGIN: f32 = 18.0;

/// Returns a stored size, made safe to open a window with.
pub fn usable_size(stored: Option<EditorSize>) -> EditorSize {
    let size = stored
        .map_or(DEFAULT_SIZE, |size| vec2(size.width, size.height))
        .clamp(SMALLEST_SIZE, LARGEST_SIZE);
    let zoom = stored.map_or(1.0, |size| size.zoom).clamp(SMALLEST_ZOOM, ZOOMS[ZOOMS.len() - 1]);
    EditorSize { width: size.x, height: size.y, zoom }
}

/// Returns how much larger everything is drawn in a window that is larger than the default. It
/// rises in steps, because each new size of text has to be rasterised.
pub(crate) fn magnification(size: Vec2) -> f32 {
    const STEPS: f32 = 16.0;
    ((STEPS * (size / DEFAULT_SIZE).min_elem()).floor() / STEPS).max(1.0)
}

/// The control surface during one frame: what every page and widget reads, and acts through.
struct Surface<'a> {
    plugin: &'a Snapshot,
    outbox: &'a mut Outbox,
    triggers: &'a mut Triggers,
    nudge: &'a mut Nudge,
    notices: &'a mut Notices,
}

impl<'a> Surface<'a> {
    fn status(&self) -> &'a Status {
        &self.plugin.telemetry.live.status
    }
}

pub struct View {
    backend: Box<dyn Backend>,
    outbox: Outbox,
    is_themed: bool,
    header: Header,
    pages: Pages,
    triggers: Triggers,
    nudge: Nudge,
    files: FileDialog,
    notices: Notices,
}

impl Drop for View {
    fn drop(&mut self) {
        self.triggers.let_go_of_pedal(&self.backend.snapshot().values, &mut self.outbox);
        // With the window closed, nobody would see which switch had been learned.
        self.outbox.send(Request::ChangeMap(MapChange::StopLearning));
        self.outbox.deliver_to(&mut *self.backend);
    }
}

impl View {
    pub(crate) fn open(mut backend: Box<dyn Backend>) -> Self {
        backend.send(Request::ListFolder);
        Self {
            backend,
            outbox: Outbox::default(),
            is_themed: false,
            header: Header::default(),
            pages: Pages::default(),
            triggers: Triggers::default(),
            nudge: Nudge::default(),
            files: FileDialog::default(),
            notices: Notices::default(),
        }
    }

    pub fn show(&mut self, ui: &mut Ui) {
        if !std::mem::replace(&mut self.is_themed, true) {
            theme::install(ui.ctx());
            ui.ctx().request_repaint();
        }
        // Events are taken first, so that the snapshot already shows the changes that they report.
        let events = std::iter::from_fn(|| self.backend.next_event()).collect();
        let (plugin, wet) = (self.backend.snapshot(), self.backend.take_wet());
        self.receive(events, &plugin);
        self.notices.follow(&plugin);
        self.triggers.follow_recording(plugin.telemetry.live.status.phase.is_recording_by_hand());
        self.triggers.advance(&plugin.values, &mut self.outbox, ui.ctx());
        self.nudge.end_if_over(&mut self.outbox, ui.ctx());

        let size = ui.available_size().max(SMALLEST_SIZE);
        ui.painter().rect_filled(ui.clip_rect(), 0, theme::BACKGROUND);
        // Scroll bars appear only if the host has made the window smaller than its contents.
        ScrollArea::both().auto_shrink(false).show(ui, |ui| {
            let (_, area) = ui.allocate_space(size);
            self.show_window(ui, area, &plugin, &wet);
        });
        if self.triggers.is_waiting() {
            ui.ctx().request_repaint();
        }
        self.files.show(ui.ctx(), &plugin, &mut self.outbox);
        widgets::focus::mark(ui.ctx());
        self.outbox.deliver_to(&mut *self.backend);
    }

    fn show_window(&mut self, ui: &mut Ui, area: Rect, plugin: &Snapshot, wet: &[Frame]) {
        let surface = &mut Surface {
            plugin,
            outbox: &mut self.outbox,
            triggers: &mut self.triggers,
            nudge: &mut self.nudge,
            notices: &mut self.notices,
        };
        let mut area = area.shrink2(vec2(MARGIN, 0.0));
        let (header, footer) = (area.cut_top(46.0, 6.0), area.cut_bottom(28.0, 2.0));
        self.pages.show(ui, area, wet, surface);
        self.header.show(ui, header, surface, &mut self.pages.open, &mut self.files);
        footer::show(ui, footer, surface);
    }

    fn receive(&mut self, events: Vec<(Event, Subject)>, plugin: &Snapshot) {
        let mut has_unseen_error = false;
        for (event, subject) in events {
            match event {
                Event::Notice(Notice::Done(_)) if has_unseen_error => {}
                Event::Notice(notice) => {
                    has_unseen_error = matches!(notice, Notice::Error(_));
                    self.notices.receive(notice, subject, plugin);
                }
                Event::SessionNamed(name) => {
                    self.header.presets.name_session(name, true, &plugin.telemetry);
                }
                Event::SettingsNamed(name) => {
                    self.header.presets.name_session(name, false, &plugin.telemetry);
                }
                Event::Listed { sessions, audio } => self.files.set_listing(sessions, audio),
                Event::Exists(job, path) => self.files.confirm_replacing(job, path),
            }
        }
    }
}
