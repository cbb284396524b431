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
    gauge::show(ui, area.cut_bottom(52.0, 4.0), status);
    let delays = layout::grid(area.cut_bottom(18.0, GAP), 2, 1, 24.0);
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
    let matrix_area = area.cut_bottom((0.45 * area.height()).min(240.0), GAP);

    let score = Trace {
        name: "D score",
        help: "How much the sound resembles the DNA, over the last minute. Near 0.5 the judge cannot tell them apart. \
               In the Paper model, moments above the dashed line join the DNA.",
        centre: 0.5,
        least_reach: 0.5,
        mark: Some(("archive", scene.values.get(Id::ArchiveThreshold))),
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
    score.show(ui, area.cut_top(0.55 * area.height(), 4.0), history);
    reward.show(ui, area, history);
    matrix::show(ui, matrix_area, scene);
}
