//! The foot of the window: one line of news or help, and the levels.

use std::time::Duration;

use egui::{Color32, Label, ProgressBar, Rect, RichText, Ui, vec2};

use super::backend::{MapChange, Notice, Request};
use super::layout::{self, Cut};
use super::widgets::meter;
use super::{Surface, theme, words};
use crate::midi::Target;

const HINT: &str = "Drag or scroll a knob, or click its value to type. \
                    Right-click a control to play it from MIDI.";
/// Nothing else repaints the window for an export's progress, so the footer asks at this period.
const POLL_PERIOD: Duration = Duration::from_millis(100);

pub fn show(ui: &mut Ui, mut area: Rect, surface: &mut Surface) {
    meter::show(ui, area.cut_right(190.0, 12.0), surface);
    layout::row(ui, area, |ui| {
        ui.spacing_mut().interact_size.y = 18.0;
        if let Some(target) = surface.plugin.footswitches.learning {
            if ui.small_button("Stop learning").clicked() {
                surface.outbox.send(Request::ChangeMap(MapChange::StopLearning));
            }
            let name = words::target_name(target);
            let prompt = match target {
                Target::Knob(_) => format!("Move the pedal or the knob that is to turn {name}."),
                _ => format!(
                    "Press your footswitch for {name}, and let go. Some need a second press."
                ),
            };
            say(ui, prompt, theme::GOLD);
        } else if let Some(share) = surface.plugin.render_progress {
            if ui.small_button("Cancel export").clicked() {
                surface.outbox.send(Request::CancelRender);
            }
            ui.add_sized(
                vec2(160.0, 6.0),
                ProgressBar::new(share).desired_height(6.0).fill(theme::WATER),
            );
            say(ui, format!("Rendering, {:.0}%. You can play on.", 100.0 * share), theme::TEXT);
            ui.ctx().request_repaint_after(POLL_PERIOD);
        } else if let Some(notice) = surface.notices.shown().cloned() {
            show_notice(ui, notice, surface);
        } else {
            ui.label(RichText::new(HINT).font(theme::SMALL).color(theme::DIM));
        }
    });
}

fn show_notice(ui: &mut Ui, notice: Notice, surface: &mut Surface) {
    if ui.small_button("Dismiss").on_hover_text("Hide this message").clicked() {
        surface.notices.dismiss();
    }
    if let Some(file) = surface.notices.file()
        && ui.small_button("Show").on_hover_text("Open the folder that holds it").clicked()
    {
        surface.outbox.send(Request::RevealFile(file.to_owned()));
    }
    match notice {
        Notice::Done(text) => say(ui, text, theme::TEXT),
        Notice::Error(text) => say(ui, format!("Problem: {text}"), theme::GOLD),
    }
}

fn say(ui: &mut Ui, text: String, colour: Color32) {
    ui.add(Label::new(RichText::new(text).color(colour)).truncate());
}
