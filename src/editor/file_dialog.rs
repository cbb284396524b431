//! Lethe's own file dialog. It works by mouse alone, and where the system offers no dialog.

use std::path::{Path, PathBuf};

use egui::text::{CCursor, CCursorRange};
use egui::{Button, Context, Label, Modal, RichText, ScrollArea, TextEdit, Ui};

use super::{Command, EditorContext, FileJob, file_drop, theme};
use crate::io::folder::{self, Entry, Folder};

/// Short enough for any file system, even if every character takes four bytes.
const LONGEST_NAME: usize = 60;

#[derive(Default)]
pub struct FileDialog {
    sessions: Vec<Entry>,
    audio: Vec<Entry>,
    stage: Stage,
}

#[derive(Default)]
enum Stage {
    #[default]
    Closed,
    /// Until the user picks or types a name, the first free one is offered.
    Choosing {
        job: FileJob,
        name: Option<String>,
    },
    Confirming {
        job: FileJob,
        path: PathBuf,
    },
    Recovering,
}

/// How the user left the dialog.
enum Answer {
    Cancel,
    Send(Command),
}

impl FileDialog {
    pub fn sessions(&self) -> &[Entry] {
        &self.sessions
    }

    pub fn set_listing(&mut self, sessions: Vec<Entry>, audio: Vec<Entry>) {
        (self.sessions, self.audio) = (sessions, audio);
    }

    pub fn open(&mut self, job: FileJob, plugin: &mut dyn EditorContext) {
        plugin.send(Command::ListFolder);
        self.stage = Stage::Choosing { job, name: None };
    }

    pub fn open_recovered(&mut self, plugin: &mut dyn EditorContext) {
        plugin.send(Command::ListFolder);
        self.stage = Stage::Recovering;
    }

    pub fn confirm_replacing(&mut self, job: FileJob, path: PathBuf) {
        self.stage = Stage::Confirming { job, path };
    }

    pub fn show(&mut self, context: &Context, plugin: &mut dyn EditorContext) {
        if let Some(import) = file_drop::follow(context) {
            plugin.send(import);
            self.stage = Stage::Closed;
        }
        if matches!(self.stage, Stage::Closed) {
            return;
        }
        let frame = egui::Frame::popup(&context.global_style()).inner_margin(16);
        let modal = Modal::new(egui::Id::unique("files")).frame(frame).show(context, |ui| {
            ui.set_width(400.0);
            match &mut self.stage {
                Stage::Closed => None,
                Stage::Confirming { job, path } => confirm(ui, *job, path),
                Stage::Recovering => recover(ui, plugin),
                Stage::Choosing { job, name } => {
                    let all = self.sessions.iter().chain(&self.audio);
                    let entries: Vec<_> = all
                        .filter(|entry| folder::has_extension(&entry.path, job.extensions()))
                        .collect();
                    choose(ui, *job, name, &entries, plugin)
                }
            }
        });
        if modal.should_close() || modal.inner.is_some() {
            self.stage = Stage::Closed;
        }
        if let Some(Answer::Send(command)) = modal.inner {
            plugin.send(command);
        }
    }
}

fn choose(
    ui: &mut Ui,
    job: FileJob,
    chosen_name: &mut Option<String>,
    entries: &[&Entry],
    plugin: &dyn EditorContext,
) -> Option<Answer> {
    let file = |path: PathBuf| Some(Answer::Send(Command::File { job, path, overwrite: false }));
    let mut answer = None;
    heading(ui, job.title(), &plugin.folder().0);
    let clicked = list(ui, entries, |entry| {
        let extension = entry.path.extension().filter(|_| job == FileJob::ImportAudio);
        let label = extension.map_or(entry.name.clone(), |extension| {
            format!("{}.{}", entry.name, extension.display())
        });
        Button::selectable(chosen_name.as_ref() == Some(&entry.name), label)
    });
    match clicked {
        Some(entry) if job.writes() => *chosen_name = Some(entry.name.clone()),
        Some(entry) => answer = file(entry.path.clone()),
        None => {}
    }

    let offer = free_name(job, entries);
    let is_entered = job.writes() && name_field(ui, chosen_name, &offer);
    ui.horizontal(|ui| {
        let name = chosen_name.as_ref().unwrap_or(&offer).trim();
        if job.writes() {
            let save = ui.add_enabled(!name.is_empty(), Button::new("Save").selected(true));
            if (save.clicked() || is_entered) && !name.is_empty() {
                answer = file(destination(name, job, entries, plugin.folder()));
            }
        }
        if ui.button("Elsewhere…").on_hover_text("Use the system's file dialog").clicked() {
            answer = Some(Answer::Send(Command::Browse(job)));
        }
        if ui.button("Cancel").clicked() {
            answer = Some(Answer::Cancel);
        }
    });
    answer
}

