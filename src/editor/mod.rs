//! The editor: views of the engine's telemetry, and controls that go through a [`EditorContext`].

mod context;
mod dialog;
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

use crate::params::Values;
use crate::session::EditorSize;
use dialog::FileDialog;
use header::Header;
use layout::Cut;
use notices::Notices;
use nudge::Nudge;
use pages::Pages;
use triggers::Triggers;

pub use context::{Command, EditorContext, Event, Notice, RecoveredTakes};
pub(crate) use context::{Footswitches, MapChange, Place, Subject};
pub(crate) use file_job::Export;
pub use file_job::FileJob;
pub use telemetry::{RecentCycles, Telemetry};

#[doc(hidden)]
pub use {crate::engine::Readout as Live, EditorContext as Desk, RecentCycles as History};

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

/// What every page and widget draws from, and acts through, during one frame.
struct Scene<'a> {
    plugin: &'a mut dyn EditorContext,
    values: Values,
    telemetry: &'a Telemetry,
    footswitches: Footswitches,
    triggers: &'a mut Triggers,
    nudge: &'a mut Nudge,
    notices: &'a mut Notices,
}

pub struct View {
    plugin: Box<dyn EditorContext>,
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
        self.triggers.let_go_of_pedal(&mut *self.plugin);
        // Nobody would see which switch was learned.
        self.plugin.map_footswitch(MapChange::StopLearning);
    }
}

impl View {
    pub fn new(mut plugin: Box<dyn EditorContext>) -> Self {
        plugin.send(Command::ListFolder);
        Self {
            plugin,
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
        self.take_events();
        let telemetry = self.plugin.telemetry();
        self.notices.follow(&mut *self.plugin, &telemetry);
        self.triggers.follow_recording(telemetry.live.status.phase.is_recording_by_hand());
        self.triggers.advance(&mut *self.plugin, ui.ctx());
        self.nudge.end_if_over(&mut *self.plugin, ui.ctx());

        let size = ui.available_size().max(SMALLEST_SIZE);
        ui.painter().rect_filled(ui.clip_rect(), 0, theme::BACKGROUND);
        // It scrolls only if the window has been made smaller than its contents.
        ScrollArea::both().auto_shrink(false).show(ui, |ui| {
            let (_, area) = ui.allocate_space(size);
            self.show_window(ui, area, &telemetry);
        });
        if self.triggers.is_waiting() {
            ui.ctx().request_repaint();
        }
        self.files.show(ui.ctx(), &mut *self.plugin, &telemetry);
        widgets::focus::mark(ui.ctx());
    }

    fn show_window(&mut self, ui: &mut Ui, area: Rect, telemetry: &Telemetry) {
        let scene = &mut Scene {
            values: self.plugin.values(),
            footswitches: self.plugin.footswitches(),
            plugin: &mut *self.plugin,
            telemetry,
            triggers: &mut self.triggers,
            nudge: &mut self.nudge,
            notices: &mut self.notices,
        };
        let mut area = area.shrink2(vec2(MARGIN, 0.0));
        let (header, footer) = (area.cut_top(46.0, 6.0), area.cut_bottom(28.0, 2.0));
        self.pages.show(ui, area, scene);
        self.header.show(ui, header, scene, &mut self.pages.open, &mut self.files);
        footer::show(ui, footer, scene);
    }

    fn take_events(&mut self) {
        let mut has_unseen_error = false;
        while let Some(event) = self.plugin.next_event() {
            match event {
                Event::Notice(Notice::Done(_)) if has_unseen_error => {}
                Event::Notice(notice) => {
                    has_unseen_error = matches!(notice, Notice::Error(_));
                    self.notices.receive(notice, &mut *self.plugin);
                }
                Event::SessionNamed(name) => {
                    self.header.presets.name_session(name, true, &self.plugin.telemetry());
                }
                Event::SettingsNamed(name) => {
                    self.header.presets.name_session(name, false, &self.plugin.telemetry());
                }
                Event::Listed { sessions, audio } => self.files.set_listing(sessions, audio),
                Event::Exists(job, path) => self.files.confirm_replacing(job, path),
            }
        }
    }
}
