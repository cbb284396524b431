//! The Controller page: the network's matrix and delays, and the discriminator (the "judge").

use egui::{Rect, Ui};

use super::controls;
use crate::editor::Surface;
use crate::editor::layout::{self, Cut};
use crate::editor::widgets::{dna, gauge, matrix, trace};
use crate::params::Id;

const ECHOES: [Id; 5] = [Id::Del1, Id::Del2, Id::DelayTimeMin, Id::DelayTimeMax, Id::LagTime];
const COUPLING: [Id; 3] = [Id::AntiCorrelation, Id::CoCorrelation, Id::Follow];
const LEARNING: [Id; 9] = [
    Id::Model,
    Id::Explore,
    Id::DiscriminatorRate,
    Id::GeneratorRate,
    Id::UpdateEvery,
    Id::WarmUpCycles,
    Id::ArchiveSize,
    Id::ArchiveThreshold,
    Id::Seed,
];
const GAP: f32 = 22.0;

pub fn places(id: Id) -> bool {
    let groups: [&[Id]; 4] = [&Id::MATRIX, &ECHOES, &COUPLING, &LEARNING];
    groups.iter().any(|ids| ids.contains(&id))
}

pub fn show(ui: &mut Ui, mut area: Rect, surface: &mut Surface) {
    let row_height = (0.21 * area.height()).max(106.0);
    let (learning, knobs) = (area.cut_bottom(row_height, 8.0), area.cut_bottom(row_height, 14.0));
    let [network, traces, weights, archive] = layout::columns(area, [3.0, 2.3, 1.5, 1.7], GAP);
    show_network(ui, layout::section(ui, network, "Matrix"), surface);

    let history = &surface.plugin.telemetry.history;
    let threshold = surface
        .plugin
        .values
        .is_on(Id::Model)
        .then(|| surface.plugin.values.get(Id::ArchiveThreshold));
    let traces = layout::grid(layout::section(ui, traces, "The last minute"), 1, 2, 10.0);
    for ((trace, mark), cell) in
        [(trace::SCORE, threshold), (trace::REWARD, None)].iter().zip(traces)
    {
        trace.show(ui, cell, history, *mark);
    }
    dna::show_weights(ui, layout::section(ui, weights, "Echo judge"), history);
    dna::show_archive(ui, layout::section(ui, archive, "DNA archive"), history);

    let [echoes, coupling] = layout::columns(knobs, [5.0, 3.0], GAP);
    for (area, title, ids) in [
        (echoes, "The two echoes", &ECHOES[..]),
        (coupling, "How they are coupled", &COUPLING),
        (learning, "How the controller learns", &LEARNING),
    ] {
        controls(ui, layout::section(ui, area, title), ids, ids.len(), surface);
    }
}

fn show_network(ui: &mut Ui, mut area: Rect, surface: &mut Surface) {
    let status = surface.status();
    gauge::show(ui, area.cut_bottom(42.0, 4.0), status);
    let cells = layout::grid(area.cut_bottom(18.0, 4.0), 2, 1, 18.0);
    for ((name, seconds), cell) in
        ["Delay τ1", "Delay τ2"].into_iter().zip(status.delay_seconds).zip(cells)
    {
        let time = format!("{:.1} ms", 1e3 * seconds);
        layout::readout(ui, cell, name, &time, "This echo's time right now");
    }
    matrix::show(ui, area, surface);
}
