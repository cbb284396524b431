//! A vertical fader with its name and value.

use egui::{Rect, Stroke, StrokeKind, Ui, lerp, pos2, vec2};

use super::control;
use crate::editor::{Scene, theme};
use crate::params::Id;

pub fn show(ui: &mut Ui, area: Rect, id: Id, scene: &mut Scene) {
    let area = control::caption(ui, area, id, scene);
    let track = Rect::from_center_size(area.center(), vec2(6.0, area.height() - 22.0));
    let grip =
        control::grip(ui, area.shrink2(vec2(4.0, 0.0)), id, vec2(0.0, -track.height()), scene);
    let (x, height_of) =
        (track.center().x, |position: f32| lerp(track.bottom()..=track.top(), position));

    let painter = ui.painter();
    for quarter in 0..=4 {
        painter.hline(
            x - 13.0..=x + 13.0,
            height_of(quarter as f32 / 4.0),
            Stroke::new(1.0, theme::RAISED),
        );
    }
    painter.rect_filled(track, 3, theme::WELL);
    painter.rect_filled(track.with_min_y(height_of(grip.position)), 3, theme::ACCENT);
    let cap = Rect::from_center_size(pos2(x, height_of(grip.position)), vec2(34.0, 18.0));
    let fill = if grip.is_hot { theme::LINE } else { theme::RAISED };
    painter.rect(cap, 4, fill, Stroke::new(1.0, theme::LINE), StrokeKind::Inside);
    painter.hline(cap.shrink(6.0).x_range(), cap.center().y, Stroke::new(2.0, theme::TEXT));
}
