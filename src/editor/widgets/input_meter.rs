//! The input's level, with the threshold that starts a take as a handle on it.

use egui::{Align2, Rect, Stroke, Ui, lerp, vec2};

use super::control;
use crate::dsp::level::power_to_db;
use crate::editor::layout::{self, Cut};
use crate::editor::{Scene, theme};
use crate::params::Id;

const RANGE_DB: (f64, f64) = (-76.0, 0.0);

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let mut area = Rect::from_center_size(area.center(), vec2(area.width(), 54.0));
    let (id, mut heading) = (Id::Threshold, area.cut_top(16.0, 2.0));
    control::value(ui, heading.cut_right(60.0, 0.0), id, scene);
    layout::text(
        ui,
        heading.left_center(),
        Align2::LEFT_CENTER,
        id.spec().name,
        theme::SMALL,
        theme::DIM,
    );

    let level_db = power_to_db(f64::from(scene.telemetry.live.input_peak).powi(2)).max(RANGE_DB.0);
    let shown = if level_db > RANGE_DB.0 { format!("{level_db:.0} dB") } else { "silent".into() };
    let foot = area.cut_bottom(14.0, 2.0);
    layout::text(
        ui,
        foot.left_center(),
        Align2::LEFT_CENTER,
        &format!("Input: {shown}"),
        theme::SMALL,
        theme::DIM,
    );
    layout::describe(
        ui,
        foot,
        "Input level",
        &shown,
        "The peak level of what is played on the track",
    );

    let x_of = |db: f64| {
        lerp(area.x_range(), ((db - RANGE_DB.0) / (RANGE_DB.1 - RANGE_DB.0)).min(1.0) as f32)
    };
    let scale = id.spec().kind.scale();
    let grip = control::grip(ui, area, id, vec2(x_of(scale.max) - x_of(scale.min), 0.0), scene);
    let (threshold_db, bar) = (scale.value(grip.position.into()), area.shrink2(vec2(0.0, 4.0)));
    let painter = ui.painter();
    painter.rect_filled(bar, 3, theme::WELL);
    if level_db > RANGE_DB.0 {
        let colour = if level_db > threshold_db { theme::ACCENT } else { theme::LINE };
        painter.rect_filled(bar.with_max_x(x_of(level_db)), 3, colour);
    }
    let width = if grip.is_hot { 6.0 } else { 4.0 };
    painter.vline(x_of(threshold_db), area.y_range(), Stroke::new(width, theme::WARNING));
}
