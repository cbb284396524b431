//! The feedback matrix as a heat map. A cell shows the coefficient as the controller has moved it.
//! Dragging sets its parameter, the home value that the controller moves it from.

use egui::{Rect, StrokeKind, Ui, lerp, vec2};

use super::{control, entry};
use crate::dsp::filters::stability::Matrix;
use crate::editor::layout::{self, Cut};
use crate::editor::{Surface, theme};
use crate::params::Id;

const TRAVEL_POINTS: f32 = 300.0;
const CELL_GAP: f32 = 3.0;

/// Returns the coefficients in use, or their home values until the host has run Lethe.
pub(super) fn in_use(surface: &Surface) -> Matrix {
    let live = &surface.plugin.telemetry.live;
    if live.rate_hz > 0.0 {
        live.status.matrix
    } else {
        Id::MATRIX.map(|id| surface.plugin.values.get(id))
    }
}

pub(super) fn in_figures(matrix: &Matrix) -> String {
    matrix.map(|value| format!("{value:.2}")).join(" ")
}

pub fn show(ui: &mut Ui, mut area: Rect, surface: &mut Surface) {
    let (in_use, learned) = (in_use(surface), surface.status().learned);
    let foot = area.cut_bottom(14.0, 3.0);
    layout::right(ui, foot, "now, over home + learned", theme::SMALL, theme::DIM);
    let help = "Where the sound goes: from each column to each row. Drag a cell to set its home.";
    layout::describe(ui, foot, "Matrix", &in_figures(&in_use), help);

    let (mut columns, rows) = (area.cut_top(16.0, 1.0), area.cut_left(48.0, 4.0));
    layout::right(ui, columns.cut_left(rows.width(), 4.0), "to \\ from", theme::SMALL, theme::DIM);
    for (name, cell) in
        ["Input", "Delay 1", "Delay 2"].into_iter().zip(layout::grid(columns, 3, 1, CELL_GAP))
    {
        layout::centred(ui, cell, name, theme::SMALL, theme::DIM);
    }
    for (name, cell) in
        ["Out", "Delay 1", "Delay 2"].into_iter().zip(layout::grid(rows, 1, 3, CELL_GAP))
    {
        layout::right(ui, cell, name, theme::SMALL, theme::DIM);
    }
    for (index, area) in layout::grid(area, 3, 3, CELL_GAP).enumerate() {
        show_cell(ui, area, Id::MATRIX[index], in_use[index], learned[index], surface);
    }
}

fn show_cell(ui: &mut Ui, area: Rect, id: Id, in_use: f64, learned: f64, surface: &mut Surface) {
    let grip = control::grip(ui, area, id, vec2(0.0, -TRAVEL_POINTS), surface);
    let edge = (1.0, if grip.is_hot { theme::DIM } else { theme::RAISED });
    ui.painter().rect(area, 4, theme::heat(in_use), edge, StrokeKind::Inside);
    let line = Rect::from_center_size(area.center(), vec2(area.width() - 8.0, 18.0));
    if entry::field(ui, line, id, surface) {
        return;
    }
    let (kind, home) = (id.spec().kind, surface.plugin.values.get(id));
    let sign = if learned <= -0.005 { '−' } else { '+' };
    let parts = format!("{} {sign}{:.2}", kind.format(home), learned.abs());
    let now = kind.format(in_use);
    layout::centred(ui, line.translate(vec2(0.0, -10.0)), &now, theme::LARGE, theme::TEXT);
    layout::centred(ui, line.translate(vec2(0.0, 6.0)), &parts, theme::SMALL, theme::TEXT);

    // A tick marks the home value, and a bar runs from there to the value in use.
    let x_of = |value: f64| lerp(area.shrink(5.0).x_range(), kind.scale().position(value) as f32);
    let y = area.bottom() - 4.5;
    let bar = [home, home + learned].map(|value| (x_of(value), y).into());
    ui.painter().line_segment(bar, (3.0, theme::GOLD));
    ui.painter().vline(x_of(home), y - 2.5..=y + 2.5, (1.5, theme::TEXT));
}
