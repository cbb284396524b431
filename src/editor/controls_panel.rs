//! The main page's faders, knobs and meter.

use egui::{Rect, Ui};

use super::Scene;
use super::layout::{self, Cut, GAP};
use super::widgets::{fader, knob, meter};
use crate::params::Id;

pub const SOURCES: [Id; 3] = [Id::AmpCircular, Id::AmpFixed, Id::AmpLive];
pub const FORGETTING: [Id; 6] =
    [Id::Memory, Id::Explore, Id::Room, Id::Sustain, Id::Tone, Id::Erosion];
pub const OUTPUT: [Id; 2] = [Id::Dry, Id::Wet];

pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let width = area.width();
    let sources = layout::panel(ui, area.cut_left(0.3 * width, GAP), "Sources");
    for (id, cell) in SOURCES.into_iter().zip(layout::grid(sources, 3, 1, 0.0)) {
        fader::show(ui, cell, id, scene);
    }

    let mut output = layout::panel(ui, area.cut_right(0.24 * width, GAP), "Output");
    let forgetting = layout::panel(ui, area, "Forgetting");
    for (id, cell) in FORGETTING.into_iter().zip(layout::grid(forgetting, 3, 2, 4.0)) {
        knob::show(ui, cell, id, scene);
    }

    meter::show(ui, output.cut_right(52.0, 4.0), &scene.telemetry.live);
    for (id, cell) in OUTPUT.into_iter().zip(layout::grid(output, 1, 2, 4.0)) {
        knob::show(ui, cell, id, scene);
    }
}
