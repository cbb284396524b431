//! The frozen take, with the evolving loop over it and the playhead.

use egui::{Align2, Color32, Mesh, Rect, Stroke, Ui, lerp, pos2, vec2};

use crate::dsp::SILENCE;
use crate::dsp::meters::peak;
use crate::dsp::tape::{Tape, TapeId};
use crate::editor::{Telemetry, layout, theme};
use crate::engine::Phase;

const COLUMNS: usize = 480;
/// A long take is outlined over several frames of the display.
const MOST_FRAMES_READ_AT_ONCE: usize = 250_000;

#[derive(Default)]
pub struct Waveform {
    take: Outline,
    evolved: Outline,
}

/// The peak of each column.
#[derive(Default)]
struct Outline {
    /// Until the new outline is complete, the old one stays on show.
    peaks: Vec<f32>,
    next_peaks: Vec<f32>,
    of: Option<TapeId>,
}

impl Outline {
    /// Returns whether there is more to do.
    fn follow(&mut self, tape: &Tape) -> bool {
        if self.of.replace(tape.id()) != Some(tape.id()) {
            self.next_peaks.clear();
        }
        let (edge, mut audio) = (|column: usize| column * tape.frames() / COLUMNS, Vec::new());
        let first = self.next_peaks.len();
        for column in (first..COLUMNS)
            .take_while(|column| edge(*column) - edge(first) < MOST_FRAMES_READ_AT_ONCE)
        {
            audio.resize((edge(column + 1) - edge(column)).max(1), SILENCE);
            tape.read(edge(column), &mut audio);
            self.next_peaks.push(peak(&audio));
        }
        if first < COLUMNS && self.next_peaks.len() == COLUMNS {
            self.peaks.clone_from(&self.next_peaks);
        }
        self.next_peaks.len() < COLUMNS
    }

    fn paint(&self, ui: &Ui, area: Rect, full_scale: f32, colour: Color32) {
        let mut mesh = Mesh::default();
        for (peak, column) in self.peaks.iter().zip(layout::grid(area, COLUMNS, 1, 0.0)) {
            let height = (area.height() * peak / full_scale).max(1.0);
            mesh.add_colored_rect(
                Rect::from_center_size(column.center(), vec2(column.width(), height)),
                colour,
            );
        }
        ui.painter().add(mesh);
    }
}

impl Waveform {
    pub fn show(&mut self, ui: &Ui, area: Rect, telemetry: &Telemetry) {
        let status = &telemetry.live.status;
        ui.painter().rect_filled(area, 4, theme::WELL);
        let mut summary = "none".to_owned();
        if let Some([take, evolved]) = &telemetry.tapes {
            if self.take.follow(take) | self.evolved.follow(evolved) {
                ui.ctx().request_repaint();
            }
            summary = format!("{:.1} s, pass {}", take.seconds(), status.passes + 1);
            self.paint(ui, area, status.playhead as f32, &summary);
        } else {
            *self = Self::default();
            let text = if matches!(status.phase, Phase::Recording { .. }) {
                "Recording the take…"
            } else {
                "Your take will appear here"
            };
            layout::centred(ui, area, text, theme::BODY, theme::DIM);
        }
        if let Phase::Recording { seconds, limit_seconds, .. } = status.phase {
            let bar = area.with_min_y(area.bottom() - 5.0);
            ui.painter().rect_filled(bar, 2, theme::RAISED);
            ui.painter().rect_filled(
                bar.with_max_x(lerp(bar.x_range(), (seconds / limit_seconds) as f32)),
                2,
                theme::WARNING,
            );
        }
        layout::describe(
            ui,
            area,
            "Take",
            &summary,
            "The take as you played it, in grey, and over it the loop that it has become",
        );
    }

    fn paint(&self, ui: &Ui, area: Rect, playhead: f32, summary: &str) {
        let waves = area.shrink(4.0).with_min_y(area.top() + 20.0);
        let full_scale =
            self.take.peaks.iter().chain(&self.evolved.peaks).fold(1e-3, |a: f32, b| a.max(*b));
        self.take.paint(ui, waves, full_scale, theme::DIM.gamma_multiply(0.55));
        self.evolved.paint(ui, waves, full_scale, theme::ACCENT.gamma_multiply(0.55));
        ui.painter().vline(
            lerp(waves.x_range(), playhead),
            waves.y_range(),
            Stroke::new(1.5, theme::TEXT),
        );

        let first = layout::tag(
            ui,
            area.left_top() + vec2(4.0, 3.0),
            Align2::LEFT_TOP,
            "Frozen take",
            theme::DIM,
        );
        layout::tag(
            ui,
            pos2(first.right() + 8.0, first.top()),
            Align2::LEFT_TOP,
            "Evolving loop",
            theme::ACCENT,
        );
        layout::tag(
            ui,
            area.right_top() + vec2(-4.0, 3.0),
            Align2::RIGHT_TOP,
            summary,
            theme::TEXT,
        );
    }
}
