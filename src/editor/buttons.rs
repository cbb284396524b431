//! The looper's buttons: a row to play with, and a row to step through what has been played.

use egui::{Button, Rect, RichText, Role, Ui, WidgetInfo};

use super::layout::{self, Cut};
use super::triggers::{Movement, Triggers};
use super::{Scene, theme};
use crate::engine::{Phase, Status};
use crate::params::Id;

const PLAYING: [Id; 4] = [Id::Record, Id::Overdub, Id::Play, Id::Freeze];
const STEPPING: [Id; 5] = [Id::Back, Id::Forward, Id::Undo, Id::Rewind, Id::Clear];
const BUTTON_GAP: f32 = 5.0;
pub const HEIGHT: f32 = 58.0;

pub fn holds(id: Id) -> bool {
    PLAYING.contains(&id) || STEPPING.contains(&id) || id == Id::Pedal
}

pub fn show(ui: &mut Ui, mut area: Rect, scene: &Scene, triggers: &mut Triggers) {
    let status = &scene.telemetry.live.status;
    show_pedal(ui, area.cut_right(0.25 * area.width(), BUTTON_GAP), scene, triggers);
    let playing = layout::grid(area.cut_top(30.0, BUTTON_GAP), PLAYING.len(), 1, BUTTON_GAP);
    let stepping = layout::grid(area, STEPPING.len(), 1, BUTTON_GAP);
    for (id, cell) in PLAYING.into_iter().zip(playing).chain(STEPPING.into_iter().zip(stepping)) {
        let (spec, is_lit) = (id.spec(), is_lit(id, status));
        let label = match id {
            Id::Play if is_lit => "Stop",
            Id::Back => "‹ Back",
            Id::Forward => "Forward ›",
            Id::Undo => "Undo take",
            _ => spec.name,
        };
        let mut button = Button::new(RichText::new(label).font(if PLAYING.contains(&id) {
            theme::LARGE
        } else {
            theme::BODY
        }));
        if is_lit && id != Id::Play {
            button = button.fill(theme::NEGATIVE);
        }
        let response = layout::button(ui, cell, is_enabled(id, status), button);
        response.widget_info(|| WidgetInfo::labeled(Role::Button, response.enabled(), spec.name));
        if response.on_hover_text(spec.help).on_disabled_hover_text(spec.help).clicked() {
            match id {
                // The pedal began this recording, and Freeze ends any.
                Id::Record if is_lit && !scene.values.is_on(id) => {
                    triggers.send(Id::Freeze, Movement::Press)
                }
                Id::Record => triggers.click_record(is_lit),
                Id::Overdub | Id::Play => {
                    triggers.send(id, if is_lit { Movement::Off } else { Movement::On })
                }
                _ => triggers.send(id, Movement::Press),
            }
        }
    }
}

fn is_lit(id: Id, status: &Status) -> bool {
    match id {
        Id::Record => status.phase.is_recording_by_hand(),
        Id::Overdub => status.is_overdubbing,
        Id::Play => !status.is_stopped,
        _ => false,
    }
}

fn is_enabled(id: Id, status: &Status) -> bool {
    match id {
        Id::Overdub => status.has_take || status.is_overdubbing,
        Id::Play => status.has_take || status.is_stopped,
        Id::Back => status.can_go_back,
        Id::Forward => status.can_go_forward,
        Id::Undo => status.can_undo,
        Id::Rewind => !matches!(status.phase, Phase::Empty | Phase::Armed),
        Id::Clear => status.phase != Phase::Armed,
        _ => true,
    }
}

fn show_pedal(ui: &mut Ui, area: Rect, scene: &Scene, triggers: &mut Triggers) {
    let status = &scene.telemetry.live.status;
    let next = match status.phase {
        phase if phase.is_recording_by_hand() => "tap to play",
        _ if !status.has_take => "tap to record",
        phase if status.is_stopped || phase == Phase::Paused => "tap to start",
        _ if status.is_overdubbing => "tap to end overdub",
        _ => "tap to overdub",
    };
    let response =
        layout::button(ui, area, true, Button::new("").selected(scene.values.is_on(Id::Pedal)));
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, Id::Pedal.spec().name));
    let (upper, lower) = area.shrink(8.0).split_top_bottom_at_fraction(0.55);
    layout::centred(ui, upper, Id::Pedal.spec().name, theme::LARGE, theme::TEXT);
    layout::centred(ui, lower, next, theme::BODY, theme::TEXT);
    layout::describe(
        ui,
        Rect::from_center_size(lower.center(), egui::Vec2::ZERO),
        "Next tap",
        next,
        "",
    );
    // A click that begins and ends within one frame is never seen down.
    let is_down =
        response.is_pointer_button_down_on() || (response.clicked() && !triggers.holds_pedal());
    if is_down != triggers.holds_pedal() {
        triggers.move_pedal(is_down, scene.values.is_on(Id::PedalMode));
        ui.ctx().request_repaint();
    }
    response.on_hover_text(Id::Pedal.spec().help);
}
