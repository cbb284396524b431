//! The matrix as a heat map. A cell shows the value in force; dragging it moves its home.

use egui::{Align2, Rect, Stroke, StrokeKind, Ui, lerp, vec2};

use super::{control, entry};
use crate::editor::layout::{self, Cut};
use crate::editor::{Scene, theme};
use crate::params::Id;

const TRAVEL_POINTS: f32 = 300.0;
const CELL_GAP: f32 = 3.0;

pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let status = &scene.telemetry.live.status;
    // Before the host has run Lethe, there is only home to show.
    let is_running = scene.telemetry.live.rate_hz > 0.0;
    let heading = area.cut_top(18.0, 2.0);
    layout::text(ui, heading.left_center(), Align2::LEFT_CENTER, "Matrix", theme::BODY, theme::DIM);
    layout::text(
        ui,
        heading.right_center(),
        Align2::RIGHT_CENTER,
        "now, over home + learned",
        theme::SMALL,
        theme::DIM,
    );
    let help = "Where the sound goes: from each column to each row. Drag a cell to set its home, or right-click to type it.";
    let values = Id::MATRIX.map(|id| scene.values.get(id));
    let in_force = if is_running { status.matrix } else { values };
    layout::describe(
        ui,
        heading,
        "Matrix",
        &in_force.map(|value| format!("{value:.2}")).join(" "),
        help,
    );

    let (mut columns, rows) = (area.cut_top(16.0, 1.0), area.cut_left(46.0, 3.0));
    let corner = columns.cut_left(rows.width(), 3.0);
    layout::text(
        ui,
        corner.right_center(),
        Align2::RIGHT_CENTER,
        "to \\ from",
        theme::SMALL,
        theme::DIM,
    );
    for (name, cell) in
        ["Input", "Delay 1", "Delay 2"].into_iter().zip(layout::grid(columns, 3, 1, CELL_GAP))
    {
        layout::centred(ui, cell, name, theme::SMALL, theme::DIM);
    }
    for (name, cell) in
        ["Out", "Delay 1", "Delay 2"].into_iter().zip(layout::grid(rows, 1, 3, CELL_GAP))
    {
        layout::text(ui, cell.right_center(), Align2::RIGHT_CENTER, name, theme::SMALL, theme::DIM);
    }
    for (index, area) in layout::grid(area, 3, 3, CELL_GAP).enumerate() {
        show_cell(ui, area, Id::MATRIX[index], in_force[index], status.learned[index], scene);
    }
}

fn show_cell(ui: &mut Ui, area: Rect, id: Id, in_force: f64, learned: f64, scene: &mut Scene) {
    let grip = control::grip(ui, area, id, vec2(0.0, -TRAVEL_POINTS), scene);
    let edge = Stroke::new(1.0, if grip.is_hot { theme::TEXT } else { theme::RAISED });
    ui.painter().rect(area, 4, theme::heat(in_force), edge, StrokeKind::Inside);
    if entry::show(
        ui,
        Rect::from_center_size(area.center(), vec2(area.width() - 8.0, 18.0)),
        id,
        scene,
    ) {
        return;
    }
    let (kind, home) = (id.spec().kind, scene.values.get(id));
    let sign = if learned <= -0.005 { '−' } else { '+' };
    let parts = format!("{} {sign}{:.2}", kind.format(home), learned.abs());
    layout::text(
        ui,
        area.center() - vec2(0.0, 9.5),
        Align2::CENTER_CENTER,
        &kind.format(in_force),
        theme::LARGE,
        theme::TEXT,
    );
    layout::text(
        ui,
        area.center() + vec2(0.0, 5.0),
        Align2::CENTER_CENTER,
        &parts,
        theme::SMALL,
        theme::TEXT,
    );

    // Along the foot, a tick at home and a bar out to where the controller has taken it.
    let x_of = |value: f64| lerp(area.shrink(5.0).x_range(), kind.scale().position(value) as f32);
    let y = area.bottom() - 3.5;
    ui.painter().line_segment(
        [(x_of(home), y).into(), (x_of(home + learned), y).into()],
        Stroke::new(3.0, theme::WARNING),
    );
    ui.painter().vline(x_of(home), y - 2.5..=y + 2.5, Stroke::new(1.5, theme::TEXT));
}
