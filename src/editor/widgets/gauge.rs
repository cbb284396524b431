//! ρ against its limit.

use egui::{Align2, Rect, Stroke, Ui, lerp, pos2};

use crate::dsp::stability::{LIMIT, spectral_radius};
use crate::editor::layout::{self, Cut};
use crate::editor::theme;
use crate::engine::Status;

const FULL_SCALE: f64 = 1.08;

pub fn show(ui: &Ui, mut area: Rect, status: &Status) {
    let radius = spectral_radius(&status.matrix);
    let value = format!("{radius:.3}{}", if status.guarded { ", guard acting" } else { "" });
    let help = "How close the echoes are to ringing for ever. A guard turns them down before they can run away.";
    layout::readout(ui, area.cut_top(18.0, 4.0), "Feedback ρ", &value, help);

    let bar = area.cut_top(12.0, 4.0);
    let x_of = |value: f64| lerp(bar.x_range(), (value / FULL_SCALE) as f32);
    let painter = ui.painter();
    painter.rect_filled(bar, 3, theme::WELL);
    painter.rect_filled(
        bar.with_max_x(x_of(radius)),
        3,
        if status.guarded { theme::WARNING } else { theme::ACCENT },
    );
    painter.vline(x_of(LIMIT), bar.expand(3.0).y_range(), Stroke::new(2.0, theme::TEXT));
    layout::text(ui, area.left_top(), Align2::LEFT_TOP, "0", theme::SMALL, theme::DIM);
    layout::text(
        ui,
        pos2(x_of(LIMIT) + 13.0, area.top()),
        Align2::RIGHT_TOP,
        &format!("limit {LIMIT}"),
        theme::SMALL,
        theme::DIM,
    );
}
