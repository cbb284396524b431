//! ρ against its limit.

use egui::{Rect, Stroke, Ui, lerp};

use crate::dsp::stability::{LIMIT, spectral_radius};
use crate::editor::layout::{self, Cut};
use crate::editor::theme;
use crate::engine::Status;

const FULL_SCALE: f64 = 1.08;

pub fn show(ui: &Ui, mut area: Rect, status: &Status) {
    let radius = spectral_radius(&status.matrix);
    let value = format!("{radius:.3}{}", if status.guarded { ", guard acting" } else { "" });
    let help =
        "How close the echoes are to ringing for ever. At the mark, a guard turns them down.";
    layout::readout(ui, area.cut_top(18.0, 2.0), "Feedback ρ", &value, help);

    let bar = area;
    let x_of = |value: f64| lerp(bar.x_range(), (value / FULL_SCALE) as f32);
    let painter = ui.painter();
    painter.rect_filled(bar, 3, theme::WELL);
    painter.rect_filled(
        bar.with_max_x(x_of(radius)),
        3,
        if status.guarded { theme::WARNING } else { theme::ACCENT },
    );
    painter.vline(x_of(LIMIT), bar.expand(2.0).y_range(), Stroke::new(2.0, theme::TEXT));
}
