//! The export dialog's form: what to write, how long it is, and the file's name.

use std::mem::discriminant;
use std::ops::RangeInclusive;

use egui::{Button, RichText, TextEdit, Ui};

use super::{A_MINUTE_HEARD, Answer, elsewhere, listing, name};
use crate::editor::{Export, FileJob, Place, Snapshot, Telemetry, theme, words};
use crate::io::folder::Entry;
use crate::io::seamless;
use crate::params::Id;

const SESSIONS: [Export; 2] = [Export::Session, Export::Settings];
const AUDIO: [Export; 3] = [A_MINUTE_HEARD, Export::Loop, Export::Take];
const OFFERED_SECONDS: [f64; 4] = [30.0, 60.0, 300.0, 600.0];
const ALLOWED_SECONDS: RangeInclusive<f64> = 1.0..=3600.0;

pub struct ExportForm {
    choice: Export,
    /// The length is kept as the user typed it.
    length: String,
    is_seamless: bool,
    /// Until the user picks or types a name, the first free one is offered.
    name: Option<String>,
}

fn label_and_help(export: Export) -> (&'static str, &'static str) {
    match export {
        Export::Session => {
            ("Take and settings", "Opening it brings back every scene's loop and its past.")
        }
        Export::Settings => ("Settings alone", "Opening it keeps whatever take is playing."),
        Export::Heard { .. } => {
            ("What you hear", "Lethe's sound as it will go on, from the top of this pass.")
        }
        Export::Loop => {
            ("The loop", "Once round, without its echoes. Its end runs into its start.")
        }
        Export::Take => ("The take", "What you first played, untouched."),
    }
}

impl ExportForm {
    pub fn new(choice: Export) -> Self {
        let seconds = if let Export::Heard { seconds, .. } = choice { seconds } else { 60.0 };
        Self { choice, length: words::duration(seconds), is_seamless: false, name: None }
    }

    pub fn job(&self) -> FileJob {
        self.choice.job()
    }

    pub fn show(&mut self, ui: &mut Ui, entries: &[&Entry], plugin: &Snapshot) -> Option<Answer> {
        let is_session = SESSIONS.contains(&self.choice);
        let (title, choices) = if is_session {
            ("Save a preset", &SESSIONS[..])
        } else {
            ("Export audio", &AUDIO[..])
        };
        listing::heading(ui, title, &plugin.folder.0);
        self.show_choices(ui, choices);
        let export = match self.choice {
            Export::Heard { .. } => self.show_length(ui, &plugin.telemetry),
            other => Some(other),
        };

        let is_named = |entry: &Entry| self.name.as_ref() == Some(&entry.name);
        let button = |entry: &Entry| Button::selectable(is_named(entry), entry.name.clone());
        if let Some(entry) = listing::list(ui, entries, button) {
            self.name = Some(entry.name.clone());
        }
        let offer = name::first_free(self.choice.stem(), entries);
        let is_entered = name::field(ui, &mut self.name, &offer);
        let name = self.name.as_ref().unwrap_or(&offer).trim();
        let can_save = export.is_some() && !name.is_empty();
        let buttons = ui.horizontal(|ui| {
            let is_saved = ui.add_enabled(can_save, Button::new("Save").selected(true)).clicked();
            let is_browsed = ui.add_enabled_ui(export.is_some(), elsewhere).inner;
            [is_saved || (can_save && is_entered), is_browsed, ui.button("Cancel").clicked()]
        });
        match buttons.inner {
            [true, ..] => {
                let path = name::path(name, self.job(), entries, &plugin.folder);
                Some(Answer::Export(export?, Place::Path { path, overwrite: false }))
            }
            [_, true, _] => Some(Answer::Export(export?, Place::Browse)),
            [.., is_cancelled] => is_cancelled.then_some(Answer::Cancel),
        }
    }

    fn show_choices(&mut self, ui: &mut Ui, choices: &[Export]) {
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            for choice in choices {
                let is_chosen = discriminant(choice) == discriminant(&self.choice);
                if ui.add(Button::new(label_and_help(*choice).0).selected(is_chosen)).clicked() {
                    self.choice = *choice;
                }
            }
        });
        ui.weak(label_and_help(self.choice).1);
    }

    /// Returns None, and shows the reason, if the loop is stopped or the length is out of range.
    fn show_length(&mut self, ui: &mut Ui, telemetry: &Telemetry) -> Option<Export> {
        ui.horizontal(|ui| {
            let label = ui.label("Length");
            let field = TextEdit::singleline(&mut self.length).desired_width(70.0);
            ui.add(field).labelled_by(label.id);
            for offer in OFFERED_SECONDS.map(words::duration) {
                if ui.selectable_label(self.length == offer, &offer).clicked() {
                    self.length = offer;
                }
            }
        });
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.is_seamless, "Seamless");
            ui.weak("Its end runs into its start, for a game or a sampler.");
        });
        // Dissolve's parser reads times such as "90 s", "2:30" and "5 min".
        let seconds = Id::Dissolve.spec().kind.parse(&self.length);
        let problem = match seconds.filter(|seconds| ALLOWED_SECONDS.contains(seconds)) {
            _ if telemetry.live.status.is_stopped => "The loop is stopped. Press Play first.",
            None => "The length can be from 1 s to 60 min, such as 90 s or 2:30.",
            Some(..seamless::SHORTEST_SECONDS) if self.is_seamless => {
                "A seamless file needs 2 s or more."
            }
            Some(seconds) => return Some(Export::Heard { seconds, is_seamless: self.is_seamless }),
        };
        ui.label(RichText::new(problem).color(theme::GOLD));
        None
    }
}
