//! Lethe's own file dialog. It works by mouse alone, and where the system offers no dialog.

mod export_form;
mod file_drop;
mod listing;
mod name;

use std::path::{Path, PathBuf};

use egui::{Button, Context, Modal, RichText, Ui};

use super::{Command, EditorContext, Export, FileJob, Place, Telemetry, theme};
use crate::io::folder::{self, Entry};
use export_form::ExportForm;

pub const A_MINUTE_HEARD: Export = Export::Heard { seconds: 60.0 };

#[derive(Default)]
pub struct FileDialog {
    sessions: Vec<Entry>,
    audio: Vec<Entry>,
    stage: Stage,
    /// This is what was last asked for, in case its file turns out to be there already.
    last_export: Option<Export>,
}

#[derive(Default)]
enum Stage {
    #[default]
    Closed,
    Importing(FileJob),
    Exporting(ExportForm),
    Confirming(Export, PathBuf),
    Recovering,
}

/// How the user left the dialog.
enum Answer {
    Cancel,
    Import(Command),
    Export(Export, Place),
}

impl FileDialog {
    pub fn sessions(&self) -> &[Entry] {
        &self.sessions
    }

    pub fn set_listing(&mut self, sessions: Vec<Entry>, audio: Vec<Entry>) {
        (self.sessions, self.audio) = (sessions, audio);
    }

    pub fn open(&mut self, job: FileJob, plugin: &mut dyn EditorContext) {
        match Export::of(job) {
            Some(export) => self.open_export(export, plugin),
            None => self.open_at(Stage::Importing(job), plugin),
        }
    }

    pub fn open_export(&mut self, export: Export, plugin: &mut dyn EditorContext) {
        self.open_at(Stage::Exporting(ExportForm::new(export)), plugin);
    }

    pub fn open_recovered(&mut self, plugin: &mut dyn EditorContext) {
        self.open_at(Stage::Recovering, plugin);
    }

    fn open_at(&mut self, stage: Stage, plugin: &mut dyn EditorContext) {
        plugin.send(Command::ListFolder);
        self.stage = stage;
    }

    pub fn confirm_replacing(&mut self, job: FileJob, path: PathBuf) {
        let asked = self.last_export.filter(|export| export.job() == job);
        if let Some(export) = asked.or(Export::of(job)) {
            self.stage = Stage::Confirming(export, path);
        }
    }

    pub fn show(&mut self, context: &Context, plugin: &mut dyn EditorContext, live: &Telemetry) {
        if let Some(import) = file_drop::follow(context) {
            plugin.send(import);
            self.stage = Stage::Closed;
        }
        if matches!(self.stage, Stage::Closed) {
            return;
        }
        let entries_for = |job: FileJob| -> Vec<&Entry> {
            let all = self.sessions.iter().chain(&self.audio);
            all.filter(|entry| folder::has_extension(&entry.path, job.extensions())).collect()
        };
        let frame = egui::Frame::popup(&context.global_style()).inner_margin(20);
        let modal = Modal::new(egui::Id::unique("files")).frame(frame).show(context, |ui| {
            ui.set_width(440.0);
            ui.spacing_mut().interact_size.y = 26.0;
            match &mut self.stage {
                Stage::Closed => None,
                Stage::Importing(job) => import(ui, *job, &entries_for(*job), plugin),
                Stage::Exporting(form) => form.show(ui, &entries_for(form.job()), plugin, live),
                Stage::Confirming(export, path) => confirm(ui, *export, path),
                Stage::Recovering => recover(ui, plugin),
            }
        });
        if modal.should_close() || modal.inner.is_some() {
            self.stage = Stage::Closed;
        }
        match modal.inner {
            Some(Answer::Import(command)) => plugin.send(command),
            Some(Answer::Export(export, place)) => {
                self.last_export = Some(export);
                plugin.export(export, place);
            }
            Some(Answer::Cancel) | None => {}
        }
    }
}

fn opening(job: FileJob, entry: &Entry) -> Answer {
    Answer::Import(Command::File { job, path: entry.path.clone(), overwrite: false })
}

fn elsewhere(ui: &mut Ui) -> bool {
    ui.button("Elsewhere…").on_hover_text("Use the system's file dialog").clicked()
}

fn import(
    ui: &mut Ui,
    job: FileJob,
    entries: &[&Entry],
    plugin: &dyn EditorContext,
) -> Option<Answer> {
    listing::heading(ui, job.title(), &plugin.folder().0);
    let clicked = listing::list(ui, entries, |entry| {
        let extension = entry.path.extension().filter(|_| job == FileJob::ImportAudio);
        let label = extension.map_or(entry.name.clone(), |extension| {
            format!("{}.{}", entry.name, extension.display())
        });
        Button::selectable(false, label)
    });
    match ui.horizontal(|ui| [elsewhere(ui), ui.button("Cancel").clicked()]).inner {
        [true, _] => Some(Answer::Import(Command::Browse(job))),
        [_, true] => Some(Answer::Cancel),
        _ => clicked.map(|entry| opening(job, entry)),
    }
}

fn recover(ui: &mut Ui, plugin: &mut dyn EditorContext) -> Option<Answer> {
    let Some(recovered) = plugin.recovered_takes() else { return Some(Answer::Cancel) };
    listing::heading(ui, "Recovered takes", &recovered.folder);
    let entries: Vec<_> = recovered.entries.iter().collect();
    let clicked =
        listing::list(ui, &entries, |entry| Button::selectable(false, entry.name.clone()));
    let mut is_on = recovered.is_on;
    if ui
        .checkbox(&mut is_on, "Keep a copy of every take")
        .on_hover_text("The newest 50 are kept, up to 1 GB. This holds for every project.")
        .changed()
    {
        plugin.keep_recovered_takes(is_on);
    }
    let is_closed = ui.button("Close").clicked();
    let opened = clicked.map(|entry| opening(FileJob::ImportSession, entry));
    opened.or(is_closed.then_some(Answer::Cancel))
}

fn confirm(ui: &mut Ui, export: Export, path: &Path) -> Option<Answer> {
    ui.label(
        RichText::new(format!("Replace “{}”?", folder::display_name(path))).font(theme::LARGE),
    );
    ui.weak("A file of that name is there already. Replacing it cannot be undone.");
    let buttons = ui
        .horizontal(|ui| [ui.button("Keep the old one").clicked(), ui.button("Replace").clicked()]);
    match buttons.inner {
        [true, _] => Some(Answer::Cancel),
        [_, true] => {
            Some(Answer::Export(export, Place::Path { path: path.into(), overwrite: true }))
        }
        _ => None,
    }
}
