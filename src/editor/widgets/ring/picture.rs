//! The spectrogram in the ring's band. It is first read from a tape, and from then on the playhead
//! paints it with what is heard.

use std::ops::Range;

use egui::epaint::Vertex;
use egui::{Color32, ColorImage, Mesh, TextureHandle, TextureOptions, Ui, lerp, pos2};

use super::outline::Outline;
use super::{BAND, Circle};
use crate::dsp::metering::meters::peak;
use crate::dsp::spectral::spectrum::Spectrum;
use crate::dsp::tape::Tape;
use crate::dsp::{Frame, SILENCE, frames_in};
use crate::editor::theme;
use crate::editor::widgets::shapes::stitch;

const COLUMNS: usize = 480;
/// The audible range is analysed into `ALL_ROWS` rows. `ROWS` are shown, from 75 Hz to 4.3 kHz.
const ALL_ROWS: usize = 160;
const ROWS: Range<usize> = 17..125;
/// Music has less power the higher it goes, so the top row is lifted by this much.
const TILT_DB: f32 = 22.0;
const RANGE_DB: f32 = 44.0;
/// The lowest level that can be shown at full brightness.
const QUIETEST_DB: f32 = -50.0;
/// After a loud sound, the top of the scale falls by this much for each column that is painted.
const RECOVERY_DB: f32 = 0.004;
const MOST_COLUMNS_READ_AT_ONCE: usize = 12;
const MOST_WINDOWS_HEARD_AT_ONCE: usize = 4;
/// The playhead has jumped if it seems to have moved faster than this.
const FASTEST_SPEED: f64 = 8.0;

#[derive(Clone, Copy)]
pub enum Tint {
    Recording,
    /// The share of the unworn take, from 0 to 1. As it falls, only the loudest notes stay gold.
    Clarity(f32),
}

impl Tint {
    fn colour(self, brightness: f32) -> Color32 {
        match self {
            Self::Recording => theme::RED,
            Self::Clarity(clarity) => theme::of_clarity(4.0 * (brightness + 1.4 * clarity - 1.15)),
        }
    }
}

pub struct Picture {
    /// The waveform of the same audio.
    pub outline: Outline,
    analyser: Option<(f64, Spectrum)>,
    loudest_db: f32,
    columns_read: usize,
    /// The latest stretch of the wet signal, and the playhead's position at its end.
    wet: Vec<Frame>,
    playhead: Option<f64>,
    /// Stored transposed, so that each moment's spectrum is one slice.
    image: ColorImage,
    changed: Option<Range<usize>>,
    texture: Option<TextureHandle>,
}

impl Default for Picture {
    fn default() -> Self {
        Self {
            outline: Outline::default(),
            analyser: None,
            loudest_db: QUIETEST_DB,
            columns_read: 0,
            wet: Vec::new(),
            playhead: None,
            image: ColorImage::filled([ROWS.len(), COLUMNS], Color32::TRANSPARENT),
            changed: None,
            texture: None,
        }
    }
}

impl Picture {
    /// Starts reading from the top. Unless `is_blank`, the old picture stays until it is painted
    /// over.
    pub fn start_again(&mut self, is_blank: bool) {
        if is_blank {
            *self = Self::default();
        }
        (self.columns_read, self.playhead) = (0, None);
    }

    /// Reads the next part of `tape`, at `span_seconds` to the circle. Returns whether more is
    /// left.
    pub fn read(&mut self, tape: &Tape, span_seconds: f64, tint: Tint) -> bool {
        let span_frames = frames_in(span_seconds, tape.rate_hz());
        let window_frames = self.analyser(tape.rate_hz()).window_frames();
        let is_whole = tape.frames() >= span_frames;
        for _ in 0..MOST_COLUMNS_READ_AT_ONCE {
            let column = self.columns_read;
            let start = (column * span_frames / COLUMNS).saturating_sub(window_frames / 2);
            if column == COLUMNS || (!is_whole && start + window_frames > tape.frames()) {
                return false;
            }
            let mut audio = vec![SILENCE; window_frames];
            tape.read(start, &mut audio);
            let pixels = self.analyse(&audio, tape.rate_hz(), tint);
            self.set(column, &pixels, peak(&audio));
            self.columns_read += 1;
        }
        true
    }

