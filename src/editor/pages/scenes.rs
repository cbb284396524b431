//! The four scenes, each a small ring that shows whether it holds a loop.

use egui::{Color32, Rect, Role, Sense, StrokeKind, Ui, WidgetInfo};

use crate::editor::layout::{self, Cut};
use crate::editor::widgets::menu;
use crate::editor::widgets::shapes::{arc, on_circle};
use crate::editor::{Surface, theme, words};
use crate::engine::{Phase, SCENES, Status};
use crate::params::Id;

pub const HEIGHT: f32 = 82.0;
const RADIUS: f32 = 15.0;
const DASHES: u8 = 10;

/// Returns what the scene holds or is doing, and the colour to say it in.
fn state(scene: usize, status: &Status) -> (&'static str, Color32) {
    let is_present = scene == status.scene;
    match status.phase {
        _ if status.next_scene == Some(scene) => ("next bar", theme::GOLD),
        Phase::Recording { .. } if is_present => ("recording", theme::RED),
        _ if !status.full_scenes[scene] => ("empty", theme::DIM),
        _ if !is_present => ("has a loop", theme::DIM),
        _ if status.is_stopped => ("stopped", theme::DIM),
        Phase::Paused => ("paused", theme::DIM),
        _ => ("playing", theme::WATER),
    }
}

pub fn show(ui: &Ui, mut area: Rect, surface: &mut Surface) {
    let (status, foot) = (surface.status(), area.cut_bottom(14.0, 4.0));
    let advice = match status.full_scenes.iter().filter(|is_full| **is_full).count() {
        1 if status.has_take => "Choose an empty one for a new section.",
        0 | 1 => "Four loops, for the sections of a set.",
        _ if surface.plugin.values.settings().chase_from_seconds.is_some() => {
            "Tied to the song, each starts afresh."
        }
        _ => "Each goes on from where you left it.",
    };
    layout::left(ui, foot, advice, theme::SMALL, theme::DIM);
    let group = ui.interact(foot, egui::Id::unique("scenes"), Sense::hover());
    group.widget_info(|| WidgetInfo::labeled(Role::RadioGroup, true, Id::Scene.spec().name));
    let states: Vec<&str> = (0..SCENES).map(|scene| state(scene, status).0).collect();
    layout::describe(ui, foot, "Scenes", &states.join(", "), Id::Scene.spec().help);
    for (scene, cell) in layout::grid(area, SCENES, 1, 3.0).enumerate() {
        show_scene(ui, cell, scene, surface);
    }
}

fn show_scene(ui: &Ui, mut area: Rect, scene: usize, surface: &mut Surface) {
    let (status, letter) = (surface.status(), words::scene_letter(scene));
    let (is_present, (caption, colour)) = (scene == status.scene, state(scene, status));
    let response = ui.interact(area, egui::Id::unique(("scene", scene)), Sense::click());
    response.widget_info(|| {
        WidgetInfo::selected(Role::Button, true, is_present, format!("Scene {letter}"))
    });
    menu::for_scene(&response, scene, surface);

    let face = if is_present || response.hovered() { theme::RAISED } else { theme::WELL };
    let edge = match () {
        _ if status.next_scene == Some(scene) => theme::GOLD,
        _ if is_present => theme::TEXT,
        _ => Color32::TRANSPARENT,
    };
    ui.painter().rect(area, 6, face, (1.2, edge), StrokeKind::Inside);
    area.cut_top(3.0, 0.0);
    layout::centred(ui, area.cut_bottom(20.0, -3.0), caption, theme::SMALL, colour);
    paint_ring(ui, area, scene, status);
    let is_bright = is_present || status.full_scenes[scene];
    layout::centred(
        ui,
        area,
        &letter,
        theme::LARGE,
        if is_bright { theme::TEXT } else { theme::DIM },
    );

    if response.on_hover_text(Id::Scene.spec().help).clicked() {
        surface.outbox.set_at_once(Id::Scene, scene as f64);
    }
}

fn paint_ring(ui: &Ui, area: Rect, scene: usize, status: &Status) {
    let (painter, centre, is_present) = (ui.painter(), area.center(), scene == status.scene);
    if is_present && matches!(status.phase, Phase::Recording { .. }) {
        painter.circle_stroke(centre, RADIUS, (3.5, theme::RED));
    } else if status.full_scenes[scene] {
        painter.circle_stroke(centre, RADIUS, (3.5, theme::WATER));
        if is_present {
            let playhead = on_circle(centre, RADIUS, status.playhead as f32);
            painter.circle_filled(playhead, 3.5, theme::TEXT);
        }
    } else {
        let turns = |dash: u8| [0.0, 0.5].map(|end| (f32::from(dash) + end) / f32::from(DASHES));
        painter
            .extend((0..DASHES).map(|it| arc(centre, RADIUS, turns(it), (1.2, theme::DISABLED))));
    }
}
