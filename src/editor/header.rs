//! The top bar: pages, presets, files and zoom.

use egui::{Align, Button, Color32, Layout, Rect, RichText, Role, Ui, WidgetInfo, vec2};

use super::backend::Request;
use super::dialog::{A_MINUTE_HEARD, FileDialog};
use super::file_job::{Export, FileJob};
use super::layout::{self, Cut};
use super::pages::Page;
use super::preset_menu::{self, PresetMenu};
use super::{Surface, ZOOMS, theme};

const NO_TAKE: &str = "There is no take yet";

#[derive(Default)]
pub struct Header {
    pub presets: PresetMenu,
}

impl Header {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        mut area: Rect,
        surface: &mut Surface,
        page: &mut Page,
        files: &mut FileDialog,
    ) {
        ui.painter().hline(ui.clip_rect().x_range(), area.bottom() - 2.0, (1.0, theme::RAISED));
        let (pages, menus) = (area.cut_left(392.0, 0.0), area.cut_right(232.0, 0.0));
        layout::row(ui, pages, |ui| {
            flatten_buttons(ui);
            ui.label(RichText::new("LETHE").font(theme::TITLE).extra_letter_spacing(6.0));
            ui.add_space(12.0);
            Page::ALL.into_iter().for_each(|tab| show_tab(ui, tab, page));
        });
        let presets = Rect::from_center_size(area.center(), preset_menu::SIZE);
        layout::row(ui, presets, |ui| {
            flatten_buttons(ui);
            self.presets.show(ui, surface, files.sessions());
        });
        layout::inside(ui, menus, Layout::right_to_left(Align::Center), |ui| {
            flatten_buttons(ui);
            zoom_menu(ui);
            file_menu(ui, surface, files);
            let export =
                ui.add_enabled(surface.plugin.telemetry.tapes.is_some(), Button::new("Export…"));
            let help = "Write what you hear, the loop or the take as a WAV file";
            if export.on_hover_text(help).on_disabled_hover_text(NO_TAKE).clicked() {
                files.open_export(A_MINUTE_HEARD, surface.outbox);
            }
            let help = "Keep this sound, with its take or without, in the list of presets";
            if ui.button("Save…").on_hover_text(help).clicked() {
                files.open_export(Export::Session, surface.outbox);
            }
        });
    }
}

fn flatten_buttons(ui: &mut Ui) {
    ui.visuals_mut().widgets.inactive.weak_bg_fill = Color32::TRANSPARENT;
    ui.visuals_mut().widgets.hovered.weak_bg_fill = theme::RAISED;
    ui.visuals_mut().widgets.hovered.bg_stroke.width = 0.0;
    let spacing = ui.spacing_mut();
    (spacing.button_padding, spacing.item_spacing.x) = (vec2(8.0, 5.0), 1.0);
}

fn show_tab(ui: &mut Ui, tab: Page, open: &mut Page) {
    let ((name, help), is_open) = (tab.name_and_help(), tab == *open);
    let text = RichText::new(name).color(if is_open { theme::TEXT } else { theme::DIM });
    let response = ui.button(text).on_hover_text(help);
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_open, name));
    if is_open {
        let span = response.rect.shrink(8.0).x_range();
        ui.painter().hline(span, ui.max_rect().bottom() - 2.5, (2.0, theme::GOLD));
    }
    if response.clicked() {
        *open = tab;
    }
}

fn file_menu(ui: &mut Ui, surface: &mut Surface, files: &mut FileDialog) {
    let has_take = surface.plugin.telemetry.tapes.is_some();
    let jobs = [
        (FileJob::ImportSession, true, "Open a .lethe file, with its take and settings"),
        (FileJob::ImportAudio, true, "Use an audio file as the take"),
        (
            FileJob::ExportSession,
            true,
            "Save the take, the loop and every setting as a .lethe file",
        ),
        (FileJob::ExportTake, has_take, "Save the untouched take as a WAV file"),
        (FileJob::ExportLoop, has_take, "Save the loop, as the last pass left it, as a WAV file"),
    ];
    let menu = ui.menu_button("Files", |ui| {
        for (job, enabled, help) in jobs {
            let button = ui.add_enabled(enabled, Button::new(format!("{}…", job.title())));
            if button.on_hover_text(help).on_disabled_hover_text(NO_TAKE).clicked() {
                files.open(job, surface.outbox);
            }
        }
        if surface.plugin.recovered_takes.is_some()
            && ui
                .button("Recovered takes…")
                .on_hover_text("Open a take from a project that crashed or was never saved")
                .clicked()
        {
            files.open_recovered(surface.outbox);
        }
        ui.separator();
        let mut logging = surface.plugin.telemetry.logging;
        if ui
            .checkbox(&mut logging, "Write CSV log")
            .on_hover_text("Note each of the controller's cycles in your Lethe folder")
            .changed()
        {
            surface.outbox.send(Request::Log(logging));
        }
        if ui
            .button("Reveal the Lethe folder")
            .on_hover_text("Show where your sessions, exports and logs are")
            .clicked()
        {
            surface.outbox.send(Request::RevealFolder);
        }
    });
    menu.response.on_hover_text("Import, export and logs");
}

fn zoom_menu(ui: &mut Ui) {
    let (current, percent) = (ui.ctx().zoom_factor(), |zoom: f32| format!("{:.0}%", 100.0 * zoom));
    let menu = ui.menu_button(percent(current), |ui| {
        for zoom in ZOOMS {
            if ui.selectable_label(zoom == current, percent(zoom)).clicked() {
                ui.ctx().set_zoom_factor(zoom);
            }
        }
    });
    let name = format!("Zoom {}", percent(current));
    menu.response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &name));
    menu.response
        .on_hover_text("Make everything larger or smaller. The corner resizes the window.");
}