fn recover(ui: &mut Ui, plugin: &mut dyn EditorContext) -> Option<Answer> {
    let Some(recovered) = plugin.recovered_takes() else { return Some(Answer::Cancel) };
    heading(ui, "Recovered takes", &recovered.folder);
    let entries: Vec<_> = recovered.entries.iter().collect();
    let clicked = list(ui, &entries, |entry| Button::selectable(false, entry.name.clone()));
    let mut is_on = recovered.is_on;
    if ui
        .checkbox(&mut is_on, "Keep a copy of every take")
        .on_hover_text("The newest 50 are kept, up to 1 GB. This holds for every project.")
        .changed()
    {
        plugin.keep_recovered_takes(is_on);
    }
    let is_closed = ui.button("Close").clicked();
    let open = |entry: &Entry| {
        let (job, path) = (FileJob::ImportSession, entry.path.clone());
        Answer::Send(Command::File { job, path, overwrite: false })
    };
    clicked.map(open).or(is_closed.then_some(Answer::Cancel))
}

fn heading(ui: &mut Ui, title: &str, folder: &Path) {
    ui.label(RichText::new(title).font(theme::LARGE));
    ui.add(Label::new(RichText::new(format!("In {}", folder.display())).weak()).truncate());
}

/// Returns the entry that was clicked.
fn list<'a>(
    ui: &mut Ui,
    entries: &[&'a Entry],
    button: impl Fn(&Entry) -> Button<'static>,
) -> Option<&'a Entry> {
    let mut clicked = None;
    egui::Frame::new().fill(theme::WELL).corner_radius(5).inner_margin(6).show(ui, |ui| {
        let area = ScrollArea::vertical().max_height(200.0).min_scrolled_height(200.0);
        area.auto_shrink(false).show(ui, |ui| {
            if entries.is_empty() {
                ui.weak("Nothing here yet.");
            }
            for entry in entries {
                if ui.add(button(entry).truncate()).clicked() {
                    clicked = Some(*entry);
                }
            }
        });
    });
    clicked
}

/// Until it is touched it shows `offer`, selected, so that typing replaces that. Returns whether
/// Enter was pressed.
fn name_field(ui: &mut Ui, chosen: &mut Option<String>, offer: &str) -> bool {
    let mut name = chosen.clone().unwrap_or_else(|| offer.into());
    let row = ui.horizontal(|ui| {
        let label = ui.label("Name");
        let field =
            TextEdit::singleline(&mut name).char_limit(LONGEST_NAME).desired_width(f32::INFINITY);
        ui.add(field).labelled_by(label.id)
    });
    let field = row.inner;
    if field.changed() || field.is_pointer_button_down_on() {
        *chosen = Some(name);
    } else if chosen.is_none()
        && ui.memory(|memory| memory.focused().is_none())
        && !field.lost_focus()
    {
        field.request_focus();
    }
    if chosen.is_none()
        && let Some(mut state) = TextEdit::load_state(ui.ctx(), field.id)
    {
        state
            .cursor
            .set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(offer.len()))));
        state.store(ui.ctx(), field.id);
    }
    field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter))
}

/// The listed file of that name, however it is spelt on disk, or else a new one.
fn destination(typed: &str, job: FileJob, entries: &[&Entry], folder: &Folder) -> PathBuf {
    let extension = job.extensions()[0];
    let name = match typed.rsplit_once('.') {
        Some((stem, end)) if !stem.is_empty() && end.eq_ignore_ascii_case(extension) => stem,
        _ => typed,
    };
    let listed = |name: &str| entries.iter().find(|entry| entry.name == name);
    let existing = listed(typed).or(listed(name));
    existing.map_or_else(|| folder.path_for(name, extension), |entry| entry.path.clone())
}

fn free_name(job: FileJob, entries: &[&Entry]) -> String {
    let mut names = (1..).map(|number| format!("{} {number}", job.kind()));
    names
        .find(|name| !entries.iter().any(|entry| entry.name.eq_ignore_ascii_case(name)))
        .unwrap_or_default()
}

fn confirm(ui: &mut Ui, job: FileJob, path: &Path) -> Option<Answer> {
    ui.label(
        RichText::new(format!("Replace “{}”?", folder::display_name(path))).font(theme::LARGE),
    );
    ui.weak("A file of that name is there already. Replacing it cannot be undone.");
    let buttons = ui
        .horizontal(|ui| [ui.button("Keep the old one").clicked(), ui.button("Replace").clicked()]);
    match buttons.inner {
        [true, _] => Some(Answer::Cancel),
        [_, true] => {
            Some(Answer::Send(Command::File { job, path: path.to_owned(), overwrite: true }))
        }
        _ => None,
    }
}
