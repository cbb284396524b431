//! A folder's name, and a list of its files.

use std::path::Path;

use egui::{Button, Label, RichText, ScrollArea, Ui};

use crate::editor::theme;
use crate::io::folder::Entry;

pub fn heading(ui: &mut Ui, title: &str, folder: &Path) {
    ui.label(RichText::new(title).font(theme::TITLE));
    ui.add(Label::new(RichText::new(format!("In {}", folder.display())).weak()).truncate());
}

/// Returns the entry that was clicked.
pub fn list<'a>(
    ui: &mut Ui,
    entries: &[&'a Entry],
    button: impl Fn(&Entry) -> Button<'static>,
) -> Option<&'a Entry> {
    let mut clicked = None;
    egui::Frame::new().fill(theme::WELL).corner_radius(5).inner_margin(6).show(ui, |ui| {
        let area = ScrollArea::vertical().max_height(160.0).min_scrolled_height(160.0);
        area.auto_shrink(false).show(ui, |ui| {
            if entries.is_empty() {
                ui.weak("This folder has no such files yet.");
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
