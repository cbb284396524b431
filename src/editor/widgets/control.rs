//! How every knob, fader and matrix cell behaves: drag, fine drag, reset, typing and tooltip.

use egui::{CursorIcon, Rect, Response, Sense, Ui, Vec2, WidgetInfo};

use super::entry;
use crate::editor::layout::{self, Cut};
use crate::editor::{Scene, theme};
use crate::params::Id;

const FINE: f64 = 0.1;
const TEXT_HEIGHT: f32 = 16.0;

pub struct Grip {
    /// From 0 to 1.
    pub position: f32,
    pub is_hot: bool,
}

/// Draws the name above, and returns the strips of the name and the value, and the room between.
pub fn title(ui: &Ui, mut area: Rect, id: Id) -> [Rect; 3] {
    let (name, value) = (area.cut_top(TEXT_HEIGHT, 1.0), area.cut_bottom(TEXT_HEIGHT, 1.0));
    layout::centred(ui, name, id.spec().name, theme::SMALL, theme::DIM);
    [name, value, area]
}

/// Draws the name above and the value below, and returns the room between them.
pub fn caption(ui: &mut Ui, area: Rect, id: Id, scene: &mut Scene) -> Rect {
    let [_, value_area, area] = title(ui, area, id);
    value(ui, value_area, id, scene);
    area
}

/// The value as text, which a click turns into a field.
pub fn value(ui: &mut Ui, area: Rect, id: Id, scene: &mut Scene) {
    if !entry::show(ui, area, id, scene) {
        let text = id.spec().kind.format(scene.values.get(id));
        layout::centred(ui, area, &text, theme::BODY, theme::TEXT);
        let response = ui.interact(area, egui::Id::unique(("value", id)), Sense::click());
        response.widget_info(|| {
            WidgetInfo::labeled(egui::Role::Button, true, format!("Type {}", id.spec().name))
        });
        if response
            .on_hover_cursor(CursorIcon::Text)
            .on_hover_text("Click to type a value")
            .clicked()
        {
            entry::start(ui, id);
        }
    }
}

/// Dragging by `travel` covers the whole range.
pub fn grip(ui: &Ui, area: Rect, id: Id, travel: Vec2, scene: &mut Scene) -> Grip {
    let (spec, value) = (id.spec(), scene.values.get(id));
    let response = ui.interact(area, egui::Id::unique(("grip", id)), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::slider(true, value, spec.name));
    if response.double_clicked() {
        scene.plugin.set_at_once(id, spec.default);
    } else if response.secondary_clicked() {
        entry::start(ui, id);
    }
    let position =
        drag(ui, &response, id, travel, scene).unwrap_or(spec.kind.scale().position(value));
    let is_hot = response.hovered() || response.dragged();
    response
        .on_hover_cursor(if travel.x == 0.0 {
            CursorIcon::ResizeVertical
        } else {
            CursorIcon::ResizeHorizontal
        })
        .on_hover_text(format!("{}\n{}", spec.name, spec.help));
    Grip { position: position as f32, is_hot }
}

/// The drag keeps its own position, because the host's value lags and may be stepped.
fn drag(ui: &Ui, response: &Response, id: Id, travel: Vec2, scene: &mut Scene) -> Option<f64> {
    let scale = id.spec().kind.scale();
    let held: Option<f64> = ui.data(|data| data.get_temp(response.id));
    if !response.dragged() {
        if held.is_some() {
            ui.data_mut(|data| data.remove::<f64>(response.id));
            scene.plugin.end_gesture(id);
        }
        return None;
    }
    let before = held.unwrap_or_else(|| {
        scene.plugin.begin_gesture(id);
        scale.position(scene.values.get(id))
    });
    let speed = if ui.input(|input| input.modifiers.shift) { FINE } else { 1.0 };
    let position = (before
        + speed * f64::from(response.drag_delta().dot(travel) / travel.length_sq()))
    .clamp(0.0, 1.0);
    ui.data_mut(|data| data.insert_temp(response.id, position));
    if position != before {
        scene.plugin.set(id, scale.value(position));
    }
    Some(position)
}
