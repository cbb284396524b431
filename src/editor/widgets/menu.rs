//! What a right click offers.

use egui::{Response, Ui};

use super::entry;
use crate::editor::{MapChange, Request, Surface, words};
use crate::midi::{Target, is_learnable};
use crate::params::Id;

const LEARN_A_SWITCH: &str = "Learn a MIDI footswitch";

pub fn for_value(response: &Response, id: Id, surface: &mut Surface) {
    response.context_menu(|ui| {
        let kind = id.spec().kind;
        if ui.button("Type a value").clicked() {
            entry::start(ui.ctx(), id);
        }
        reset(ui, id, surface);
        learn(ui, Target::Knob(id), "Learn a MIDI pedal or knob", surface);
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
        if is_learnable(id) {
            learn(ui, Target::Button(id), LEARN_A_SWITCH, surface);
        } else {
            reset(ui, id, surface);
        }
    });
}

pub fn for_scene(response: &Response, scene: usize, surface: &mut Surface) {
    response.context_menu(|ui| {
        learn(ui, Target::Scene(scene as u8), LEARN_A_SWITCH, surface);
        ui.separator();
        learn(ui, Target::Button(Id::Scene), "Learn one for the next scene", surface);
    });
}

fn learn(ui: &mut Ui, target: Target, label: &str, surface: &mut Surface) {
    if ui.button(label).clicked() {
        surface.outbox.send(Request::ChangeMap(MapChange::Learn(target)));
    }
    if let Some(binding) = surface.plugin.footswitches.of(target)
        && ui.button(format!("Remove {binding}")).clicked()
    {
        surface.outbox.send(Request::ChangeMap(MapChange::Forget(target)));
    }
}

fn reset(ui: &mut Ui, id: Id, surface: &mut Surface) {
    let spec = id.spec();
    if ui.button(format!("Reset to {}", spec.kind.format(spec.default))).clicked() {
        surface.outbox.set_at_once(id, spec.default);
    }
}
