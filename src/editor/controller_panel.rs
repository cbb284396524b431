//! The controller thinking: D, reward, the matrix, the delays and ρ.

use egui::{Rect, Ui};

use super::layout::{self, Cut, GAP};
use super::widgets::trace::Trace;
use super::widgets::{gauge, matrix};
use super::{Scene, theme};
use crate::params::Id;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let mut area = layout::panel(ui, area, "Controller");
    let (status, history) = (&scene.telemetry.live.status, &scene.telemetry.history);
    gauge::show(ui, area.cut_bottom(28.0, 4.0), status);
    let delays = layout::grid(area.cut_bottom(18.0, 4.0), 2, 1, 14.0);
    for ((name, seconds), cell) in
        ["Delay τ1", "Delay τ2"].into_iter().zip(status.delay_seconds).zip(delays)
    {
        layout::readout(
            ui,
            cell,
            name,
            &format!("{:.1} ms", 1e3 * seconds),
            "This echo's time right now",
        );
    }
    let matrix_area = area.cut_bottom((0.5 * area.height()).clamp(158.0, 240.0), 4.0);

    let score = Trace {
        name: "D score",
        help: "How much the sound resembles the DNA, over the last minute. Near 0.5 the judge cannot tell them apart. \
               In the Paper model, moments above the dashed line join the DNA.",
        centre: 0.5,
        least_reach: 0.5,
        mark: scene
            .values
            .is_on(Id::Model)
            .then(|| ("archive", scene.values.get(Id::ArchiveThreshold))),
        colour: theme::ACCENT,
        pick: |judgement| judgement.score,
    };
    let reward = Trace {
        name: "Reward",
        help: "Whether each experiment took the sound the way that the controller wants (above zero) or not, over the last minute.",
        centre: 0.0,
        least_reach: 0.1,
        mark: None,
        colour: theme::WARNING,
        pick: |judgement| judgement.reward,
    };
    let (columns, rows) = if area.height() < 150.0 { (2, 1) } else { (1, 2) };
    for (trace, cell) in [score, reward].into_iter().zip(layout::grid(area, columns, rows, GAP)) {
        trace.show(ui, cell, history);
    }
    matrix::show(ui, matrix_area, scene);
}
