//! The knobs that have a pedal, each with the range that its pedal covers.

use std::cell::Cell;

use egui::{Align, DragValue, Layout, Rect, ScrollArea, Sense, Ui, Vec2, WidgetInfo, vec2};

use super::row_button;
use crate::editor::layout::{self, Cut};
use crate::editor::widgets::entry;
use crate::editor::{MapChange, Request, Surface, theme};
use crate::midi::Binding;
use crate::params::Id;

const ADVICE: &str = "Right-click any knob or fader, choose Learn, and move your pedal. Then drag or \
                      type its two ends here, to narrow its range.";
const LINE_HEIGHT: f32 = 21.0;
const ROW_HEIGHT: f32 = 2.0 * LINE_HEIGHT + 12.0;
/// The share of a knob's travel that a drag of one point covers.
const DRAG_SPEED: f64 = 0.004;

pub fn show(ui: &mut Ui, mut area: Rect, surface: &mut Surface) {
    layout::paragraph(ui, area.cut_top(38.0, 6.0), Align::Min, ADVICE, theme::BODY);
    let learned = surface.plugin.footswitches.learned.iter();
    let knobs: Vec<_> = learned.filter_map(|it| Some((*it, it.range()?))).collect();
    layout::inside(ui, area, Layout::top_down(Align::Min), |ui| {
        ui.spacing_mut().scroll = egui::style::ScrollStyle::solid();
        ScrollArea::vertical().id_salt("knobs").show(ui, |ui| {
            let spacing = ui.spacing_mut();
            (spacing.item_spacing, spacing.button_padding) = (Vec2::ZERO, vec2(1.0, 1.0));
            spacing.interact_size.y = LINE_HEIGHT;
            for (binding, range) in knobs {
                let size = vec2(ui.available_width(), ROW_HEIGHT);
                let (row, _) = ui.allocate_exact_size(size, Sense::hover());
                ui.painter().hline(row.x_range(), row.top(), (1.0, theme::PANEL));
                show_row(ui, row.shrink2(vec2(0.0, 4.0)), binding, range, surface);
            }
        });
    });
}

fn show_row(ui: &mut Ui, mut row: Rect, binding: Binding, range: [f64; 2], surface: &mut Surface) {
    let (id, source) = (binding.button, binding.to_string());
    let (name, mut line) = (id.spec().name, row.cut_top(LINE_HEIGHT, 4.0));
    if row_button(ui, line.cut_right(84.0, 4.0), "Remove", name, false).clicked() {
        surface.outbox.send(Request::ChangeMap(MapChange::Forget(binding.target())));
    }
    layout::left(ui, line.cut_left(150.0, 0.0), name, theme::BODY, theme::TEXT);
    layout::left(ui, line, &source, theme::BODY, theme::WATER);
    layout::describe(ui, line, &format!("{name} pedal"), &source, "");

    let mut new = range;
    for (share, (word, width)) in new.iter_mut().zip([("from", 38.0), ("to", 22.0)]) {
        layout::left(ui, row.cut_left(width, 0.0), word, theme::BODY, theme::DIM);
        show_end(ui, row.cut_left(102.0, 10.0), (id, word), share, surface);
    }
    if row_button(ui, row.cut_right(84.0, 4.0), "Turn round", name, false).clicked() {
        new.reverse();
    }
    if new != range {
        surface.outbox.send(Request::ChangeMap(MapChange::Range(id, new)));
    }
}

fn show_end(
    ui: &mut Ui,
    area: Rect,
    (id, word): (Id, &str),
    share: &mut f64,
    surface: &mut Surface,
) {
    let (kind, typed) = (id.spec().kind, Cell::new(None));
    let value_at = |share: f64| kind.tidy(kind.scale().value(share));
    let shown = value_at(*share);
    // The text is read below, where a refusal can be told to the user.
    let keep_text = |text: &str| {
        typed.set(Some(text.trim().to_owned()));
        None
    };
    let field = DragValue::new(share).range(0.0..=1.0).speed(DRAG_SPEED).max_decimals(6);
    let field = field.custom_formatter(|share, _| kind.format(value_at(share)));
    let response = ui.place(area, field.custom_parser(keep_text).update_while_editing(false));
    let name = format!("{} {word}", id.spec().name);
    response.widget_info(|| WidgetInfo {
        label: Some(name.clone()),
        ..WidgetInfo::drag_value(true, shown)
    });
    let typed = typed.take().filter(|text| *text != kind.format(shown));
    if let Some(value) = typed.and_then(|text| entry::read(id, &text, shown, surface)) {
        *share = kind.scale().position(value);
    }
}
