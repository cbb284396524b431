//! The frozen take, with the evolving loop over it and the playhead. Dragging on it trims.

use std::ops::Range;

use egui::{
    Align2, Color32, CursorIcon, Key, Mesh, Rect, Role, Sense, Stroke, Ui, WidgetInfo, lerp, pos2,
    vec2,
};

use crate::dsp::SILENCE;
use crate::dsp::meters::peak;
use crate::dsp::tape::{Tape, TapeId};
use crate::editor::{Telemetry, layout, theme};
use crate::engine::Phase;

const MARGIN: f32 = 4.0;
/// Less is a slip of the hand.
const SHORTEST_DRAG_POINTS: f32 = 12.0;
const COLUMNS: usize = 480;
/// A long take is outlined over several frames of the display.
const MOST_FRAMES_READ_AT_ONCE: usize = 250_000;

#[derive(Default)]
pub struct Waveform {
    take: Outline,
    evolved: Outline,
    drag_start: Option<f32>,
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
    /// Returns the seconds of the take that the user has just dragged over.
    pub fn show(&mut self, ui: &Ui, area: Rect, telemetry: &Telemetry) -> Option<Range<f64>> {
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
        let [take, _] = telemetry.tapes.as_ref()?;
        self.select(ui, area.shrink(MARGIN), take.seconds())
    }

    fn select(&mut self, ui: &Ui, area: Rect, take_seconds: f64) -> Option<Range<f64>> {
        let response = ui.interact(area, egui::Id::unique("trim"), Sense::drag());
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, "Trim"));
        if response.drag_started() {
            self.drag_start = ui.input(|input| input.pointer.press_origin()).map(|origin| origin.x);
        }
        // Escape ends a drag with the button still down.
        self.drag_start.take_if(|_| ui.input(|input| input.key_pressed(Key::Escape)));
        let response = response.on_hover_cursor(CursorIcon::Crosshair).on_hover_text(
            "The take in grey, and the loop in blue. Drag across a part to make that the take.",
        );
        let ends =
            [self.drag_start?, response.interact_pointer_pos()?.x].map(|x| area.x_range().clamp(x));
        let (left, right) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        if right - left < SHORTEST_DRAG_POINTS {
            return None;
        }
        for outside in [area.with_max_x(left), area.with_min_x(right)] {
            ui.painter().rect_filled(outside, 0, theme::WELL.gamma_multiply(0.8));
        }
        let seconds = |x: f32| f64::from((x - area.left()) / area.width()) * take_seconds;
        let text = format!("Let go to keep {:.2} to {:.2} s", seconds(left), seconds(right));
        layout::tag(ui, area.center_bottom(), Align2::CENTER_BOTTOM, &text, theme::WARNING);
        response.drag_stopped().then(|| seconds(left)..seconds(right))
    }

    fn paint(&self, ui: &Ui, area: Rect, playhead: f32, summary: &str) {
        let waves = area.shrink(MARGIN).with_min_y(area.top() + 20.0);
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
            "Take (drag to trim)",
            theme::DIM,
        );
        layout::tag(
            ui,
            pos2(first.right() + 8.0, first.top()),
            Align2::LEFT_TOP,
            "Loop",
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
