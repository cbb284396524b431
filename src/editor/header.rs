//! The top bar: pages, presets, files and zoom.

use egui::{Align, Button, Layout, Rect, RichText, Ui};

use super::file_dialog::FileDialog;
use super::layout::{self, Cut};
use super::preset_menu::{self, PresetMenu};
use super::{Command, FileJob, Page, Scene, ZOOMS, theme};

#[derive(Default)]
pub struct Header {
    pub page: Page,
    pub presets: PresetMenu,
}

impl Header {
    pub fn show(&mut self, ui: &mut Ui, mut area: Rect, scene: &mut Scene, files: &mut FileDialog) {
        let (pages, menus) = (area.cut_left(290.0, 0.0), area.cut_right(170.0, 0.0));
        layout::row(ui, pages, |ui| {
            ui.add_space(4.0);
            ui.label(
                RichText::new("LETHE").size(21.0).extra_letter_spacing(5.0).color(theme::TEXT),
            );
            ui.add_space(14.0);
            ui.selectable_value(&mut self.page, Page::Perform, "Perform")
                .on_hover_text("The take and the main controls");
            ui.selectable_value(&mut self.page, Page::Details, "Details")
                .on_hover_text("Every other setting, and the DNA");
        });
        let presets = Rect::from_center_size(area.center(), preset_menu::SIZE);
        layout::row(ui, presets, |ui| self.presets.show(ui, scene, files));
        layout::inside(ui, menus, Layout::right_to_left(Align::Center), |ui| {
            zoom_menu(ui);
            file_menu(ui, scene, files);
        });
    }
}

fn file_menu(ui: &mut Ui, scene: &mut Scene, files: &mut FileDialog) {
    let has_take = scene.telemetry.tapes.is_some();
    let jobs = [
        (FileJob::ImportSession, true, "Open a .lethe file, with its take and settings"),
        (
            FileJob::ExportSession,
            true,
            "Save the take, the loop and every setting as a .lethe file",
        ),
        (FileJob::ImportAudio, true, "Use an audio file as the take"),
        (FileJob::ExportTake, has_take, "Save the untouched take as a WAV file"),
        (FileJob::ExportLoop, has_take, "Save the loop, as the last pass left it, as a WAV file"),
    ];
    let menu = ui.menu_button("Files", |ui| {
        for (job, enabled, help) in jobs {
            let button = ui.add_enabled(enabled, Button::new(format!("{}…", job.title())));
            if button.on_hover_text(help).on_disabled_hover_text("There is no take yet").clicked() {
                files.open(job, scene.plugin);
            }
        }
        if scene.plugin.recovered_takes().is_some()
            && ui
                .button("Recovered takes…")
                .on_hover_text("Open a take from a project that crashed or was never saved")
                .clicked()
        {
            files.open_recovered(scene.plugin);
        }
        ui.separator();
        let mut logging = scene.telemetry.logging;
        if ui
            .checkbox(&mut logging, "Write CSV log")
            .on_hover_text("Note each of the controller's cycles in your Lethe folder")
            .changed()
        {
            scene.plugin.send(Command::Log(logging));
        }
        if ui
            .button("Reveal the Lethe folder")
            .on_hover_text("Show where your sessions, exports and logs are")
            .clicked()
        {
            scene.plugin.send(Command::RevealFolder);
        }
    });
    menu.response.on_hover_text("Import, export and logs");
}

fn zoom_menu(ui: &mut Ui) {
    let (current, percent) = (ui.ctx().zoom_factor(), |zoom: f32| format!("{:.0}%", 100.0 * zoom));
    let menu = ui.menu_button(format!("Zoom {}", percent(current)), |ui| {
        for zoom in ZOOMS {
            if ui.selectable_label(zoom == current, percent(zoom)).clicked() {
                ui.ctx().set_zoom_factor(zoom);
            }
        }
    });
    menu.response
        .on_hover_text("Make everything larger or smaller. The corner resizes the window.");
}
