//! A knob with its name and value.

use std::f32::consts::PI;

use egui::{Rect, Shape, Stroke, Ui, Vec2};

use super::control;
use crate::editor::{Scene, theme};
use crate::params::{Id, Kind};

const TRAVEL_POINTS: f32 = 200.0;

pub fn show(ui: &mut Ui, area: Rect, id: Id, scene: &mut Scene) {
    let area = control::caption(ui, area, id, scene);
    let radius = area.size().min_elem() / 2.0 - 2.0;
    let grip = control::grip(
        ui,
        Rect::from_center_size(area.center(), Vec2::splat(2.0 * radius + 4.0)),
        id,
        TRAVEL_POINTS * Vec2::UP,
        scene,
    );

    // The arc is open at the bottom, so it sits a little low to look centred.
    let centre = area.center() + Vec2::new(0.0, 2.0);
    let at =
        |position: f32, radius: f32| centre + radius * Vec2::angled(PI * (0.75 + 1.5 * position));
    let arc = |from: f32, to: f32, colour| {
        let points = (0..=32).map(|step| at(from + (to - from) * step as f32 / 32.0, radius));
        Shape::line(points.collect(), Stroke::new(3.0, colour))
    };
    let kind = id.spec().kind;
    let rest = match kind {
        Kind::Level => 0.0,
        Kind::Speed => kind.scale().position(1.0) as f32,
        _ => kind.scale().position(0.0) as f32,
    };
    let painter = ui.painter();
    painter.add(arc(0.0, 1.0, theme::LINE));
    if grip.position != rest {
        painter.add(arc(rest, grip.position, theme::ACCENT));
    }
    painter.circle_filled(
        centre,
        radius - 5.5,
        if grip.is_hot { theme::LINE } else { theme::RAISED },
    );
    painter.line_segment(
        [at(grip.position, 0.25 * radius), at(grip.position, radius - 6.5)],
        Stroke::new(2.0, theme::TEXT),
    );
}
