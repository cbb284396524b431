//! The rarer settings of the take and the loop, and the ways back through its past.

use egui::{Button, Rect, Role, Ui, WidgetInfo, vec2};

use super::controls;
use crate::editor::layout::{self, Cut};
use crate::editor::triggers::Movement;
use crate::editor::widgets::menu;
use crate::editor::{Scene, theme};
use crate::engine::Phase;
use crate::params::Id;

/// Each row of the page is two titled groups.
const ROWS: [[(&str, &[Id]); 2]; 3] = [
    [
        ("The next take", &[Id::AutoCapture, Id::Threshold, Id::BufDur, Id::FreezeFrom]),
        ("With the song", &[Id::Transport, Id::FollowTempo]),
    ],
    [
        ("How each pass wears", &[Id::Erosion, Id::Sustain, Id::Tone, Id::Feedback]),
        ("Which notes stay", &[Id::HarmonyFrom, Id::Room, Id::RoomOn]),
    ],
    [
        ("Faders and tape", &[Id::KeepLoop, Id::MixLag, Id::Inertia, Id::FadeTime]),
        ("Your own signal", &[Id::Dry, Id::Bypass]),
    ],
];
const COLUMNS: [usize; 2] = [4, 3];

pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let past = area.cut_bottom(92.0, 8.0);
    for (groups, row) in ROWS.into_iter().zip(layout::grid(area, 1, ROWS.len(), 8.0)) {
        let halves = layout::columns(row, COLUMNS.map(|count| count as f32), 32.0);
        for (((title, ids), half), columns) in groups.into_iter().zip(halves).zip(COLUMNS) {
            controls(ui, layout::section(ui, half, title), ids, columns, scene);
        }
    }
    let [passes, swap] = layout::columns(past, COLUMNS.map(|count| count as f32), 32.0);
    show_passes(ui, layout::section(ui, passes, "Go on from an earlier pass"), scene);
    let swap = layout::section(ui, swap, "The take before");
    let (swap, status) = (
        explained(ui, swap, "Swaps it with this one. Twice swaps back."),
        scene.telemetry.live.status,
    );
    trigger(ui, swap.with_max_x(swap.left() + 90.0), Id::Undo, "Undo take", status.can_undo, scene);
}

/// Writes a line under a row of buttons, and returns the row.
fn explained(ui: &Ui, area: Rect, text: &str) -> Rect {
    let mut area = Rect::from_center_size(area.center(), vec2(area.width(), 50.0));
    layout::left(ui, area.cut_bottom(16.0, 6.0), text, theme::SMALL, theme::DIM);
    area
}

fn show_passes(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let mut row = explained(
        ui,
        area,
        "Rewind starts again from the untouched take. Back undoes any of these.",
    );
    let can_rewind = !matches!(scene.telemetry.live.status.phase, Phase::Empty | Phase::Armed);
    trigger(ui, row.cut_left(90.0, 6.0), Id::Rewind, "Rewind", can_rewind, scene);
    for passes in scene.plugin.past_passes() {
        let number = passes + 1;
        let button =
            layout::button(ui, row.cut_left(48.0, 6.0), true, Button::new(format!("#{number}")));
        if button.on_hover_text(format!("Go on from pass {number}")).clicked() {
            scene.plugin.revisit(passes);
        }
    }
}

/// It senses clicks even while it is disabled, so that its footswitch can be learned at any time.
fn trigger(ui: &mut Ui, area: Rect, id: Id, label: &str, is_enabled: bool, scene: &mut Scene) {
    let colour = if is_enabled { theme::TEXT } else { theme::DISABLED };
    let response =
        layout::button(ui, area, true, Button::new(egui::RichText::new(label).color(colour)));
    response.widget_info(|| WidgetInfo::labeled(Role::Button, is_enabled, id.spec().name));
    menu::for_button(&response, id, scene);
    if response.on_hover_text(id.spec().help).clicked() && is_enabled {
        scene.triggers.send(id, Movement::Press);
    }
}
