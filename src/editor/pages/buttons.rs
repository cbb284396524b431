//! The looper's buttons: the history on the left, playing in the middle, and the pedal on the right.

use egui::{PointerButton, Rect, Ui, Vec2, vec2};

use crate::editor::layout::{self, Cut};
use crate::editor::triggers::Movement;
use crate::editor::widgets::choice;
use crate::editor::widgets::icon::Icon;
use crate::editor::widgets::round_button::RoundButton;
use crate::editor::{Scene, guidance, theme};
use crate::engine::Phase;
use crate::params::{Id, STILL};

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let [history, playing, set_up] = layout::columns(area, [1.0, 2.7, 1.0], 8.0);
    show_history(ui, history, scene);
    let [freeze, overdub, record, play, still] =
        layout::columns(playing, [1.75, 1.0, 1.1, 1.0, 1.75], 0.0);
    let button = RoundButton {
        colour: theme::GOLD,
        ..RoundButton::new(Id::Freeze, Icon::Freeze, "loop what you just played")
    };
    if button.is_clicked(ui, freeze, scene) {
        scene.triggers.send(Id::Freeze, Movement::Press);
        play_next_take(scene);
    }
    show_overdub(ui, overdub, scene);
    show_record(ui, record, scene);
    show_play(ui, play, scene);
    show_still(ui, still, scene);
    let [pedal, sync] = layout::columns(set_up, [1.15, 1.0], 4.0);
    show_pedal(ui, pedal, scene);
    show_sync(ui, sync, scene);
}

fn show_still(ui: &Ui, area: Rect, scene: &mut Scene) {
    let (is_lit, moving_stretch) = (scene.values.is_still(), scene.plugin.moving_stretch());
    let button = RoundButton {
        colour: theme::WATER,
        is_lit,
        is_enabled: is_lit || scene.telemetry.live.status.has_take,
        ..RoundButton::new(Id::Stretch, Icon::Still, "sustain this chord")
    };
    if button.is_clicked(ui, area, scene) {
        scene.plugin.set_at_once(Id::Stretch, if is_lit { moving_stretch } else { STILL });
    }
}

/// Whoever makes a new take here means to hear it, though they stopped the last one.
fn play_next_take(scene: &mut Scene) {
    if !scene.values.is_on(Id::Play) {
        scene.triggers.send(Id::Play, Movement::To(true));
    }
}

fn show_history(ui: &Ui, area: Rect, scene: &mut Scene) {
    let status = &scene.telemetry.live.status;
    let buttons = [
        (Id::Back, Icon::Back, "undo", status.can_go_back),
        (Id::Forward, Icon::Forward, "redo", status.can_go_forward),
        (Id::Clear, Icon::Clear, "start over", status.phase != Phase::Armed),
    ];
    for ((id, icon, gist, is_enabled), cell) in
        buttons.into_iter().zip(layout::grid(area, 3, 1, 0.0))
    {
        let button = RoundButton { radius: 15.0, is_enabled, ..RoundButton::new(id, icon, gist) };
        if button.is_clicked(ui, cell, scene) {
            scene.triggers.send(id, Movement::Press);
            if id == Id::Clear {
                play_next_take(scene);
            }
        }
    }
}

fn show_record(ui: &Ui, area: Rect, scene: &mut Scene) {
    let is_lit = matches!(scene.telemetry.live.status.phase, Phase::Recording { .. });
    let gist = if is_lit { "press to loop" } else { "a new take" };
    let button = RoundButton {
        colour: theme::RED,
        radius: 23.0,
        is_lit,
        ..RoundButton::new(Id::Record, Icon::Record, gist)
    };
    if button.is_clicked(ui, area, scene) {
        scene.triggers.click_record(is_lit);
        if is_lit {
            play_next_take(scene);
        }
    }
}

fn show_overdub(ui: &Ui, area: Rect, scene: &mut Scene) {
    let status = &scene.telemetry.live.status;
    let is_lit = status.is_overdubbing;
    let gist = match is_lit {
        true if guidance::is_stretched(&scene.values) => "waiting",
        true => "press to end",
        false => "add a layer",
    };
    let button = RoundButton {
        colour: theme::RED,
        is_lit,
        is_enabled: status.has_take || is_lit,
        ..RoundButton::new(Id::Overdub, Icon::Overdub, gist)
    };
    if button.is_clicked(ui, area, scene) {
        scene.triggers.send(Id::Overdub, Movement::To(!is_lit));
    }
}

fn show_play(ui: &Ui, area: Rect, scene: &mut Scene) {
    let status = &scene.telemetry.live.status;
    let (label, icon) = if status.is_stopped { ("Play", Icon::Play) } else { ("Stop", Icon::Stop) };
    let button = RoundButton {
        label,
        is_enabled: status.has_take || status.is_stopped,
        ..RoundButton::new(Id::Play, icon, "the loop")
    };
    if button.is_clicked(ui, area, scene) {
        scene.triggers.send(Id::Play, Movement::To(status.is_stopped));
    }
}

fn show_pedal(ui: &Ui, area: Rect, scene: &mut Scene) {
    let status = &scene.telemetry.live.status;
    let next = match status.phase {
        Phase::Recording { .. } => "tap to play",
        _ if !status.has_take => "tap to record",
        phase if status.is_stopped || phase == Phase::Paused => "tap to start",
        _ if status.is_overdubbing => "tap to end overdub",
        _ => "tap to overdub",
    };
    let was_down = scene.triggers.holds_pedal();
    let button = RoundButton {
        radius: 15.0,
        is_lit: was_down,
        ..RoundButton::new(Id::Pedal, Icon::Pedal, next)
    };
    let response = button.show(ui, area, scene);
    layout::describe(ui, Rect::from_min_size(area.min, Vec2::ZERO), "Next tap", next, "");
    let is_held = response.is_pointer_button_down_on()
        && ui.input(|input| input.pointer.button_down(PointerButton::Primary));
    // A click that begins and ends within one frame is never seen down.
    let is_down = is_held || (response.clicked() && !was_down);
    if is_down != was_down {
        scene.triggers.move_pedal(is_down, scene.values.is_on(Id::PedalMode));
        ui.ctx().request_repaint();
    }
}

fn show_sync(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    layout::centred(ui, area.cut_bottom(14.0, 0.0), "to the song", theme::SMALL, theme::DIM);
    layout::centred(ui, area.cut_bottom(16.0, 0.0), Id::Sync.spec().name, theme::BODY, theme::TEXT);
    choice::list(ui, Rect::from_center_size(area.center(), vec2(78.0, 26.0)), Id::Sync, scene);
}