    /// Paints the columns that the playhead has passed while `wet` was sounding.
    pub fn hear(
        &mut self,
        wet: &[Frame],
        rate_hz: f64,
        playhead: f64,
        loop_seconds: f64,
        tint: Tint,
    ) {
        if wet.is_empty() {
            return;
        }
        let window_frames = self.analyser(rate_hz).window_frames();
        self.wet.drain(..self.wet.len().saturating_sub(window_frames));
        self.wet.extend_from_slice(wet);
        let Some(before) = self.playhead.replace(playhead) else { return };
        let turns = (playhead - before + 0.5).rem_euclid(1.0) - 0.5;
        // The readout and the sound may be a block apart.
        let most_turns = FASTEST_SPEED * (wet.len() as f64 / rate_hz).max(0.05) / loop_seconds;
        if turns.abs() > most_turns || self.wet.len() < window_frames + wet.len() {
            return;
        }
        // An FFT window is centred half its length ago, when the playhead was a little further
        // back.
        let lag = turns * window_frames as f64 / 2.0 / wet.len() as f64;
        let column_at =
            |share: f64| ((before - lag + share * turns) * COLUMNS as f64).floor() as i64;
        let passed = column_at(1.0).abs_diff(column_at(0.0)) as usize;
        let windows = passed.min(MOST_WINDOWS_HEARD_AT_ONCE);
        for window in 1..=windows {
            let audio = self.wet[wet.len() * window / windows..][..window_frames].to_vec();
            self.loudest_db = (self.loudest_db - RECOVERY_DB).max(QUIETEST_DB);
            let (pixels, peak) = (self.analyse(&audio, rate_hz, tint), peak(&audio));
            let [from, to] =
                [window - 1, window].map(|edge| column_at(edge as f64 / windows as f64));
            // The runs of columns overlap, so that a change of lag leaves no gap.
            for column in from.min(to)..=from.max(to) + 1 {
                self.set(column.rem_euclid(COLUMNS as i64) as usize, &pixels, peak);
            }
        }
    }

    fn analyser(&mut self, rate_hz: f64) -> &mut Spectrum {
        self.analyser.take_if(|(made_for_hz, _)| *made_for_hz != rate_hz);
        &mut self.analyser.get_or_insert_with(|| (rate_hz, Spectrum::new(rate_hz))).1
    }

    fn analyse(&mut self, audio: &[Frame], rate_hz: f64, tint: Tint) -> Vec<Color32> {
        let powers = self.analyser(rate_hz).column(audio, ALL_ROWS);
        let level = |(row, power): (usize, &f32)| {
            10.0 * (power + 1e-12).log10() + TILT_DB * row as f32 / ROWS.len() as f32
        };
        let levels_db: Vec<f32> = powers[ROWS].iter().enumerate().map(level).collect();
        self.loudest_db = levels_db.iter().copied().fold(self.loudest_db, f32::max);
        let pixel = |(row, db): (usize, f32)| {
            let brightness = (1.0 + (db - self.loudest_db) / RANGE_DB).clamp(0.0, 1.0);
            // The band fades out at its edges, which would otherwise be jagged.
            let inset = (row.min(ROWS.len() - 1 - row) as f32 / 4.0).min(1.0);
            let glare = 0.5 * brightness.powi(8);
            tint.colour(brightness)
                .lerp_to_gamma(Color32::WHITE, glare)
                .gamma_multiply(inset * (1.25 * brightness.powf(1.6)).min(1.0))
        };
        levels_db.into_iter().enumerate().map(pixel).collect()
    }

    fn set(&mut self, column: usize, pixels: &[Color32], peak: f32) {
        self.image.pixels[column * ROWS.len()..][..ROWS.len()].copy_from_slice(pixels);
        self.outline.set((column as f32 + 0.5) / COLUMNS as f32, peak);
        let changed = self.changed.get_or_insert(column..column);
        *changed = changed.start.min(column)..changed.end.max(column + 1);
    }

    /// `strength` is from 0 to 1.
    pub fn paint(&mut self, ui: &Ui, circle: Circle, strength: f32) {
        const SIDES: u32 = 160;
        const RINGS: u32 = 3;
        let options = TextureOptions::LINEAR_REPEAT;
        let load = || ui.ctx().load_texture("loop", self.image.clone(), options);
        let texture = self.texture.get_or_insert_with(load);
        if let Some(columns) = self.changed.take() {
            let part = self.image.region_by_pixels([0, columns.start], [ROWS.len(), columns.len()]);
            texture.set_partial([0, columns.start], part, options);
        }
        let (mut mesh, color) =
            (Mesh::with_texture(texture.id()), Color32::WHITE.gamma_multiply(strength));
        for turn in (0..=SIDES).map(|side| side as f32 / SIDES as f32) {
            for height in (0..=RINGS).map(|ring| ring as f32 / RINGS as f32) {
                let pos = circle.at(lerp(BAND[0]..=BAND[1], height), turn);
                mesh.vertices.push(Vertex { pos, uv: pos2(height, turn), color });
            }
        }
        stitch(&mut mesh, RINGS + 1);
        ui.painter().add(mesh);
    }
}
