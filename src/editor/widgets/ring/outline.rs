//! A waveform around the ring's rim.

use egui::{Color32, Mesh, Ui, lerp};

use super::{Circle, RIM};
use crate::dsp::metering::meters::peak;
use crate::dsp::tape::Tape;
use crate::dsp::{SILENCE, frames_in};
use crate::editor::widgets::shapes::stitch;

const BARS: usize = 240;
/// Limits the work for one repaint, so a long take's outline appears in stages.
const MOST_FRAMES_READ_AT_ONCE: usize = 150_000;

pub struct Outline {
    peaks: [f32; BARS],
    bars_read: usize,
}

impl Default for Outline {
    fn default() -> Self {
        Self { peaks: [0.0; BARS], bars_read: 0 }
    }
}

impl Outline {
    /// Reads the next part of `tape`, at `span_seconds` to the circle. Returns whether more is
    /// left.
    pub fn read(&mut self, tape: &Tape, span_seconds: f64) -> bool {
        let edge = |bar: usize| bar * frames_in(span_seconds, tape.rate_hz()) / BARS;
        let (start, mut audio) = (edge(self.bars_read), Vec::new());
        while self.bars_read < BARS && edge(self.bars_read + 1) <= tape.frames() {
            let (from, to) = (edge(self.bars_read), edge(self.bars_read + 1));
            if from - start > MOST_FRAMES_READ_AT_ONCE {
                return true;
            }
            audio.resize(to - from, SILENCE);
            tape.read(from, &mut audio);
            self.peaks[self.bars_read] = peak(&audio);
            self.bars_read += 1;
        }
        false
    }

    pub fn set(&mut self, turn: f32, peak: f32) {
        self.peaks[(turn * BARS as f32) as usize % BARS] = peak;
    }

    pub fn highest(&self) -> f32 {
        self.peaks.into_iter().fold(1e-3, f32::max)
    }

    /// Returns each bar's angle in turns, and the share of the radius that it reaches.
    fn tips(&self, full_scale: f32) -> impl Iterator<Item = (f32, f32)> + Clone {
        self.peaks.into_iter().enumerate().map(move |(bar, peak)| {
            ((bar as f32 + 0.5) / BARS as f32, lerp(RIM[0] + 0.005..=RIM[1], peak / full_scale))
        })
    }

    /// Paints the waveform as bars.
    pub fn paint(&self, ui: &Ui, circle: Circle, full_scale: f32, colour: Color32) {
        let width = circle.radius / 110.0;
        let bar = |(turn, tip): (f32, f32)| {
            let ends = [RIM[0], tip].map(|share| circle.at(share, turn));
            egui::Shape::line_segment(ends, (width, colour))
        };
        ui.painter().extend(self.tips(full_scale).take(self.bars_read).map(bar));
    }

    /// Paints the waveform as one filled shape.
    pub fn paint_filled(&self, ui: &Ui, circle: Circle, full_scale: f32, colour: Color32) {
        let mut mesh = Mesh::default();
        for (turn, tip) in self.tips(full_scale).cycle().take(BARS + 1) {
            mesh.colored_vertex(circle.at(RIM[0], turn), Color32::TRANSPARENT);
            mesh.colored_vertex(circle.at(tip - 0.005, turn), colour);
            mesh.colored_vertex(circle.at(tip + 0.003, turn), Color32::TRANSPARENT);
        }
        stitch(&mut mesh, 3);
        ui.painter().add(mesh);
    }
}
