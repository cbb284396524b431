//! The take: what is going on, the loop, its past, its notes, and the buttons.

use egui::{Align2, Rect, Ui, vec2};

use super::layout::{self, Cut};
use super::triggers::{Movement, Triggers};
use super::widgets::keyboard::NoteDisplay;
use super::widgets::spectrogram::Spectrogram;
use super::widgets::timeline;
use super::widgets::waveform::Waveform;
use super::{Scene, Telemetry, buttons, guidance, theme};
use crate::dsp::Frame;
use crate::engine::Phase;
use crate::params::Id;

#[derive(Default)]
pub struct TakePanel {
    waveform: Waveform,
    keyboard: NoteDisplay,
    spectrogram: Spectrogram,
}

impl TakePanel {
    /// Called on every page, so that the spectrogram has no gaps.
    pub fn listen(&mut self, wet: Vec<Frame>, telemetry: &Telemetry) {
        let Telemetry { live, .. } = telemetry;
        // Rests scroll by, but the picture stands still when there is nothing to play.
        let is_running = matches!(live.status.phase, Phase::Learning { .. } | Phase::Evolving);
        if (is_running && !wet.is_empty()) || wet.iter().any(|frame| *frame != [0.0; 2]) {
            self.keyboard.add(&wet, live.rate_hz);
            self.spectrogram.add(wet, live.rate_hz);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene, triggers: &mut Triggers) {
        ui.painter().rect_filled(area, 8, theme::PANEL);
        let mut area = area.shrink(10.0);
        show_guidance(ui, area.cut_top(20.0, 5.0), scene);
        buttons::show(ui, area.cut_bottom(buttons::HEIGHT, 6.0), scene, triggers);
        if timeline::show(ui, area.cut_bottom(36.0, 6.0), scene) {
            triggers.send(Id::Rewind, Movement::Press);
        }
        if let Some(seconds) =
            self.waveform.show(ui, area.cut_top(0.44 * area.height(), 4.0), scene.telemetry)
        {
            scene.plugin.trim(seconds);
        }
        self.keyboard.show(ui, area.cut_left(0.58 * area.width(), 4.0), scene);
        self.spectrogram.show(ui, area);
    }
}

fn show_guidance(ui: &Ui, area: Rect, scene: &Scene) {
    let (state, advice) = guidance::line(scene.telemetry, &scene.values);
    let status = &scene.telemetry.live.status;
    let is_recording = matches!(status.phase, Phase::Recording { .. })
        || (status.is_overdubbing && status.has_take);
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
