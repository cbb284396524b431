//! Switches, and menus of choices.

use egui::{ComboBox, Rect, Response, Role, Sense, Ui, WidgetInfo, pos2, vec2};

use super::{knob, menu};
use crate::editor::layout::{self, Cut};
use crate::editor::{Scene, theme, words};
use crate::params::{Id, Kind};

const SWITCH_SIZE: egui::Vec2 = vec2(32.0, 18.0);

/// Shows any parameter that has a value, as its kind is best shown, under its name.
pub fn any(ui: &mut Ui, area: Rect, id: Id, scene: &mut Scene) {
    let spec = id.spec();
    if !matches!(spec.kind, Kind::Choice(_) | Kind::Switch) {
        return knob::show(ui, area, id, scene);
    }
    let gist = words::gist(id);
    let size = vec2(area.width(), knob::height(area.height(), gist));
    let mut area = Rect::from_center_size(area.center(), size);
    layout::centred(ui, area.cut_top(16.0, 0.0), spec.name, theme::BODY, theme::TEXT);
    layout::centred(ui, area.cut_bottom(16.0, 0.0), gist, theme::SMALL, theme::DIM);
    area.set_height(area.height().min(52.0));
    if let Kind::Choice(_) = spec.kind {
        let size = vec2((area.width() - 4.0).min(104.0), 26.0);
        list(ui, Rect::from_center_size(area.center(), size), id, scene);
    } else {
        let area = Rect::from_center_size(area.center(), SWITCH_SIZE);
        let response = switch(ui, area, spec.name, scene.values.is_on(id));
        follow_switch(response, id, scene);
    }
}

/// Shows a parameter's switch, with its name beside it.
pub fn named_switch(ui: &Ui, area: Rect, id: Id, scene: &mut Scene) {
    follow_switch(labelled_switch(ui, area, id.spec().name, scene.values.is_on(id)), id, scene);
}

pub fn labelled_switch(ui: &Ui, area: Rect, name: &str, is_on: bool) -> Response {
    layout::left(
        ui,
        area.with_min_x(area.left() + SWITCH_SIZE.x + 7.0),
        name,
        theme::BODY,
        theme::TEXT,
    );
    switch(ui, area, name, is_on)
}

fn follow_switch(response: Response, id: Id, scene: &mut Scene) {
    menu::for_button(&response, id, scene);
    if response.on_hover_text(id.spec().help).clicked() {
        scene.plugin.set_at_once(id, f64::from(!scene.values.is_on(id)));
    }
}

/// It is drawn at the left of `area`, all of which takes the click.
fn switch(ui: &Ui, area: Rect, name: &str, is_on: bool) -> Response {
    let response = ui.interact(area, egui::Id::unique(("switch", name)), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, is_on, name));
    let slot = egui::Align2::LEFT_CENTER.align_size_within_rect(SWITCH_SIZE, area);
    let radius = slot.height() / 2.0;
    let (ground, knob, x) = match is_on {
        true => (theme::WATER, theme::WELL, slot.right() - radius),
        false if response.hovered() => (theme::LINE, theme::TEXT, slot.left() + radius),
        false => (theme::RAISED, theme::DIM, slot.left() + radius),
    };
    ui.painter().rect_filled(slot, radius, ground);
    ui.painter().circle_filled(pos2(x, slot.center().y), radius - 3.0, knob);
    response
}

pub fn list(ui: &mut Ui, area: Rect, id: Id, scene: &mut Scene) {
    let (spec, current) = (id.spec(), scene.values.get(id));
    layout::row(ui, area, |ui| {
        ui.spacing_mut().button_padding = vec2(7.0, 4.0);
        let list = ComboBox::from_id_salt(spec.key)
            .width(area.width())
            .selected_text(spec.kind.format(current))
            .show_ui(ui, |ui| {
                for value in (0..=spec.kind.scale().max as u32).map(f64::from) {
                    if ui.selectable_label(value == current, spec.kind.format(value)).clicked() {
                        scene.plugin.set_at_once(id, value);
                    }
                }
            });
        list.response.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, spec.name));
        // A list keeps its own popup under the response's ID.
        let mut opener = list.response.on_hover_text(spec.help);
        opener.id = opener.id.with("menu");
        menu::for_button(&opener, id, scene);
    });
}
