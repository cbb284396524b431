//! Lethe's own file dialog. It works by mouse alone, and where the system offers no dialog.

mod export_form;
mod file_drop;
mod listing;
mod name;

use std::path::{Path, PathBuf};

use egui::{Button, Context, Modal, RichText, Ui};

use super::{Export, FileJob, Outbox, Place, Request, Snapshot, theme};
use crate::io::folder::{self, Entry};
use export_form::ExportForm;

pub const A_MINUTE_HEARD: Export = Export::Heard { seconds: 60.0, is_seamless: false };

#[derive(Default)]
pub struct FileDialog {
    sessions: Vec<Entry>,
    audio: Vec<Entry>,
    stage: Stage,
    /// Kept so that the export can be sent again if the user agrees to replace an existing file.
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
    Import(Request),
    Export(Export, Place),
}

impl FileDialog {
    pub fn sessions(&self) -> &[Entry] {
        &self.sessions
    }

    pub fn set_listing(&mut self, sessions: Vec<Entry>, audio: Vec<Entry>) {
        (self.sessions, self.audio) = (sessions, audio);
    }

    pub fn open(&mut self, job: FileJob, outbox: &mut Outbox) {
        match Export::of(job) {
            Some(export) => self.open_export(export, outbox),
            None => self.open_at(Stage::Importing(job), outbox),
        }
    }

    pub fn open_export(&mut self, export: Export, outbox: &mut Outbox) {
        self.open_at(Stage::Exporting(ExportForm::new(export)), outbox);
    }

    pub fn open_recovered(&mut self, outbox: &mut Outbox) {
        self.open_at(Stage::Recovering, outbox);
    }

    fn open_at(&mut self, stage: Stage, outbox: &mut Outbox) {
        outbox.send(Request::ListFolder);
        self.stage = stage;
    }

    pub fn confirm_replacing(&mut self, job: FileJob, path: PathBuf) {
        let asked = self.last_export.filter(|export| export.job() == job);
        if let Some(export) = asked.or(Export::of(job)) {
            self.stage = Stage::Confirming(export, path);
        }
    }

    pub fn show(&mut self, context: &Context, plugin: &Snapshot, outbox: &mut Outbox) {
        if let Some(import) = file_drop::follow(context) {
            outbox.send(import);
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
                Stage::Exporting(form) => form.show(ui, &entries_for(form.job()), plugin),
                Stage::Confirming(export, path) => confirm(ui, *export, path),
                Stage::Recovering => recover(ui, plugin, outbox),
            }
        });
        if modal.should_close() || modal.inner.is_some() {
            self.stage = Stage::Closed;
        }
        match modal.inner {
            Some(Answer::Import(request)) => outbox.send(request),
            Some(Answer::Export(export, place)) => {
                self.last_export = Some(export);
                outbox.send(Request::Export(export, place));
            }
            Some(Answer::Cancel) | None => {}
        }
    }
}

fn opening(job: FileJob, entry: &Entry) -> Answer {
    Answer::Import(Request::import(job, entry.path.clone()))
}

fn elsewhere(ui: &mut Ui) -> bool {
    ui.button("Elsewhere…").on_hover_text("Use the system's file dialog").clicked()
}

fn import(ui: &mut Ui, job: FileJob, entries: &[&Entry], plugin: &Snapshot) -> Option<Answer> {
    listing::heading(ui, job.title(), &plugin.folder.0);
    let clicked = listing::list(ui, entries, |entry| {
        let extension = entry.path.extension().filter(|_| job == FileJob::ImportAudio);
        let label = extension.map_or(entry.name.clone(), |extension| {
            format!("{}.{}", entry.name, extension.display())
        });
        Button::selectable(false, label)
    });
    match ui.horizontal(|ui| [elsewhere(ui), ui.button("Cancel").clicked()]).inner {
        [true, _] => Some(Answer::Import(Request::Import(job, Place::Browse))),
        [_, true] => Some(Answer::Cancel),
        _ => clicked.map(|entry| opening(job, entry)),
    }
}

fn recover(ui: &mut Ui, plugin: &Snapshot, outbox: &mut Outbox) -> Option<Answer> {
    let Some(recovered) = &plugin.recovered_takes else { return Some(Answer::Cancel) };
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
        outbox.send(Request::KeepRecoveredTakes(is_on));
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
