//! `--plot`: a spectrogram above the controller's history, gathered in constant memory.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::control::coefficients::{self, NAMES};
use crate::control::{CYCLES_PER_SECOND, Step};
use crate::dsp::Frame;
use crate::dsp::filters::stability::{LIMIT, spectral_radius};
use crate::dsp::spectral::spectrum::{self, Spectrum};
use crate::engine::Report;
use crate::report::canvas::{self, AXIS_PIXELS, Area, COLOURS, FONT, GREY, MARGIN_PIXELS};

const WIDTH: u32 = 1400;
const COLUMNS: u64 = (WIDTH - AXIS_PIXELS - 3 * MARGIN_PIXELS) as u64;
const ROWS: u32 = 420;
const MOST_POINTS: f64 = 3000.0;

pub(super) struct Plot {
    total_frames: u64,
    seconds: f64,
    spectrum: Spectrum,
    /// The audio from `recent_start_frame` on, which the next column still needs.
    recent: Vec<Frame>,
    recent_start_frame: u64,
    columns: Vec<Vec<f32>>,
    cycles: u64,
    last_reward: Option<f64>,
    points: Vec<Point>,
}

struct Point {
    seconds: f64,
    step: Step,
    last_reward: Option<f64>,
}

impl Plot {
    pub fn new(total_frames: u64, rate_hz: f64) -> Self {
        Self {
            total_frames,
            seconds: total_frames as f64 / rate_hz,
            spectrum: Spectrum::new(rate_hz),
            recent: Vec::new(),
            recent_start_frame: 0,
            columns: Vec::new(),
            cycles: 0,
            last_reward: None,
            points: Vec::new(),
        }
    }

    pub fn add_audio(&mut self, audio: &[Frame]) {
        self.recent.extend_from_slice(audio);
        while (self.columns.len() as u64) < COLUMNS {
            let start_frame = self.columns.len() as u64 * self.total_frames / COLUMNS;
            let stale = (start_frame - self.recent_start_frame).min(self.recent.len() as u64);
            self.recent.drain(..stale as usize);
            self.recent_start_frame += stale;
            let at_end = self.recent_start_frame + self.recent.len() as u64 == self.total_frames;
            if self.recent.len() < self.spectrum.window_frames() && !at_end {
                return;
            }
            self.columns.push(self.spectrum.column(&self.recent, ROWS as usize));
        }
        self.recent.clear();
    }

    pub fn add_cycle(&mut self, report: &Report) {
        self.cycles += 1;
        let Step { take_score, take_reward, judgement, .. } = report.step;
        let reward = if take_score.is_some() { take_reward } else { judgement.reward };
        self.last_reward = reward.or(self.last_reward);
        if self
            .cycles
            .is_multiple_of((self.seconds * CYCLES_PER_SECOND / MOST_POINTS).ceil() as u64)
        {
            let seconds = self.cycles as f64 / CYCLES_PER_SECOND;
            self.points.push(Point { seconds, step: report.step, last_reward: self.last_reward });
        }
    }

    pub fn to_png(&self) -> Result<Vec<u8>> {
        let top = ROWS + 2 * MARGIN_PIXELS;
        canvas::png(WIDTH, top + 860, |root| {
            let tops = [0, 140, 320, 440, 560].map(|below| top + below);
            let areas = root.split_by_breakpoints([0; 0], tops);
            self.draw_spectrogram(&areas[0])?;
            let score = |point: &Point| point.step.take_score.or(point.step.judgement.score);
            self.draw_measure(&areas[1], "D score", 0.5, 0.1, score)?;
            self.draw_slow_values(&areas[2])?;
            self.draw_measure(&areas[3], "Reward", 0.0, 0.01, |point| point.last_reward)?;
            let radius =
                |point: &Point| Some(spectral_radius(&coefficients::matrix(&point.step.target)));
            self.draw_measure(&areas[4], "ρ", LIMIT, 0.01, radius)?;
            self.draw_coefficients(&areas[5])
        })
    }

    fn draw_slow_values(&self, area: &Area) -> Result<()> {
        let mut chart = canvas::chart(area, 0.0..self.seconds, -1.05..1.05, ["", "Slow values"])?;
        for (index, name) in ["clarity", "register", "fullness"].into_iter().enumerate() {
            let point = |Point { seconds, step: Step { slow, .. }, .. }: &Point| {
                (*seconds, [slow.clarity, slow.register, slow.fullness][index])
            };
            canvas::line(&mut chart, self.points.iter().map(point), COLOURS[index], name)?;
        }
        canvas::legend(&mut chart, SeriesLabelPosition::LowerLeft)
    }

    fn draw_spectrogram(&self, area: &Area) -> Result<()> {
        let (left, bottom) = ((MARGIN_PIXELS + AXIS_PIXELS) as i32, (MARGIN_PIXELS + ROWS) as i32);
        for (x, column) in (left..).zip(&self.columns) {
            for (row, power) in (0..).zip(column) {
                let [red, green, blue] = spectrum::colour(*power);
                area.draw_pixel((x, bottom - row), &RGBColor(red, green, blue))?;
            }
        }
        let style = TextStyle::from(FONT).pos(Pos::new(HPos::Right, VPos::Center));
        for (hz, label) in
            [(100.0, "100 Hz"), (300.0, "300 Hz"), (1e3, "1 kHz"), (3e3, "3 kHz"), (1e4, "10 kHz")]
        {
            let y = bottom - (spectrum::height_of(hz) * f64::from(ROWS)) as i32;
            area.draw(&PathElement::new([(left - 5, y), (left - 1, y)], BLACK))?;
            area.draw_text(label, &style, (left - 9, y))?;
        }
        Ok(())
    }

    /// Draws one measure against a line at `mark`, with at least `reach` shown on either side of
    /// that.
    fn draw_measure(
        &self,
        area: &Area,
        title: &str,
        mark: f64,
        reach: f64,
        measure: fn(&Point) -> Option<f64>,
    ) -> Result<()> {
        let points =
            || self.points.iter().filter_map(|point| Some((point.seconds, measure(point)?)));
        let span = canvas::span(points().map(|(_, value)| value), mark - reach..mark + reach);
        let mut chart = canvas::chart(area, 0.0..self.seconds, span, ["", title])?;
        canvas::line(&mut chart, [(0.0, mark), (self.seconds, mark)].into_iter(), GREY, "")?;
        canvas::line(&mut chart, points(), COLOURS[0], "")
    }

    fn draw_coefficients(&self, area: &Area) -> Result<()> {
        let span = canvas::span(
            self.points.iter().flat_map(|point| coefficients::matrix(&point.step.base)),
            0.0..0.7,
        );
        let mut chart =
            canvas::chart(area, 0.0..self.seconds, span, ["Seconds", "Base coefficients"])?;
        for (index, colour) in COLOURS.into_iter().enumerate() {
            let points = self.points.iter().map(|point| (point.seconds, point.step.base[index]));
            canvas::line(&mut chart, points, colour, NAMES[index])?;
        }
        canvas::legend(&mut chart, SeriesLabelPosition::MiddleLeft)
    }
}
