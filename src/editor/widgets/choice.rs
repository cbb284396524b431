//! Switches, buttons, and menus of choices.

use egui::{Button, ComboBox, Rect, Response, Role, Sense, Ui, WidgetInfo, pos2, vec2};

use super::caption::Caption;
use super::{knob, menu};
use crate::editor::layout::{self, Cut};
use crate::editor::triggers::Movement;
use crate::editor::{Surface, theme, words};
use crate::params::{Id, Kind};

const SWITCH_SIZE: egui::Vec2 = vec2(32.0, 18.0);

/// Shows any parameter as a knob, a list, a switch or a button, whichever suits its kind.
pub fn any(ui: &mut Ui, area: Rect, id: Id, surface: &mut Surface) {
    let spec = id.spec();
    if spec.kind == Kind::Trigger {
        let size = vec2((area.width() - 4.0).min(90.0), 28.0);
        return trigger(
            ui,
            Rect::from_center_size(area.center(), size),
            id,
            spec.name,
            true,
            surface,
        );
    }
    if !matches!(spec.kind, Kind::Choice(_) | Kind::Switch) {
        return knob::show(ui, area, id, surface);
    }
    let caption = Caption::of(id, surface);
    let size = vec2(area.width(), knob::height(area.height(), words::caption(id)));
    let mut area = Rect::from_center_size(area.center(), size);
    layout::centred(ui, area.cut_top(16.0, 0.0), spec.name, theme::BODY, caption.dim(theme::TEXT));
    caption.show(ui, area.cut_bottom(16.0, 0.0));
    area.set_height(area.height().min(52.0));
    if let Kind::Choice(_) = spec.kind {
        let size = vec2((area.width() - 12.0).min(104.0), 26.0);
        list(ui, Rect::from_center_size(area.center(), size), id, surface);
    } else {
        let area = Rect::from_center_size(area.center(), SWITCH_SIZE);
        let response = switch(ui, area, spec.name, surface.plugin.values.is_on(id));
        follow_switch(response, id, surface);
    }
}

/// Shows a plain button. Its menu opens even while it is disabled, so that a footswitch can be
/// learned for it at any time.
pub fn trigger(
    ui: &mut Ui,
    area: Rect,
    id: Id,
    label: &str,
    is_enabled: bool,
    surface: &mut Surface,
) {
    let colour = if is_enabled { theme::TEXT } else { theme::DISABLED };
    let response =
        layout::button(ui, area, true, Button::new(egui::RichText::new(label).color(colour)));
    response.widget_info(|| WidgetInfo::labeled(Role::Button, is_enabled, id.spec().name));
    menu::for_button(&response, id, surface);
    if response.on_hover_text(id.spec().help).clicked() && is_enabled {
        surface.triggers.send(id, Movement::Press);
    }
}

/// Shows a parameter's switch, with its name beside it.
pub fn named_switch(ui: &Ui, area: Rect, id: Id, surface: &mut Surface) {
    follow_switch(
        labelled_switch(ui, area, id.spec().name, surface.plugin.values.is_on(id)),
        id,
        surface,
    );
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

fn follow_switch(response: Response, id: Id, surface: &mut Surface) {
    menu::for_button(&response, id, surface);
    if response.on_hover_text(id.spec().help).clicked() {
        surface.outbox.set_at_once(id, f64::from(!surface.plugin.values.is_on(id)));
    }
}

/// Draws a switch at the left of `area`. A click anywhere in `area` works it.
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

pub fn list(ui: &mut Ui, area: Rect, id: Id, surface: &mut Surface) {
    let (spec, current) = (id.spec(), surface.plugin.values.get(id));
    let colour = Caption::of(id, surface).dim(theme::TEXT);
    layout::row(ui, area, |ui| {
        ui.spacing_mut().button_padding = vec2(7.0, 4.0);
        let list = ComboBox::from_id_salt(spec.key)
            .width(area.width())
            .selected_text(egui::RichText::new(spec.kind.format(current)).color(colour))
            .show_ui(ui, |ui| {
                for value in (0..=spec.kind.scale().max as u32).map(f64::from) {
                    if ui.selectable_label(value == current, spec.kind.format(value)).clicked() {
                        surface.outbox.set_at_once(id, value);
                    }
                }
            });
        list.response.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, spec.name));
        // The list's popup already uses the response's ID, so the right-click menu needs another.
        let mut opener = list.response.on_hover_text(spec.help);
        opener.id = opener.id.with("menu");
        menu::for_button(&opener, id, surface);
    });
}
