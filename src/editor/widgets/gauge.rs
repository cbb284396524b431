//! A gauge of the network's spectral radius ρ, against its limit for stability.

use egui::{Rect, Ui, lerp};

use crate::dsp::filters::stability::{LIMIT, spectral_radius};
use crate::editor::layout::{self, Cut};
use crate::editor::theme;
use crate::engine::Status;

pub(super) const NAME: &str = "Feedback ρ";
pub(super) const HELP: &str =
    "How close the echoes are to ringing for ever. At the limit, a guard turns them down.";
const FULL_SCALE: f64 = 1.08;

pub(super) fn in_figures(status: &Status) -> String {
    let guard = if status.guarded { ", guard acting" } else { "" };
    format!("{:.3}{guard}", spectral_radius(&status.matrix))
}

pub fn show(ui: &Ui, mut bar: Rect, status: &Status) {
    let meaning = "how long the echoes ring; at 1 they would never end";
    layout::left(ui, bar.cut_bottom(13.0, 3.0), meaning, theme::SMALL, theme::DIM);
    layout::readout(ui, bar.cut_top(18.0, 3.0), NAME, &in_figures(status), HELP);
    let x_of = |value: f64| lerp(bar.x_range(), (value / FULL_SCALE) as f32);
    let colour = if status.guarded { theme::RED } else { theme::WATER };
    let painter = ui.painter();
    painter.rect_filled(bar, 2, theme::RAISED);
    painter.rect_filled(bar.with_max_x(x_of(spectral_radius(&status.matrix))), 2, colour);
    painter.vline(x_of(LIMIT), bar.expand(2.0).y_range(), (2.0, theme::TEXT));
}
