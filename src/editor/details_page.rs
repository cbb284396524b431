//! The second page: every parameter that is not on the first, and what the judge has learned.

use egui::{Rect, Ui};

use super::Scene;
use super::layout::{self, Cut, GAP};
use super::widgets::{choice, dna};
use super::{buttons, controls_panel};
use crate::params::{Group, Id};

const CONTROLLER_COLUMNS: usize = 7;
/// What a panel's edges take from its width.
const PANEL_MARGINS: f32 = 20.0;

pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let mut mind = area.cut_right(0.22 * area.width(), GAP);
    let row_height = (area.height() - 2.0 * GAP) * 0.27;
    show_row(ui, area.cut_top(row_height, GAP), &[Group::Take, Group::Loop], scene);
    show_row(
        ui,
        area.cut_top(row_height, GAP),
        &[Group::Network, Group::Sources, Group::Output],
        scene,
    );
    show_group(ui, area, Group::Controller, CONTROLLER_COLUMNS, scene);

    let history = &scene.telemetry.history;
    dna::show_weights(
        ui,
        layout::panel(ui, mind.cut_top(2.0 * row_height + GAP, GAP), "The judge's weights"),
        history,
    );
    dna::show_archive(ui, layout::panel(ui, mind, "DNA archive"), history);
}

fn members(group: Group) -> Vec<Id> {
    let is_on_first_page = |id: Id| {
        controls_panel::holds(id)
            || buttons::holds(id)
            || Id::MATRIX.contains(&id)
            || id == Id::Recall
    };
    let belongs = |id: &Id| id.spec().group == group && !is_on_first_page(*id);
    Id::ALL.into_iter().filter(belongs).collect()
}

/// Side by side, with the same width for every control.
fn show_row(ui: &mut Ui, mut area: Rect, groups: &[Group], scene: &mut Scene) {
    let controls: usize = groups.iter().map(|group| members(*group).len()).sum();
    let control_width =
        (area.width() + GAP - groups.len() as f32 * (PANEL_MARGINS + GAP)) / controls as f32;
    for group in groups {
        let count = members(*group).len();
        show_group(
            ui,
            area.cut_left(count as f32 * control_width + PANEL_MARGINS, GAP),
            *group,
            count,
            scene,
        );
    }
}

fn show_group(ui: &mut Ui, area: Rect, group: Group, columns: usize, scene: &mut Scene) {
    let (area, members) = (layout::panel(ui, area, &group.name()), members(group));
    for (id, cell) in
        members.iter().zip(layout::grid(area, columns, members.len().div_ceil(columns), 4.0))
    {
        let cell = Rect::from_center_size(
            cell.center(),
            egui::vec2(cell.width(), (cell.height() - 8.0).min(96.0)),
        );
        choice::knob_or_choice(ui, cell, *id, scene);
    }
}
