//! A control's value as text, which a click turns into a field to type in.

use egui::{Align2, Color32, CursorIcon, FontId, Rect, Role, Sense, Ui, WidgetInfo};

use super::{entry, menu};
use crate::editor::{Surface, theme};
use crate::params::Id;

/// How a value looks while nobody is typing it.
pub struct Look {
    pub font: FontId,
    pub colour: Color32,
    pub align: Align2,
    /// A caption that is shown in place of the value, until the pointer is over it.
    pub at_rest: Option<&'static str>,
}

impl Look {
    pub const PLAIN: Self = Self {
        font: theme::BODY,
        colour: theme::WATER,
        align: Align2::CENTER_CENTER,
        at_rest: None,
    };
}

pub fn show(ui: &mut Ui, area: Rect, id: Id, look: Look, surface: &mut Surface) {
    if entry::field(ui, area, id, surface) {
        return;
    }
    let response = ui.interact(area, egui::Id::unique(("value", id)), Sense::CLICK);
    let (text, font, colour) = match look.at_rest.filter(|_| !response.hovered()) {
        Some(words) => (words.into(), theme::SMALL, theme::DIM),
        None => (id.spec().kind.format(surface.plugin.values.get(id)), look.font, look.colour),
    };
    ui.painter().text(look.align.pos_in_rect(&area), look.align, text, font, colour);
    response.widget_info(|| {
        WidgetInfo::labeled(Role::Button, true, format!("Type {}", id.spec().name))
    });
    menu::for_value(&response, id, surface);
    if response.on_hover_cursor(CursorIcon::Text).on_hover_text("Click to type a value").clicked() {
        entry::start(ui.ctx(), id);
    }
}
