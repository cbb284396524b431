//! What a right click offers.

use egui::{Response, Ui};

use super::entry;
use crate::editor::{MapChange, Request, Surface, words};
use crate::midi::is_learnable;
use crate::params::Id;

pub fn for_value(response: &Response, id: Id, surface: &mut Surface) {
    response.context_menu(|ui| {
        let kind = id.spec().kind;
        if ui.button("Type a value").clicked() {
            entry::start(ui.ctx(), id);
        }
        reset(ui, id, surface);
        if !words::menu_values(id).is_empty() {
            ui.separator();
        }
        for value in words::menu_values(id) {
            if ui
                .selectable_label(surface.plugin.values.get(id) == *value, kind.format(*value))
                .clicked()
            {
                surface.outbox.set_at_once(id, *value);
            }
        }
    });
}

/// Adds the menu of a button, a switch or a list of choices.
pub fn for_button(response: &Response, id: Id, surface: &mut Surface) {
    response.context_menu(|ui| {
        if !is_learnable(id) {
            return reset(ui, id, surface);
        }
        if ui.button("Learn a MIDI footswitch").clicked() {
            surface.outbox.send(Request::ChangeMap(MapChange::Learn(id)));
        }
        if let Some(switch) = surface.plugin.footswitches.of(id)
            && ui.button(format!("Remove {switch}")).clicked()
        {
            surface.outbox.send(Request::ChangeMap(MapChange::Forget(id)));
        }
    });
}

fn reset(ui: &mut Ui, id: Id, surface: &mut Surface) {
    let spec = id.spec();
    if ui.button(format!("Reset to {}", spec.kind.format(spec.default))).clicked() {
        surface.outbox.set_at_once(id, spec.default);
    }
}
