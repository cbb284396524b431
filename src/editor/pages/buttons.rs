//! The looper's buttons: the history on the left, playing in the middle, and Multiply and the pedal on the right.

use egui::{PointerButton, Rect, Ui, Vec2};

use crate::editor::layout;
use crate::editor::triggers::Movement;
use crate::editor::widgets::icon::Icon;
use crate::editor::widgets::round_button::RoundButton;
use crate::editor::{Request, Surface, guidance, theme, words};
use crate::engine::Phase;
use crate::params::{Id, Override};

const PLACED: [Id; 9] = [
    Id::Back,
    Id::Forward,
    Id::Clear,
    Id::Freeze,
    Id::Overdub,
    Id::Record,
    Id::Play,
    Id::Multiply,
    Id::Pedal,
];

pub fn places(id: Id) -> bool {
    PLACED.contains(&id)
}

pub fn show(ui: &mut Ui, area: Rect, surface: &mut Surface) {
    let [history, playing, rest] = layout::columns(area, [1.0, 2.6, 1.1], 8.0);
    show_history(ui, history, surface);
    let [freeze, overdub, record, play, still] =
        layout::columns(playing, [1.75, 1.0, 1.1, 1.0, 1.75], 0.0);
    let button = RoundButton {
        colour: theme::GOLD,
        ..RoundButton::new(Id::Freeze, Icon::Freeze, "loops your last phrase")
    };
    if button.is_clicked(ui, freeze, surface) {
        surface.triggers.send(Id::Freeze, Movement::Press);
        play_next_take(surface);
    }
    show_overdub(ui, overdub, surface);
    show_record(ui, record, surface);
    show_play(ui, play, surface);
    show_still(ui, still, surface);
    let [multiply, pedal] = layout::columns(rest, [1.0, 1.1], 0.0);
    show_multiply(ui, multiply, surface);
    show_pedal(ui, pedal, surface);
}

/// A press goes to the engine even when it will be refused, as the refusal says why.
fn show_multiply(ui: &Ui, area: Rect, surface: &mut Surface) {
    let live = &surface.plugin.telemetry.live;
    let too_long = format!("would pass {}", words::longest_loop(live.rate_hz));
    let is_too_long = live.status.has_take && !live.status.can_multiply;
    let plain = RoundButton::new(Id::Multiply, Icon::Multiply, "twice as long");
    let caption = if is_too_long { &too_long } else { plain.caption };
    let button =
        RoundButton { radius: 15.0, is_enabled: live.status.can_multiply, caption, ..plain };
    if button.show(ui, area, surface).clicked() {
        surface.triggers.send(Id::Multiply, Movement::Press);
    }
}

fn show_still(ui: &Ui, area: Rect, surface: &mut Surface) {
    let is_lit = Override::HoldStill.is_on(&surface.plugin.values);
    let button = RoundButton {
        colour: theme::WATER,
        is_lit,
        ..RoundButton::new(Id::Stretch, Icon::Still, "sustains one chord")
    };
    if button.is_clicked(ui, area, surface) {
        surface.outbox.send(Request::Throw(Override::HoldStill, !is_lit));
    }
}

/// Switches Play back on, as someone who makes a new take wants to hear it.
fn play_next_take(surface: &mut Surface) {
    if !surface.plugin.values.is_on(Id::Play) {
        surface.triggers.send(Id::Play, Movement::To(true));
    }
}

fn show_history(ui: &Ui, area: Rect, surface: &mut Surface) {
    let status = surface.status();
    // A second Clear cuts short the loop that the first is fading.
    let can_clear = status.phase != Phase::Armed || status.old_loop.is_some();
    let buttons = [
        (Id::Back, Icon::Back, "undo", status.can_go_back),
        (Id::Forward, Icon::Forward, "redo", status.can_go_forward),
        (Id::Clear, Icon::Clear, "start over", can_clear),
    ];
    for ((id, icon, caption, is_enabled), cell) in
        buttons.into_iter().zip(layout::grid(area, 3, 1, 0.0))
    {
        let button =
            RoundButton { radius: 15.0, is_enabled, ..RoundButton::new(id, icon, caption) };
        if button.is_clicked(ui, cell, surface) {
            surface.triggers.send(id, Movement::Press);
            if id == Id::Clear {
                play_next_take(surface);
            }
        }
    }
}

fn show_record(ui: &Ui, area: Rect, surface: &mut Surface) {
    let is_lit = matches!(surface.status().phase, Phase::Recording { .. });
    let caption = if is_lit { "press to loop" } else { "a new take" };
    let button = RoundButton {
        colour: theme::RED,
        radius: 23.0,
        is_lit,
        ..RoundButton::new(Id::Record, Icon::Record, caption)
    };
    if button.is_clicked(ui, area, surface) {
        surface.triggers.click_record(is_lit);
        if is_lit {
            play_next_take(surface);
        }
    }
}

fn show_overdub(ui: &Ui, area: Rect, surface: &mut Surface) {
    let status = surface.status();
    let is_lit = status.is_overdubbing;
    let caption = match is_lit {
        true if guidance::is_stretched(&surface.plugin.values) => "waiting",
        true => "press to end",
        false => "add a layer",
    };
    let button = RoundButton {
        colour: theme::RED,
        is_lit,
        is_enabled: status.has_take || is_lit,
        ..RoundButton::new(Id::Overdub, Icon::Overdub, caption)
    };
    if button.is_clicked(ui, area, surface) {
        surface.triggers.send(Id::Overdub, Movement::To(!is_lit));
    }
}

fn show_play(ui: &Ui, area: Rect, surface: &mut Surface) {
    let status = surface.status();
    let (label, icon) = if status.is_stopped { ("Play", Icon::Play) } else { ("Stop", Icon::Stop) };
    let button = RoundButton {
        label,
        is_enabled: status.has_take || status.is_stopped || status.old_loop.is_some(),
        ..RoundButton::new(Id::Play, icon, "the loop")
    };
    if button.is_clicked(ui, area, surface) {
        surface.triggers.send(Id::Play, Movement::To(status.is_stopped));
    }
}

fn show_pedal(ui: &Ui, area: Rect, surface: &mut Surface) {
    let status = surface.status();
    let next = match status.phase {
        Phase::Recording { .. } => "tap to play",
        _ if !status.has_take => "tap to record",
        phase if status.is_stopped || phase == Phase::Paused => "tap to start",
        _ if status.is_overdubbing => "tap to end overdub",
        _ => "tap to overdub",
    };
    let was_down = surface.triggers.holds_pedal();
    let button = RoundButton {
        radius: 15.0,
        is_lit: was_down,
        ..RoundButton::new(Id::Pedal, Icon::Pedal, next)
    };
    let response = button.show(ui, area, surface);
    layout::describe(ui, Rect::from_min_size(area.min, Vec2::ZERO), "Next tap", next, "");
    let is_held = response.is_pointer_button_down_on()
        && ui.input(|input| input.pointer.button_down(PointerButton::Primary));
    // A click that begins and ends within one frame never shows as held, so it counts as down too.
    let is_down = is_held || (response.clicked() && !was_down);
    if is_down != was_down {
        surface.triggers.move_pedal(is_down, surface.plugin.values.is_on(Id::PedalMode));
        ui.ctx().request_repaint();
    }
}
