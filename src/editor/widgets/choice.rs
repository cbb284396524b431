//! A switch, or a menu of choices, under its name.

use egui::{Button, ComboBox, Rect, Role, Sense, Ui, WidgetInfo, pos2, vec2};

use super::{control, knob};
use crate::editor::{Scene, layout, theme};
use crate::params::{Id, Kind};

pub fn knob_or_choice(ui: &mut Ui, area: Rect, id: Id, scene: &mut Scene) {
    match id.spec().kind {
        Kind::Choice(_) | Kind::Switch => show(ui, area, id, scene),
        _ => knob::show(ui, area, id, scene),
    }
}

/// A button that stays lit.
pub fn toggle(ui: &mut Ui, area: Rect, id: Id, scene: &mut Scene) {
    let on = scene.values.is_on(id);
    let button = Button::new(id.spec().name).selected(on);
    if layout::button(ui, area, true, button).on_hover_text(id.spec().help).clicked() {
        scene.plugin.set_at_once(id, f64::from(!on));
    }
}

pub fn show(ui: &mut Ui, area: Rect, id: Id, scene: &mut Scene) {
    let spec = id.spec();
    let [name, value, area] = control::title(ui, area, id);
    if ui
        .interact(name, egui::Id::unique(("name", id)), Sense::click())
        .on_hover_text(spec.help)
        .double_clicked()
    {
        scene.plugin.set_at_once(id, spec.default);
    }
    match spec.kind {
        Kind::Choice(names) => menu(
            ui,
            Rect::from_center_size(area.center(), vec2(area.width().min(96.0), 26.0)),
            id,
            names,
            scene,
        ),
        kind => {
            layout::centred(
                ui,
                value,
                &kind.format(scene.values.get(id)),
                theme::BODY,
                theme::TEXT,
            );
            switch(ui, Rect::from_center_size(area.center(), vec2(44.0, 24.0)), id, scene);
        }
    }
}

fn switch(ui: &Ui, area: Rect, id: Id, scene: &mut Scene) {
    let on = scene.values.is_on(id);
    let response = ui.interact(area, egui::Id::unique(("switch", id)), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, on, id.spec().name));
    if response.on_hover_text(id.spec().help).clicked() {
        scene.plugin.set_at_once(id, f64::from(!on));
    }
    ui.painter().rect_filled(area, 12, if on { theme::POSITIVE } else { theme::WELL });
    let x = if on { area.right() - 12.0 } else { area.left() + 12.0 };
    ui.painter().circle_filled(
        pos2(x, area.center().y),
        8.5,
        if on { theme::TEXT } else { theme::DIM },
    );
}

fn menu(ui: &mut Ui, area: Rect, id: Id, names: &[&str], scene: &mut Scene) {
    let current = scene.values.get(id) as usize;
    layout::row(ui, area, |ui| {
        ui.spacing_mut().button_padding.x = 6.0;
        let menu = ComboBox::from_id_salt(id.spec().key)
            .width(area.width())
            .selected_text(names[current])
            .show_ui(ui, |ui| {
                for (index, name) in names.iter().enumerate() {
                    if ui.selectable_label(index == current, *name).clicked() {
                        scene.plugin.set_at_once(id, index as f64);
                    }
                }
            });
        menu.response.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, id.spec().name));
        menu.response.on_hover_text(id.spec().help);
    });
}
