//! Marks the control that has the keyboard's focus with four white corners, so that it cannot be
//! mistaken for one that is switched on.

use egui::{Context, LayerId, Order, Shape, vec2};

use crate::editor::theme;

const CORNER_POINTS: f32 = 6.0;

pub fn mark(context: &Context) {
    // A text field shows its own cursor.
    let focused =
        context.memory(|memory| memory.focused()).filter(|_| !context.text_edit_focused());
    let Some(response) = focused.and_then(|id| context.read_response(id)) else { return };
    let painter = context.layer_painter(LayerId::new(Order::Tooltip, egui::Id::unique("focus")));
    let area = response.rect;
    for corner in [area.left_top(), area.right_top(), area.left_bottom(), area.right_bottom()] {
        let inward = area.center() - corner;
        let arms = [vec2(inward.x.signum(), 0.0), vec2(0.0, inward.y.signum())];
        let [across, along] = arms.map(|arm| corner + CORNER_POINTS * arm);
        painter.add(Shape::line(vec![across, corner, along], (1.0, theme::TEXT)));
    }
}
