//! The top bar: pages, presets, files and zoom.

use egui::{Align, Button, ComboBox, Layout, Rect, RichText, Role, Ui, WidgetInfo};

use super::file_dialog::FileDialog;
use super::layout::{self, Cut};
use super::{Command, FileJob, Page, Scene, ZOOMS, theme};
use crate::io::folder::Entry;
use crate::params::presets::{FACTORY, Preset};

const PRESET_WIDTH: f32 = 210.0;

#[derive(Default)]
pub struct Header {
    pub page: Page,
    /// The user's session that was last opened or saved, until a factory preset is chosen.
    pub session_name: Option<String>,
    /// The factory preset that the values last matched.
    factory: Option<usize>,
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
            ui.selectable_value(&mut self.page, Page::Play, "Play")
                .on_hover_text("The take and the main controls");
            ui.selectable_value(&mut self.page, Page::Details, "Details")
                .on_hover_text("Every other setting, and the DNA");
        });
        let presets = Rect::from_center_size(area.center(), egui::vec2(PRESET_WIDTH + 150.0, 26.0));
        layout::row(ui, presets, |ui| self.show_presets(ui, scene, files));
        layout::inside(ui, menus, Layout::right_to_left(Align::Center), |ui| {
            zoom_menu(ui);
            file_menu(ui, scene, files);
        });
    }

    fn show_presets(&mut self, ui: &mut Ui, scene: &mut Scene, files: &mut FileDialog) {
        let matching =
            FACTORY.iter().position(|preset| preset.applied_to(&scene.values) == scene.values);
        self.factory = matching.or(self.factory);
        let name = match (&self.session_name, self.factory) {
            (Some(name), _) => name.clone(),
            (None, Some(index)) if matching.is_some() => title(&FACTORY[index]),
            (None, Some(index)) => format!("{} (edited)", title(&FACTORY[index])),
            (None, None) => "Your own settings".into(),
        };
        if arrow(ui, "‹", "Previous preset") {
            self.step(-1, scene, files.sessions());
        }
        let menu = ui.allocate_ui(egui::vec2(PRESET_WIDTH, 26.0), |ui| {
            let menu = ComboBox::from_id_salt("presets")
                .width(PRESET_WIDTH)
                .height(480.0)
                .truncate()
                .selected_text(name);
            menu.show_ui(ui, |ui| self.list_presets(ui, scene, files.sessions())).response
        });
        menu.inner.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, "Presets"));
        if menu
            .inner
            .on_hover_text("Factory presets keep your take. Your own sessions bring theirs.")
            .clicked()
        {
            scene.desk.send(Command::ListFolder);
        }
        if arrow(ui, "›", "Next preset") {
            self.step(1, scene, files.sessions());
        }
        if ui
            .button("Save…")
            .on_hover_text("Keep the take, the loop and every setting as a preset of your own")
            .clicked()
        {
            files.open(FileJob::ExportSession, scene.desk);
        }
    }

    fn list_presets(&mut self, ui: &mut Ui, scene: &mut Scene, sessions: &[Entry]) {
        // Close enough together that the user's own show without scrolling.
        let spacing = ui.spacing_mut();
        (spacing.item_spacing.y, spacing.button_padding.y) = (1.0, 2.0);
        ui.weak("Factory: these keep your take");
        for (index, preset) in FACTORY.iter().enumerate() {
            let is_current = self.session_name.is_none() && self.factory == Some(index);
            if ui
                .selectable_label(is_current, title(preset))
                .on_hover_text(preset.description)
                .clicked()
            {
                self.choose_factory(index, scene);
            }
        }
        ui.separator();
        ui.weak(if sessions.is_empty() {
            "Yours: none saved yet"
        } else {
            "Yours: these replace the take"
        });
        for session in sessions {
            if ui
                .selectable_label(self.session_name.as_ref() == Some(&session.name), &session.name)
                .clicked()
            {
                open(session, scene);
            }
        }
    }

    /// Stays in the list that it is in, so that browsing factory presets never replaces the take.
    fn step(&mut self, direction: isize, scene: &mut Scene, sessions: &[Entry]) {
        let beside = |index: usize, count: usize| {
            (index as isize + direction).rem_euclid(count as isize) as usize
        };
        match sessions.iter().position(|session| Some(&session.name) == self.session_name.as_ref())
        {
            Some(index) if sessions.len() > 1 => {
                open(&sessions[beside(index, sessions.len())], scene)
            }
            _ => self.choose_factory(
                self.factory.map_or(0, |index| beside(index, FACTORY.len())),
                scene,
            ),
        }
    }

    fn choose_factory(&mut self, index: usize, scene: &mut Scene) {
        scene.desk.set_all(&FACTORY[index].applied_to(&scene.values));
        (self.factory, self.session_name) = (Some(index), None);
    }
}

/// `tuned-drone` is shown as "Tuned drone".
fn title(preset: &Preset) -> String {
    preset.name[..1].to_uppercase() + &preset.name[1..].replace('-', " ")
}

fn open(session: &Entry, scene: &mut Scene) {
    scene.desk.send(Command::File {
        job: FileJob::ImportSession,
        path: session.path.clone(),
        overwrite: false,
    });
}

fn arrow(ui: &mut Ui, symbol: &str, name: &str) -> bool {
    let response =
        ui.add(Button::new(RichText::new(symbol).strong()).min_size(egui::vec2(28.0, 0.0)));
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
    response.on_hover_text(name).clicked()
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
                files.open(job, scene.desk);
            }
        }
        ui.separator();
        let mut logging = scene.telemetry.logging;
        if ui
            .checkbox(&mut logging, "Write CSV log")
            .on_hover_text("Note each of the controller's cycles in your Lethe folder")
            .changed()
        {
            scene.desk.send(Command::Log(logging));
        }
        if ui
            .button("Reveal the Lethe folder")
            .on_hover_text("Show where your sessions, exports and logs are")
            .clicked()
        {
            scene.desk.send(Command::RevealFolder);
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
