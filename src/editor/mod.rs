//! The editor: views of the engine's telemetry, and controls that go through a [`EditorContext`].

mod buttons;
mod context;
mod controller_panel;
mod controls_panel;
mod details_page;
mod file_dialog;
mod file_drop;
mod guidance;
mod header;
mod layout;
mod preset_menu;
mod take_panel;
mod telemetry;
mod theme;
mod triggers;
mod widgets;

use egui::{Label, Rect, RichText, ScrollArea, Ui, Vec2, vec2};

use crate::params::Values;
use crate::session::EditorSize;
use file_dialog::FileDialog;
use header::Header;
use layout::{Cut, GAP};
use take_panel::TakePanel;
use triggers::Triggers;

pub use context::{Command, EditorContext, Event, FileJob, Notice, RecoveredTakes};
pub use telemetry::{RecentCycles, Telemetry};

#[doc(hidden)]
pub use {crate::engine::Readout as Live, EditorContext as Desk, RecentCycles as History};

pub const DEFAULT_SIZE: Vec2 = vec2(1000.0, 640.0);
pub const SMALLEST_SIZE: Vec2 = vec2(900.0, 600.0);
const LARGEST_SIZE: Vec2 = vec2(3840.0, 2160.0);
pub const SMALLEST_ZOOM: f32 = 0.75;
const ZOOMS: [f32; 5] = [SMALLEST_ZOOM, 1.0, 1.25, 1.5, 2.0];

/// A stored size, made safe to open a window with.
pub fn usable_size(stored: Option<EditorSize>) -> EditorSize {
    let size = stored
        .map_or(DEFAULT_SIZE, |size| vec2(size.width, size.height))
        .clamp(SMALLEST_SIZE, LARGEST_SIZE);
    let zoom = stored.map_or(1.0, |size| size.zoom).clamp(SMALLEST_ZOOM, ZOOMS[ZOOMS.len() - 1]);
    EditorSize { width: size.x, height: size.y, zoom }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Page {
    #[default]
    Perform,
    Details,
}

/// What every panel draws from during one frame.
struct Scene<'a> {
    plugin: &'a mut dyn EditorContext,
    values: Values,
    telemetry: &'a Telemetry,
}

pub struct View {
    plugin: Box<dyn EditorContext>,
    is_themed: bool,
    header: Header,
    take: TakePanel,
    triggers: Triggers,
    files: FileDialog,
    notice: Option<Notice>,
    refused_takes: Option<u32>,
}

impl Drop for View {
    fn drop(&mut self) {
        self.triggers.let_go_of_pedal(&mut *self.plugin);
    }
}

impl View {
    pub fn new(mut plugin: Box<dyn EditorContext>) -> Self {
        plugin.send(Command::ListFolder);
        Self {
            plugin,
            is_themed: false,
            header: Header::default(),
            take: TakePanel::default(),
            triggers: Triggers::default(),
            files: FileDialog::default(),
            notice: None,
            refused_takes: None,
        }
    }

    pub fn show(&mut self, ui: &mut Ui) {
        if !std::mem::replace(&mut self.is_themed, true) {
            theme::install(ui.ctx());
            ui.ctx().request_repaint();
        }
        self.take_events();
        let telemetry = self.plugin.telemetry();
        self.note_refusals(&telemetry);
        self.take.listen(self.plugin.take_wet(), &telemetry);
        self.triggers.follow_recording(telemetry.live.status.phase.is_recording_by_hand());
        self.triggers.advance(&mut *self.plugin, ui.ctx());

        let size = ui.available_size().max(SMALLEST_SIZE);
        ui.painter().rect_filled(ui.clip_rect(), 0, theme::BACKGROUND);
        // It scrolls only if the window has been made smaller than its contents.
        ScrollArea::both().auto_shrink(false).show(ui, |ui| {
            let (_, area) = ui.allocate_space(size);
            self.show_pages(ui, area, &telemetry);
        });
        if self.triggers.is_waiting() {
            ui.ctx().request_repaint();
        }
        self.files.show(ui.ctx(), &mut *self.plugin);
    }

    fn show_pages(&mut self, ui: &mut Ui, area: Rect, telemetry: &Telemetry) {
        let mut area = area.shrink2(vec2(GAP + 2.0, 0.0));
        let (header, footer) = (area.cut_top(48.0, 0.0), area.cut_bottom(30.0, 0.0));
        self.show_notice(ui, footer);
        let scene =
            &mut Scene { values: self.plugin.values(), plugin: &mut *self.plugin, telemetry };
        self.header.show(ui, header, scene, &mut self.files);
        match self.header.page {
            Page::Perform => {
                let controls = area.cut_bottom((0.34 * area.height()).clamp(186.0, 240.0), GAP);
                let controller = area.cut_right((0.29 * area.width()).clamp(270.0, 420.0), GAP);
                self.take.show(ui, area, scene, &mut self.triggers);
                controls_panel::show(ui, controls, scene);
                controller_panel::show(ui, controller, scene);
            }
            Page::Details => details_page::show(ui, area, scene),
        }
    }

    fn take_events(&mut self) {
        let mut has_unseen_error = false;
        while let Some(event) = self.plugin.next_event() {
            match event {
                Event::Notice(Notice::Done(_)) if has_unseen_error => {}
                Event::Notice(notice) => {
                    has_unseen_error = matches!(notice, Notice::Error(_));
                    self.notice = Some(notice);
                }
                Event::SessionNamed(name) => {
                    self.header.presets.name_session(name, &self.plugin.telemetry());
                }
                Event::Listed { sessions, audio } => self.files.set_listing(sessions, audio),
                Event::Exists(job, path) => self.files.confirm_replacing(job, path),
            }
        }
    }

    fn note_refusals(&mut self, telemetry: &Telemetry) {
        let refused = telemetry.live.status.refused_takes;
        if self.refused_takes.replace(refused).is_some_and(|before| refused > before) {
            self.notice = Some(Notice::Error(
                "That was silent or too short to be a take, so nothing has changed".into(),
            ));
        }
    }

    fn show_notice(&mut self, ui: &mut Ui, area: Rect) {
        let (text, colour) = match &self.notice {
            Some(Notice::Done(text)) => (text.clone(), theme::TEXT),
            Some(Notice::Error(text)) => (format!("Problem: {text}"), theme::WARNING),
            None => (
                "Drag to turn, with Shift for fine. Double-click resets. Click a value to type it."
                    .into(),
                theme::DIM,
            ),
        };
        layout::row(ui, area.shrink2(vec2(6.0, 0.0)), |ui| {
            if self.notice.is_some()
                && ui.small_button("Dismiss").on_hover_text("Hide this message").clicked()
            {
                self.notice = None;
            }
            ui.add(Label::new(RichText::new(text).color(colour)).truncate());
        });
    }
}
