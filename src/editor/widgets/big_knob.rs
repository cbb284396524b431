//! Dissolve, in the middle of the loop.

use egui::{Align2, FontId, Pos2, Rect, Ui, Vec2, vec2};

use super::caption::Caption;
use super::control;
use super::shapes::{arc, dial_turn, glow, on_circle};
use super::value::{self, Look};
use crate::editor::{Surface, layout, theme, words};
use crate::params::Id;

const ID: Id = Id::Dissolve;
const TRAVEL_POINTS: f32 = 300.0;

pub fn show(ui: &mut Ui, centre: Pos2, radius: f32, surface: &mut Surface) {
    let area = Rect::from_center_size(centre, Vec2::splat(1.8 * radius));
    let grip = control::grip(ui, area, ID, TRAVEL_POINTS * Vec2::UP, surface);
    let caption = Caption::of(ID, surface);
    let lit = caption.dim(theme::GOLD);
    let (painter, turn, track) = (ui.painter(), dial_turn(grip.position), radius - 3.0);

    painter.add(arc(centre, track, [0.0, 1.0].map(dial_turn), (3.0, theme::LINE)));
    painter.add(arc(centre, track, [dial_turn(0.0), turn], (4.0, lit)));
    let face = radius - 11.0;
    painter.circle(centre, face, theme::RAISED, (1.0, theme::LINE));
    let sheen = theme::LINE.gamma_multiply(if grip.is_hot { 1.0 } else { 0.6 });
    painter.add(glow(centre - vec2(0.0, 0.15 * face), 0.85 * face, sheen));
    for value in words::menu_values(ID) {
        let turn = dial_turn(ID.spec().kind.scale().position(*value) as f32);
        let tick = [face - 4.0, face].map(|radius| on_circle(centre, radius, turn));
        painter.line_segment(tick, (1.0, theme::DISABLED));
    }
    let handle = on_circle(centre, track, turn);
    painter.add(glow(handle, 16.0, lit.gamma_multiply(0.5)));
    painter.circle_filled(handle, 6.0, caption.dim(theme::TEXT));

    let line = |offset: f32, height: f32| {
        Rect::from_center_size(centre + vec2(0.0, offset), vec2(1.3 * face, height))
    };
    let name = line(-27.0, 14.0).center();
    layout::capitals(ui, name, Align2::CENTER_CENTER, ID.spec().name, theme::TEXT);
    let look = Look { font: FontId::proportional(27.0), colour: lit, ..Look::PLAIN };
    value::show(ui, line(-1.0, 30.0), ID, look, surface);
    let seconds_left = surface.status().seconds_to_dissolve;
    if caption.is_disabled || seconds_left == 0.0 {
        return caption.show(ui, line(25.0, 14.0));
    }
    let time = words::countdown(seconds_left);
    layout::centred(ui, line(25.0, 14.0), &format!("{time} left"), theme::BODY, theme::TEXT);
    layout::describe(ui, Rect::from_min_size(centre, Vec2::ZERO), "Time left", &time, "");
}
