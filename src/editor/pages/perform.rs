//! The first page. The loop and Dissolve are in the middle, their journey and the scenes on the left, the
//! controller's displays on the right, and the looper's buttons below.

use egui::{Align2, Rect, Ui, vec2};

use super::{buttons, controls, scenes};
use crate::dsp::Frame;
use crate::editor::layout::{self, Cut};
use crate::editor::widgets::notes::NoteDisplay;
use crate::editor::widgets::ring::{self, Ring};
use crate::editor::widgets::{big_knob, choice, fader, judge, river, round_button};
use crate::editor::{Request, Surface, guidance, theme};
use crate::engine::Phase;
use crate::params::{Id, Override};

const JOURNEY: [Id; 3] = [Id::Scatter, Id::Wander, Id::Memory];
const SHAPE: [Id; 6] = [Id::Harmony, Id::Echoes, Id::Wet, Id::Stretch, Id::Speed, Id::LayerFade];
const KNOB_HEIGHT: f32 = 84.0;

pub fn places(id: Id) -> bool {
    let groups: [&[Id]; 3] =
        [&JOURNEY, &SHAPE, &[Id::Dissolve, Id::Recall, Id::Scene, Id::Reverse]];
    groups.iter().any(|ids| ids.contains(&id)) || buttons::places(id)
}

#[derive(Default)]
pub struct Perform {
    ring: Ring,
    notes: NoteDisplay,
}

impl Perform {
    /// Feeds the displays. It runs whichever page is open, so that their pictures have no gaps.
    pub fn listen(&mut self, ui: &Ui, wet: &[Frame], surface: &Surface) {
        if !wet.is_empty() {
            self.notes.add(wet, surface.plugin.telemetry.live.rate_hz);
        }
        self.ring.listen(ui, wet, surface);
    }

    pub fn show(&mut self, ui: &mut Ui, mut area: Rect, surface: &mut Surface) {
        let buttons = area.cut_bottom(round_button::HEIGHT, 16.0);
        let side_width = (0.26 * area.width()).clamp(234.0, 320.0);
        let sides = [area.cut_left(side_width, 18.0), area.cut_right(side_width, 18.0)];
        let [left, right] = sides.map(|side| side.with_min_y(side.top() + 6.0));
        self.show_loop(ui, area, surface);
        show_left(ui, left, surface);
        show_right(ui, right, surface);
        let deck = ui.clip_rect().with_min_y(buttons.top() - 5.0);
        ui.painter().rect_filled(deck, 0, theme::PANEL);
        ui.painter().hline(deck.x_range(), deck.top(), (1.0, theme::RAISED));
        buttons::show(ui, buttons, surface);
    }

    fn show_loop(&mut self, ui: &mut Ui, mut area: Rect, surface: &mut Surface) {
        let heading = area.cut_top(42.0, 4.0);
        let radius = area.size().min_elem() / 2.0 - 2.0;
        self.ring.show(ui, area.center(), radius, surface);
        big_knob::show(ui, area.center(), ring::HUB * radius, surface);
        show_guidance(ui, heading, surface);

        let corner = |align: Align2, width: f32, height: f32| {
            align.align_size_within_rect(vec2(width, height), area.shrink2(vec2(0.0, 4.0)))
        };
        self.notes.show(ui, corner(Align2::LEFT_TOP, 84.0, 45.0), surface);
        ring::show_summary(ui, corner(Align2::RIGHT_TOP, 84.0, 15.0), surface);
        show_clean(ui, corner(Align2::LEFT_BOTTOM, 118.0, 20.0), surface);
        choice::named_switch(ui, corner(Align2::RIGHT_BOTTOM, 88.0, 20.0), Id::Reverse, surface);
    }
}

fn show_clean(ui: &Ui, area: Rect, surface: &mut Surface) {
    let is_clean = Override::CleanLooper.is_on(&surface.plugin.values);
    let help = "Plays the loop back as it is: nothing dissolves, wanders, echoes or crossfades.";
    if choice::labelled_switch(ui, area, "Clean looper", is_clean).on_hover_text(help).clicked() {
        surface.outbox.send(Request::Throw(Override::CleanLooper, !is_clean));
    }
}

fn show_guidance(ui: &Ui, mut area: Rect, surface: &Surface) {
    let (state, advice) = guidance::line(&surface.plugin.telemetry, &surface.plugin.values);
    let status = surface.status();
    let is_writing = matches!(status.phase, Phase::Recording { .. })
        || (status.is_overdubbing && status.has_take);
    let colour = match () {
        _ if is_writing => theme::RED,
        _ if surface.plugin.telemetry.holds_unreadable_project => theme::GOLD,
        _ => theme::TEXT,
    };
    layout::describe(ui, area, "Status", &state, "What Lethe is doing, and what you might do next");
    layout::centred(ui, area.cut_top(26.0, 0.0), &state, theme::TITLE, colour);
    layout::centred(ui, area, advice, theme::SMALL, theme::DIM);
}

fn show_left(ui: &mut Ui, mut area: Rect, surface: &mut Surface) {
    let scenes = area.cut_bottom(20.0 + scenes::HEIGHT, 12.0);
    scenes::show(ui, layout::section(ui, scenes, "Scenes"), surface);
    let mut area = layout::section(ui, area, "What it becomes");
    fader::show(ui, area.cut_bottom(fader::HEIGHT, 12.0), Id::Recall, surface);
    controls(ui, area.cut_bottom(KNOB_HEIGHT, 8.0), &JOURNEY, 3, surface);
    river::show(ui, area, &surface.plugin.telemetry.history);
}

fn show_right(ui: &mut Ui, mut area: Rect, surface: &mut Surface) {
    let shape_height = (0.44 * area.height()).max(24.0 + 2.0 * KNOB_HEIGHT);
    let shape = layout::section(ui, area.cut_bottom(shape_height, 12.0), "Shape");
    judge::show(ui, layout::section(ui, area, "The judge"), surface);
    for (ids, row) in SHAPE.chunks(3).zip(layout::grid(shape, 1, 2, 8.0)) {
        controls(ui, row, ids, 3, surface);
    }
}
