//! A knob, with its name above, and its value and caption below. With room for only one line, the
//! caption shows until the knob is touched or turned.

use egui::{Color32, Rect, Ui, Vec2, vec2};

use super::caption::Caption;
use super::control;
use super::shapes::{arc, dial_turn, on_circle};
use super::value::{self, Look};
use crate::editor::layout::{self, Cut};
use crate::editor::{Surface, theme, words};
use crate::params::{Id, Kind};

const TRAVEL_POINTS: f32 = 200.0;
const LARGEST_RADIUS: f32 = 26.0;
const LINE_HEIGHT: f32 = 16.0;

pub fn show(ui: &mut Ui, area: Rect, id: Id, surface: &mut Surface) {
    let caption = Caption::of(id, surface);
    let height = height(area.height(), words::caption(id));
    let radius = (height / 2.0 - LINE_HEIGHT).min(LARGEST_RADIUS);
    let has_both = height > 2.0 * (LINE_HEIGHT + LARGEST_RADIUS);
    let mut area = Rect::from_center_size(area.center(), vec2(area.width(), height));
    let name = area.cut_top(LINE_HEIGHT, 0.0);
    layout::centred(ui, name, id.spec().name, theme::BODY, caption.dim(theme::TEXT));
    let dial = area.cut_top(2.0 * radius, 0.0);
    let dial = Rect::from_center_size(dial.center(), Vec2::splat(2.0 * radius));
    let is_hot = show_dial(ui, dial, id, &caption, surface);
    if has_both {
        caption.show(ui, area.cut_bottom(LINE_HEIGHT, 0.0));
    } else {
        caption.announce(ui, area);
    }
    let is_at_rest = caption.is_disabled || surface.plugin.values.get(id) == id.spec().default;
    let at_rest =
        Some(caption.text).filter(|it| !has_both && !is_hot && is_at_rest && !it.is_empty());
    let look = Look { colour: caption.dim(colour(id)), at_rest, ..Look::PLAIN };
    value::show(ui, area, id, look, surface);
}

/// Returns the height of a knob with its text. Switches use it too, to line up with the knobs.
pub(super) fn height(room: f32, caption: &str) -> f32 {
    let short = 2.0 * (LINE_HEIGHT + LARGEST_RADIUS);
    let tall = short + LINE_HEIGHT;
    if !caption.is_empty() && room >= tall { tall } else { short.min(room) }
}

/// Returns gold, the take's colour, for the controls that bring the take back.
pub(super) fn colour(id: Id) -> Color32 {
    if matches!(id, Id::Memory | Id::AmpFixed | Id::Recall) { theme::GOLD } else { theme::WATER }
}

/// Returns the position at which the knob does nothing, and from which its arc grows.
fn rest(id: Id) -> f32 {
    let kind = id.spec().kind;
    match kind {
        _ if matches!(id, Id::HighCut | Id::LayerFade) => 1.0,
        Kind::Level | Kind::Decibels(_) => 0.0,
        Kind::Speed => kind.scale().position(1.0) as f32,
        _ => kind.scale().position(0.0) as f32,
    }
}

/// Returns whether the dial is hovered, dragged or focused.
fn show_dial(ui: &Ui, area: Rect, id: Id, caption: &Caption, surface: &mut Surface) -> bool {
    let grip = control::grip(ui, area, id, TRAVEL_POINTS * Vec2::UP, surface);
    // The arc is open at the bottom, so it sits a little low to look centred.
    let (centre, radius) = (area.center() + vec2(0.0, 2.0), area.width() / 2.0 - 3.0);
    let (painter, turn) = (ui.painter(), dial_turn(grip.position));
    painter.add(arc(centre, radius, [0.0, 1.0].map(dial_turn), (2.0, theme::LINE)));
    if grip.position != rest(id) {
        painter.add(arc(
            centre,
            radius,
            [dial_turn(rest(id)), turn],
            (2.5, caption.dim(colour(id))),
        ));
    }
    let face = if grip.is_hot { theme::LINE } else { theme::RAISED };
    painter.circle_filled(centre, radius - 5.0, face);
    let pointer = [0.3 * radius, radius - 6.0].map(|radius| on_circle(centre, radius, turn));
    painter.line_segment(pointer, (2.0, caption.dim(theme::TEXT)));
    grip.is_hot
}
