//! The discriminator's weights, and the archive that it judges by.

use egui::{Mesh, Rect, Stroke, Ui, lerp};

use crate::control::{FEATURES, Model};
use crate::editor::layout::{self, Cut};
use crate::editor::{RecentCycles, theme};

const NOTHING_YET: &str = "Nothing yet";

fn feature_names(history: &RecentCycles) -> [&'static str; FEATURES] {
    match history.latest.map(|step| step.model) {
        Some(Model::Paper) => ["Direct", "Delay 1", "Delay 2", "Level", "Trend"],
        _ => ["Direct", "Delay 1", "Delay 2", "Level", "Brightness"],
    }
}

pub fn show_weights(ui: &Ui, area: Rect, history: &RecentCycles) {
    let weights = history.latest.map(|step| step.discriminator.weights).unwrap_or_default();
    let full_scale = weights.iter().fold(0.5, |largest, weight| weight.abs().max(largest));
    let help = "To the right, the judge hears more of this in the DNA than now. To the left, less.";
    for ((name, weight), row) in
        feature_names(history).into_iter().zip(weights).zip(layout::grid(area, 1, FEATURES, 0.0))
    {
        let mut row = Rect::from_center_size(row.center(), egui::vec2(row.width(), 26.0));
        layout::readout(ui, row.cut_top(18.0, 3.0), name, &format!("{weight:+.3}"), help);
        let (zero, end) =
            (row.center().x, lerp(row.x_range(), (0.5 + 0.5 * weight / full_scale) as f32));
        let colour = if weight < 0.0 { theme::GOLD } else { theme::WATER };
        ui.painter().rect_filled(row, 2, theme::RAISED);
        ui.painter().rect_filled(
            Rect::from_x_y_ranges(zero.min(end)..=zero.max(end), row.y_range()),
            0,
            colour,
        );
        ui.painter().vline(zero, row.expand(1.0).y_range(), Stroke::new(1.0, theme::DIM));
    }
}

/// Draws a column for each entry of the archive. Each row is scaled about its own mean, to show its
/// pattern.
pub fn show_archive(ui: &Ui, mut area: Rect, history: &RecentCycles) {
    let slots = &history.archive;
    let summary = format!("{} moments", slots.len());
    let help = "The moments that Lethe remembers as its DNA, left to right. Blue is above that row's average, and gold below.";
    layout::describe(ui, area, "DNA archive", &summary, help);
    let (foot, names) = (area.cut_bottom(16.0, 4.0), area.cut_left(62.0, 4.0));
    layout::right(ui, foot, &summary, theme::SMALL, theme::DIM);
    for (name, row) in feature_names(history).into_iter().zip(layout::grid(names, 1, FEATURES, 2.0))
    {
        layout::left(ui, row, name, theme::SMALL, theme::DIM);
    }
    ui.painter().rect_filled(area, 2, theme::WELL);
    if slots.is_empty() {
        layout::centred(ui, area, NOTHING_YET, theme::SMALL, theme::DIM);
        return;
    }
    let mut mesh = Mesh::default();
    for (feature, row) in layout::grid(area, 1, FEATURES, 2.0).enumerate() {
        let values = || slots.iter().map(|slot| slot[feature]);
        let mean = values().sum::<f32>() / slots.len() as f32;
        let reach = values().fold(1e-3, |reach, value| (value - mean).abs().max(reach));
        for (value, cell) in values().zip(layout::grid(row, slots.len(), 1, 0.0)) {
            let end = if value < mean { theme::GOLD } else { theme::WATER };
            mesh.add_colored_rect(
                cell,
                theme::WELL.lerp_to_gamma(end, (value - mean).abs() / reach),
            );
        }
    }
    ui.painter().add(mesh);
}
