//! The main page's knobs, faders and meters, from the input on the left to the output on the right.

use egui::{Button, Rect, RichText, Ui};

use super::layout::{self, Cut, GAP};
use super::widgets::{choice, fader, input_meter, knob, meter};
use super::{Scene, theme};
use crate::params::Id;

const TAKE: [Id; 4] = [Id::BufDur, Id::Sync, Id::FollowTempo, Id::Threshold];
const TAPE: [Id; 2] = [Id::Speed, Id::Reverse];
const FORGETTING: [Id; 6] =
    [Id::Erosion, Id::Harmony, Id::HarmonyFrom, Id::Sustain, Id::Tone, Id::Room];
const SOURCES: [Id; 3] = [Id::AmpCircular, Id::AmpFixed, Id::AmpLive];
const OUTPUT: [Id; 2] = [Id::Dry, Id::Wet];

pub fn holds(id: Id) -> bool {
    [&TAKE[..], &TAPE, &FORGETTING, &SOURCES, &OUTPUT].concat().contains(&id)
}

pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let width = area.width() - 4.0 * GAP;
    let mut panel = |ui: &Ui, share: f32, title: &str| {
        layout::panel(ui, area.cut_left(share * width, GAP), title)
    };

    show_take(ui, panel(ui, 0.225, "Next take"), scene);
    show_tape(ui, panel(ui, 0.125, "Tape"), scene);
    for (id, cell) in
        FORGETTING.into_iter().zip(layout::grid(panel(ui, 0.305, "Forgetting"), 3, 2, 2.0))
    {
        choice::knob_or_choice(ui, cell, id, scene);
    }
    for (id, cell) in SOURCES.into_iter().zip(layout::grid(panel(ui, 0.19, "Sources"), 3, 1, 0.0)) {
        fader::show(ui, cell, id, scene);
    }
    let mut output = panel(ui, 0.155, "Output");
    meter::show(ui, output.cut_right(50.0, 2.0), &scene.telemetry.live);
    for (id, cell) in OUTPUT.into_iter().zip(layout::grid(output, 1, 2, 2.0)) {
        knob::show(ui, cell, id, scene);
    }
}

fn show_take(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    input_meter::show(ui, area.cut_bottom(0.4 * area.height(), GAP), scene);
    knob::show(ui, area.cut_left(0.44 * area.width(), 4.0), Id::BufDur, scene);
    choice::toggle(ui, area.cut_bottom(24.0, 0.0), Id::FollowTempo, scene);
    choice::show(ui, area.with_max_y(area.bottom() + 12.0), Id::Sync, scene);
}

fn show_tape(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    choice::toggle(ui, area.cut_bottom(26.0, 5.0), Id::Reverse, scene);
    // A knob would never land on these exactly.
    let octaves = [
        (0.5, "½", "Half speed: an octave down"),
        (1.0, "1", "As it was played"),
        (2.0, "2", "Double speed: an octave up"),
    ];
    for ((speed, label, help), cell) in
        octaves.into_iter().zip(layout::grid(area.cut_bottom(22.0, 4.0), 3, 1, 3.0))
    {
        let button = Button::new(RichText::new(label).font(theme::BODY))
            .selected(scene.values.get(Id::Speed) == speed);
        if layout::button(ui, cell, true, button).on_hover_text(help).clicked() {
            scene.plugin.set_at_once(Id::Speed, speed);
        }
    }
    knob::show(ui, area, Id::Speed, scene);
}
