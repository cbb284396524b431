//! The wet signal's last minute, scrolling left.

use egui::{
    Align2, Color32, ColorImage, Rect, TextureHandle, TextureOptions, Ui, lerp, pos2, vec2,
};

use crate::dsp::Frame;
use crate::dsp::spectrum::{self, Spectrum};
use crate::editor::{layout, theme};

const COLUMNS: usize = 720;
const ROWS: usize = 160;
const SECONDS: f64 = 60.0;

/// The texture is a ring of columns, so that each is analysed and uploaded only once.
#[derive(Default)]
pub struct Spectrogram {
    analyser: Option<(f64, Spectrum)>,
    audio: Vec<Frame>,
    fresh_columns: Vec<Vec<Color32>>,
    texture: Option<TextureHandle>,
    next_column: usize,
}

impl Spectrogram {
    pub fn add(&mut self, audio: Vec<Frame>, rate_hz: f64) {
        self.analyser.take_if(|(made_for_hz, _)| *made_for_hz != rate_hz);
        let (_, spectrum) = self.analyser.get_or_insert_with(|| (rate_hz, Spectrum::new(rate_hz)));
        let hop_frames = crate::dsp::frames_in(SECONDS / COLUMNS as f64, rate_hz);
        self.audio.extend(audio);
        while self.audio.len() >= spectrum.window_frames().max(hop_frames) {
            let colours =
                spectrum.column(&self.audio, ROWS).into_iter().rev().map(spectrum::colour);
            self.fresh_columns.push(
                colours.map(|[red, green, blue]| Color32::from_rgb(red, green, blue)).collect(),
            );
            self.audio.drain(..hop_frames);
        }
        self.fresh_columns.drain(..self.fresh_columns.len().saturating_sub(COLUMNS));
    }

    pub fn show(&mut self, ui: &Ui, area: Rect) {
        for column in self.fresh_columns.drain(..) {
            let blank = || ColorImage::filled([COLUMNS, ROWS], Color32::BLACK);
            let texture = self.texture.get_or_insert_with(|| {
                ui.ctx().load_texture("spectrogram", blank(), TextureOptions::LINEAR)
            });
            texture.set_partial(
                [self.next_column, 0],
                ColorImage::new([1, ROWS], column),
                TextureOptions::LINEAR,
            );
            self.next_column = (self.next_column + 1) % COLUMNS;
        }
        ui.painter().rect_filled(area, 4, theme::WELL);
        if let Some(texture) = &self.texture {
            let split = self.next_column as f32 / COLUMNS as f32;
            let (older, newer) = area.split_left_right_at_fraction(1.0 - split);
            for (part, columns) in [(older, split..=1.0), (newer, 0.0..=split)] {
                ui.painter().image(
                    texture.id(),
                    part,
                    Rect::from_x_y_ranges(columns, 0.0..=1.0),
                    Color32::WHITE,
                );
            }
        }
        for (hz, label) in [(100.0, "100 Hz"), (1e3, "1 kHz"), (8e3, "8 kHz")] {
            let y = lerp(area.bottom()..=area.top(), spectrum::height_of(hz) as f32);
            layout::tag(ui, pos2(area.left() + 4.0, y), Align2::LEFT_CENTER, label, theme::DIM);
        }
        layout::tag(
            ui,
            area.right_top() + vec2(-4.0, 3.0),
            Align2::RIGHT_TOP,
            "Wet, last minute",
            theme::DIM,
        );
        layout::describe(
            ui,
            area,
            "Spectrogram",
            "wet signal",
            "Lethe's sound over the last minute, low to high. Brighter is louder.",
        );
    }
}
