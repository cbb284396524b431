//! The name of a file that is about to be written.

use std::path::PathBuf;

use egui::text::{CCursor, CCursorRange};
use egui::{TextEdit, Ui};

use crate::editor::FileJob;
use crate::io::folder::{Entry, Folder};

/// In characters. Any file system allows this many, even at four bytes each.
const LONGEST_NAME: usize = 60;

/// Shows the name field, and returns whether Enter was pressed. It starts with `offer` selected, so
/// that typing replaces it.
pub fn field(ui: &mut Ui, chosen: &mut Option<String>, offer: &str) -> bool {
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

/// Returns the listed file of that name, however it is spelt on disk, or else a new one.
pub fn path(typed: &str, job: FileJob, entries: &[&Entry], folder: &Folder) -> PathBuf {
    let extension = job.extensions()[0];
    let name = match typed.rsplit_once('.') {
        Some((stem, end)) if !stem.is_empty() && end.eq_ignore_ascii_case(extension) => stem,
        _ => typed,
    };
    let listed = |name: &str| entries.iter().find(|entry| entry.name == name);
    let existing = listed(typed).or(listed(name));
    existing.map_or_else(|| folder.path_for(name, extension), |entry| entry.path.clone())
}

pub fn first_free(stem: &str, entries: &[&Entry]) -> String {
    let mut names = (1..).map(|number| format!("{stem} {number}"));
    names
        .find(|name| !entries.iter().any(|entry| entry.name.eq_ignore_ascii_case(name)))
        .unwrap_or_default()
}
