//! The take: what is going on, the loop, its forgetting, and the five buttons.

use egui::{Align2, Button, Rect, RichText, Ui, vec2};

use super::layout::{self, Cut, GAP};
use super::triggers::Triggers;
use super::widgets::spectrogram::Spectrogram;
use super::widgets::waveform::Waveform;
use super::{Scene, Telemetry, guidance, theme};
use crate::dsp::Frame;
use crate::engine::Phase;
use crate::params::Id;

#[derive(Default)]
pub struct TakePanel {
    waveform: Waveform,
    spectrogram: Spectrogram,
}

impl TakePanel {
    /// Called on every page, so that the spectrogram has no gaps.
    pub fn listen(&mut self, wet: Vec<Frame>, telemetry: &Telemetry) {
        let Telemetry { live, .. } = telemetry;
        // Rests scroll by, but the picture stands still when there is nothing to play.
        let is_running = matches!(live.status.phase, Phase::Learning { .. } | Phase::Evolving);
        if (is_running && !wet.is_empty()) || wet.iter().any(|frame| *frame != [0.0; 2]) {
            self.spectrogram.add(wet, live.rate_hz);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene, triggers: &mut Triggers) {
        ui.painter().rect_filled(area, 8, theme::PANEL);
        let mut area = area.shrink(10.0);
        show_guidance(ui, area.cut_top(22.0, 6.0), scene);
        show_buttons(ui, area.cut_bottom(34.0, GAP), scene, triggers);
        self.waveform.show(ui, area.cut_top(0.42 * area.height(), 4.0), scene.telemetry);
        self.spectrogram.show(ui, area);
    }
}

fn show_guidance(ui: &Ui, area: Rect, scene: &Scene) {
    let (state, advice) = guidance::line(scene.telemetry, &scene.values);
    let is_recording = matches!(scene.telemetry.live.status.phase, Phase::Recording { .. });
    let colour = if is_recording || scene.telemetry.holds_unreadable_project {
        theme::WARNING
    } else {
        theme::ACCENT
    };
    ui.painter().circle_filled(area.left_center() + vec2(5.0, 0.0), 4.0, colour);
    layout::text(
        ui,
        area.left_center() + vec2(16.0, 0.0),
        Align2::LEFT_CENTER,
        &state,
        theme::LARGE,
        colour,
    );
    layout::text(ui, area.right_center(), Align2::RIGHT_CENTER, advice, theme::BODY, theme::DIM);
    layout::describe(ui, area, "Status", &state, "What Lethe is doing, and what you might do next");
}

fn show_buttons(ui: &mut Ui, area: Rect, scene: &mut Scene, triggers: &mut Triggers) {
    let status = scene.telemetry.live.status;
    let is_recording_by_hand = status.phase.is_recording_by_hand();
    let buttons = [
        (Id::Record, true),
        (Id::Freeze, true),
        (Id::Undo, status.can_undo),
        (Id::Rewind, status.phase != Phase::Empty && status.phase != Phase::Armed),
        (Id::Clear, status.phase != Phase::Armed),
    ];
    for ((id, enabled), cell) in buttons.into_iter().zip(layout::grid(area, buttons.len(), 1, GAP))
    {
        let mut button = Button::new(RichText::new(id.spec().name).font(theme::LARGE));
        if id == Id::Record && is_recording_by_hand {
            button = button.fill(theme::NEGATIVE);
        }
        let centred = egui::Layout::centered_and_justified(egui::Direction::TopDown);
        let response = layout::inside(ui, cell, centred, |ui| ui.add_enabled(enabled, button));
        if response.on_hover_text(id.spec().help).on_disabled_hover_text(id.spec().help).clicked() {
            triggers.click(id, is_recording_by_hand, ui.ctx());
        }
    }
}
