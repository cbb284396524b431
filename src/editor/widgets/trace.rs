//! One of the controller's measures over the last minute.

use egui::{Align2, Color32, Layout, Rect, Ui, lerp, pos2};
use egui_plot::{HLine, Line, LineStyle, Plot, PlotBounds};

use crate::control::{CYCLES_PER_SECOND, Judgement};
use crate::editor::layout::{self, Cut};
use crate::editor::telemetry::HISTORY_CYCLES;
use crate::editor::{RecentCycles, theme};

pub struct Trace {
    pub name: &'static str,
    pub help: &'static str,
    /// The plot reaches equally far above and below this, and at least `least_reach`.
    pub centre: f64,
    pub least_reach: f64,
    /// A dashed line.
    pub mark: Option<(&'static str, f64)>,
    pub colour: Color32,
    pub pick: fn(&Judgement) -> Option<f64>,
}

impl Trace {
    /// Newest first. The line breaks wherever a new take was being learned.
    fn stretches(&self, history: &RecentCycles) -> Vec<Vec<[f64; 2]>> {
        let aged: Vec<_> = history.judgements.iter().rev().zip(0..).collect();
        let point = |(judgement, age): &(&Judgement, u32)| {
            Some([-f64::from(*age) / CYCLES_PER_SECOND, (self.pick)(judgement)?])
        };
        let judged = aged
            .split(|(judgement, _)| judgement.score.is_none())
            .filter(|cycles| !cycles.is_empty());
        judged.map(|cycles| cycles.iter().filter_map(point).collect()).collect()
    }

    pub fn show(&self, ui: &mut Ui, mut area: Rect, history: &RecentCycles) {
        let stretches = self.stretches(history);
        let is_judging = history.judgements.back().is_some_and(|latest| latest.score.is_some());
        let latest = stretches.first().and_then(|points| points.first()).filter(|_| is_judging);
        let latest = latest
            .map_or("–".into(), |[_, value]| format!("{value:.3}").replace("-0.000", "0.000"));
        layout::readout(ui, area.cut_top(18.0, 2.0), self.name, &latest, self.help);

        let furthest = stretches
            .iter()
            .flatten()
            .map(|[_, value]| (value - self.centre).abs())
            .fold(self.least_reach, f64::max);
        let reach = (furthest * 10.0).ceil() / 10.0;
        let (low, high) = (self.centre - reach, self.centre + reach);
        let scale = area.cut_left(22.0, 3.0);
        for (value, place, anchor) in [
            (high, scale.right_top(), Align2::RIGHT_TOP),
            (low, scale.right_bottom(), Align2::RIGHT_BOTTOM),
        ] {
            layout::text(ui, place, anchor, &format!("{value:.1}"), theme::SMALL, theme::DIM);
        }

        ui.painter().rect_filled(area, 4, theme::WELL);
        let plot = Plot::new(self.name)
            .width(area.width())
            .height(area.height())
            .min_size([0.0; 2].into());
        let plot = plot
            .show_axes(false)
            .show_grid(false)
            .show_background(false)
            .show_x(false)
            .show_y(false);
        let plot =
            plot.allow_drag(false).allow_zoom(false).allow_scroll(false).allow_boxed_zoom(false);
        layout::inside(ui, area, Layout::default(), |ui| {
            plot.sense(egui::Sense::hover()).show(ui, |plot| {
                plot.set_plot_bounds(PlotBounds::from_min_max(
                    [-(HISTORY_CYCLES as f64) / CYCLES_PER_SECOND, low],
                    [0.0, high],
                ));
                plot.hline(HLine::new("centre", self.centre).color(theme::LINE).allow_hover(false));
                if let Some((name, value)) = self.mark {
                    plot.hline(
                        HLine::new(name, value)
                            .color(theme::DIM)
                            .style(LineStyle::dashed_dense())
                            .allow_hover(false),
                    );
                }
                for points in stretches {
                    plot.line(
                        Line::new(self.name, points)
                            .color(self.colour)
                            .width(1.4)
                            .allow_hover(false),
                    );
                }
            })
        })
        .response
        .on_hover_text(self.help);

        if let Some((name, value)) = self.mark {
            let y = lerp(area.bottom()..=area.top(), ((value - low) / (high - low)) as f32)
                .max(area.top() + 17.0);
            layout::tag(
                ui,
                pos2(area.left() + 3.0, y - 2.0),
                Align2::LEFT_BOTTOM,
                name,
                theme::DIM,
            );
        }
    }
}
