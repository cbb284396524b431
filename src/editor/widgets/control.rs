//! How every knob, fader and matrix cell behaves: drag, wheel, arrow keys, reset, menu and tooltip.

use egui::{
    CursorIcon, Event, EventFilter, Key, MouseWheelUnit, PointerButton, Rect, Response, Sense, Ui,
    Vec2, WidgetInfo,
};

use super::menu;
use crate::editor::{Request, Surface, words};
use crate::params::Id;

/// Shift slows every movement to this share.
const FINE: f64 = 0.1;
/// A wheel notch, and the distance from which a detent catches a drag, as shares of the range.
const NOTCH: f64 = 0.02;
const DETENT_REACH: f64 = 0.015;
/// A trackpad scrolls this far for one notch of a wheel.
const NOTCH_POINTS: f32 = 20.0;

pub struct Grip {
    /// The position is from 0 to 1.
    pub position: f32,
    pub is_hot: bool,
}

/// Dragging by `travel` covers the whole range.
pub fn grip(ui: &Ui, area: Rect, id: Id, travel: Vec2, surface: &mut Surface) -> Grip {
    let (spec, value) = (id.spec(), surface.plugin.values.get(id));
    let response = ui.interact(area, egui::Id::unique(("grip", id)), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::slider(true, value, spec.name));
    if response.double_clicked() {
        surface.outbox.set_at_once(id, spec.default);
    } else if response.clicked() {
        // A drag takes no focus, so that the keyboard stays with the host.
        response.request_focus();
    }
    menu::for_value(&response, id, surface);
    let position = drag(ui, &response, id, travel, surface)
        .unwrap_or_else(|| nudge(ui, &response, id, surface));
    let is_hot = response.hovered() || response.dragged() || response.has_focus();
    let cursor =
        if travel.x == 0.0 { CursorIcon::ResizeVertical } else { CursorIcon::ResizeHorizontal };
    response.on_hover_cursor(cursor).on_hover_text(format!("{}\n{}", spec.name, spec.help));
    Grip { position: position as f32, is_hot }
}

fn detents(id: Id) -> impl Iterator<Item = f64> {
    words::detents(id).iter().map(move |value| id.spec().kind.scale().position(*value))
}

fn nearest_to(position: f64, candidates: impl Iterator<Item = f64>) -> Option<f64> {
    candidates.min_by(|a, b| (a - position).abs().total_cmp(&(b - position).abs()))
}

/// The drag keeps its own position, because the host's value lags and may be stepped.
fn drag(ui: &Ui, response: &Response, id: Id, travel: Vec2, surface: &mut Surface) -> Option<f64> {
    let scale = id.spec().kind.scale();
    let held: Option<f64> = ui.data(|data| data.get_temp(response.id));
    if !response.dragged_by(PointerButton::Primary) {
        if held.is_some() {
            ui.data_mut(|data| data.remove::<f64>(response.id));
            surface.outbox.send(Request::EndGesture(id));
        }
        return None;
    }
    let before = held.unwrap_or_else(|| {
        surface.outbox.send(Request::BeginGesture(id));
        scale.position(surface.plugin.values.get(id))
    });
    let is_fine = ui.input(|input| input.modifiers.shift);
    let moved = f64::from(response.drag_delta().dot(travel) / travel.length_sq());
    let hand = (before + if is_fine { FINE * moved } else { moved }).clamp(0.0, 1.0);
    ui.data_mut(|data| data.insert_temp(response.id, hand));
    let clings = |detent: &f64| !is_fine && (detent - hand).abs() < DETENT_REACH;
    let is_at_an_end = hand == 0.0 || hand == 1.0;
    let detent = nearest_to(hand, detents(id).filter(clings)).filter(|_| !is_at_an_end);
    let position = detent.unwrap_or(hand);
    if hand != before {
        surface.outbox.send(Request::Set(id, scale.value(position)));
    }
    Some(position)
}

/// Follows the wheel and the arrow keys, and returns the control's position.
fn nudge(ui: &Ui, response: &Response, id: Id, surface: &mut Surface) -> f64 {
    let (kind, scale) = (id.spec().kind, id.spec().kind.scale());
    let from = surface.nudge.position(id).unwrap_or(scale.position(surface.plugin.values.get(id)));
    let notches = f64::from(notches(ui, response));
    if notches == 0.0 {
        return from;
    }
    let to = if kind.is_stepped() {
        from + notches / (scale.max - scale.min)
    } else if ui.input(|input| input.modifiers.shift) {
        from + notches * NOTCH * FINE
    } else {
        // A notch stops at a detent that it would pass, or nearly reach.
        let is_on_the_way =
            |detent: &f64| (1e-3..1.5).contains(&((detent - from) / notches / NOTCH));
        nearest_to(from, detents(id).filter(is_on_the_way)).unwrap_or(from + notches * NOTCH)
    };
    // A notch always changes the text. That carries it across the unused part of a range between
    // the last number and a word such as "off".
    let text = |position: f64| kind.format(scale.value(position));
    let mut to = to.clamp(0.0, 1.0);
    while notches.abs() >= 1.0 && 0.0 < to && to < 1.0 && text(to) == text(from) {
        to = (to + notches.signum() * NOTCH * FINE).clamp(0.0, 1.0);
    }
    surface.nudge.move_to(id, to, surface.outbox, ui.ctx());
    to
}

/// Returns this frame's wheel notches and arrow presses. Up is positive.
fn notches(ui: &Ui, response: &Response) -> f32 {
    let (is_hovered, is_focused) = (response.contains_pointer(), response.has_focus());
    if is_focused {
        // Otherwise the arrows would move the focus.
        let arrows =
            EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
    }
    let notches_in = |event: &Event| match event {
        // With Shift held, some systems turn the wheel sideways.
        Event::MouseWheel { unit, delta, .. } if is_hovered => {
            (delta.x + delta.y) / if *unit == MouseWheelUnit::Point { NOTCH_POINTS } else { 1.0 }
        }
        Event::Key { key, pressed: true, .. } if is_focused => match key {
            Key::ArrowUp | Key::ArrowRight => 1.0,
            Key::ArrowDown | Key::ArrowLeft => -1.0,
            _ => 0.0,
        },
        _ => 0.0,
    };
    ui.input(|input| input.events.iter().map(notches_in).sum())
}
