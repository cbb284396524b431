//! The past passes, from now back to the take, over the Recall slider that plays them.

use egui::{Align2, Button, Rect, RichText, Stroke, Ui, lerp, pos2, vec2};

use super::control;
use crate::editor::layout::{self, Cut};
use crate::editor::{Scene, theme};
use crate::params::Id;

const MARK_SIZE: egui::Vec2 = vec2(42.0, 18.0);

/// Returns whether the take's own mark was clicked.
pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) -> bool {
    let mut caption = area.cut_left(48.0, 4.0);
    layout::centred(
        ui,
        caption.cut_top(MARK_SIZE.y, 0.0),
        Id::Recall.spec().name,
        theme::SMALL,
        theme::DIM,
    );
    control::value(ui, caption, Id::Recall, scene);

    let (marks, track) =
        (area.cut_top(MARK_SIZE.y, 2.0), area.shrink2(vec2(MARK_SIZE.x / 2.0, 0.0)));
    let past = scene.plugin.past_passes();
    let place = |step: usize| lerp(track.x_range(), step as f32 / (past.len() + 1) as f32);
    layout::text(
        ui,
        pos2(place(0), marks.center().y),
        Align2::CENTER_CENTER,
        "Now",
        theme::SMALL,
        theme::TEXT,
    );
    let has_take = scene.telemetry.tapes.is_some();
    let mut mark = |step: usize, label: &str, help: &str| {
        let area = Rect::from_center_size(pos2(place(step), marks.center().y), MARK_SIZE);
        layout::button(ui, area, has_take, Button::new(RichText::new(label).font(theme::SMALL)))
            .on_hover_text(help)
            .clicked()
    };
    for (passes, step) in past.iter().rev().zip(1..) {
        let number = passes + 1;
        if mark(
            step,
            &format!("#{number}"),
            &format!("Go on from pass {number}. Back undoes that."),
        ) {
            scene.plugin.revisit(*passes);
        }
    }
    let is_rewound = mark(past.len() + 1, "Take", "Start again from the untouched take");

    let grip = control::grip(ui, area, Id::Recall, vec2(track.width(), 0.0), scene);
    let (painter, y, x) = (ui.painter(), track.center().y, lerp(track.x_range(), grip.position));
    painter.hline(track.x_range(), y, Stroke::new(4.0, theme::WELL));
    painter.hline(track.left()..=x, y, Stroke::new(4.0, theme::ACCENT));
    for step in 0..past.len() + 2 {
        painter.circle_filled(pos2(place(step), y), 3.0, theme::LINE);
    }
    painter.circle_filled(pos2(x, y), if grip.is_hot { 8.0 } else { 7.0 }, theme::TEXT);
    is_rewound
}
