//! Dragging around the ring keeps only that part of the take.

use std::f32::consts::TAU;
use std::ops::Range;

use egui::{CursorIcon, Key, PointerButton, Pos2, Rect, Role, Sense, Ui, WidgetInfo};

use super::{BAND, Circle, RIM};
use crate::editor::theme;
use crate::editor::widgets::shapes::arc;

/// A shorter drag is taken for a slip of the hand.
const SHORTEST_TURN: f32 = 0.015;
const HELP: &str = "The loop, played clockwise, with its low notes inside. Gold is the take, and \
                    blue is what it has become. Each gold leaf is a fragment, over the part that \
                    it is cut from. Drag around a part to keep only that.";

/// The drag's start and present angle, in turns. The second can go below 0 or above 1.
#[derive(Default)]
pub struct Trim(Option<[f32; 2]>);

fn turn_at(circle: Circle, place: Pos2) -> f32 {
    ((place - circle.centre).angle() / TAU + 0.25).rem_euclid(1.0)
}

impl Trim {
    /// Returns the seconds of the take that the user has just dragged over.
    pub fn show(
        &mut self,
        ui: &Ui,
        area: Rect,
        circle: Circle,
        take_seconds: f64,
    ) -> Option<Range<f64>> {
        let is_on_ring = |place: &Pos2| {
            (BAND[0]..=RIM[1]).contains(&(place.distance(circle.centre) / circle.radius))
        };
        let response = ui.interact(area, egui::Id::unique("trim"), Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, "Trim"));
        if response.drag_started_by(PointerButton::Primary) {
            let origin = ui.input(|input| input.pointer.press_origin()).filter(is_on_ring);
            self.0 = origin.map(|origin| [turn_at(circle, origin); 2]);
        }
        // Escape ends a drag with the button still down.
        let is_over = !response.dragged() && !response.drag_stopped();
        self.0.take_if(|_| is_over || ui.input(|input| input.key_pressed(Key::Escape)));
        let Some([start, end]) = &mut self.0 else {
            if response.hover_pos().as_ref().is_some_and(is_on_ring) {
                response.on_hover_cursor(CursorIcon::Crosshair).on_hover_text_at_pointer(HELP);
            }
            return None;
        };
        *end +=
            (turn_at(circle, response.interact_pointer_pos()?) - *end + 0.5).rem_euclid(1.0) - 0.5;
        let (from, to) = (start.min(*end).max(0.0), start.max(*end).min(1.0));
        if to - from < SHORTEST_TURN {
            return None;
        }
        let (middle, width) = ((BAND[0] + RIM[1]) / 2.0, RIM[1] - BAND[0]);
        let shade = (width * circle.radius, theme::WELL.gamma_multiply(0.85));
        ui.painter().add(arc(circle.centre, middle * circle.radius, [to, from + 1.0], shade));
        let kept = f64::from(from) * take_seconds..f64::from(to) * take_seconds;
        response
            .show_tooltip_text(format!("Let go to keep {:.2} to {:.2} s", kept.start, kept.end));
        response.drag_stopped().then_some(kept)
    }
}
