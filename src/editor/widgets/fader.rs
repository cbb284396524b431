//! A level fader, under its name, a few plain words and its value.

use egui::{Align2, Rect, Ui, lerp, pos2, vec2};

use super::value::{self, Look};
use super::{control, knob};
use crate::editor::layout::{self, Cut};
use crate::editor::{Surface, theme, words};
use crate::params::Id;

pub const HEIGHT: f32 = 34.0;
const CAP_RADIUS: f32 = 6.0;

pub fn show(ui: &mut Ui, area: Rect, id: Id, surface: &mut Surface) {
    let mut area = Rect::from_center_size(area.center(), vec2(area.width(), HEIGHT));
    let (mut caption, colour) = (area.cut_top(16.0, 0.0), knob::colour(id));
    let figure = caption.cut_right(44.0, 0.0);
    layout::left(ui, caption.cut_left(56.0, 0.0), id.spec().name, theme::BODY, theme::TEXT);
    layout::left(
        ui,
        caption.translate(vec2(0.0, 1.0)),
        words::caption(id),
        theme::SMALL,
        theme::DIM,
    );

    let span = area.x_range().shrink(CAP_RADIUS);
    let grip = control::grip(ui, area, id, vec2(span.span(), 0.0), surface);
    let (painter, cap) = (ui.painter(), pos2(lerp(span, grip.position), area.center().y));
    painter.hline(area.x_range(), cap.y, (2.0, theme::LINE));
    painter.hline(area.left()..=cap.x, cap.y, (3.0, colour));
    painter.circle_filled(cap, CAP_RADIUS + f32::from(grip.is_hot), theme::TEXT);

    let is_at_rest = !grip.is_hot && surface.plugin.values.get(id) == id.spec().default;
    let at_rest = is_at_rest.then_some("");
    value::show(
        ui,
        figure,
        id,
        Look { colour, align: Align2::RIGHT_CENTER, at_rest, ..Look::PLAIN },
        surface,
    );
}
