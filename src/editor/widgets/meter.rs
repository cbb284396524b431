//! The levels going in and coming out. The input has a mark where a take would start.

use egui::{Color32, Rect, Ui, lerp, vec2};

use crate::dsp::metering::level::power_to_db;
use crate::editor::layout::{self, Cut};
use crate::editor::{Surface, theme};
use crate::params::Id;

const FLOOR_DB: f64 = -76.0;

fn decibels(peak: f32) -> f64 {
    power_to_db(f64::from(peak).powi(2)).max(FLOOR_DB)
}

fn x_of(bar: Rect, db: f64) -> f32 {
    lerp(bar.x_range(), (1.0 - db / FLOOR_DB).min(1.0) as f32)
}

fn paint_bar(ui: &Ui, bar: Rect, db: f64, colour: Color32) {
    ui.painter().rect_filled(bar, 1, theme::RAISED);
    ui.painter().rect_filled(bar.with_max_x(x_of(bar, db)), 1, colour);
}

pub fn show(ui: &Ui, area: Rect, surface: &Surface) {
    let [input, output] = layout::columns(area, [1.0, 1.15], 12.0);
    show_input(ui, input, surface);
    show_output(ui, output, surface);
}

fn show_input(ui: &Ui, mut area: Rect, surface: &Surface) {
    let db = decibels(surface.plugin.telemetry.live.input_peak);
    let shown = if db > FLOOR_DB { format!("{db:.0} dB") } else { "silent".into() };
    let help = "What is played on the track. A sound that passes the gold mark starts a take. \
                Threshold, under Details, moves the mark.";
    layout::describe(ui, area, "Input level", &shown, help);
    layout::left(ui, area.cut_left(16.0, 0.0), "In", theme::SMALL, theme::DIM);
    let bar = Rect::from_center_size(area.center(), vec2(area.width(), 4.0));
    let threshold_db = surface.plugin.values.get(Id::Threshold);
    paint_bar(ui, bar, db, if db > threshold_db { theme::WATER } else { theme::DISABLED });
    ui.painter().vline(x_of(bar, threshold_db), bar.expand(3.0).y_range(), (1.5, theme::GOLD));
}

fn show_output(ui: &Ui, mut area: Rect, surface: &Surface) {
    let live = &surface.plugin.telemetry.live;
    let levels_db = live.peak.map(decibels);
    let label = area.cut_left(30.0, 0.0);
    let (text, colour, state) = match live.status.limiting {
        true => ("Limit", theme::GOLD, "acting"),
        false => ("Out", theme::DIM, "idle"),
    };
    layout::left(ui, label, text, theme::SMALL, colour);
    let help = "This says Limit while the limiter is holding Lethe's sound down.";
    layout::describe(ui, label, "Limiter", state, help);
    let value = format!("{:.0} and {:.0} dB", levels_db[0], levels_db[1]);
    let help = "Dry and wet together, left and right. Red is over full scale.";
    layout::describe(ui, area, "Output level", &value, help);
    let bars = Rect::from_center_size(area.center(), vec2(area.width(), 8.0));
    for (db, bar) in levels_db.into_iter().zip(layout::grid(bars, 1, 2, 2.0)) {
        paint_bar(ui, bar, db, if db > 0.0 { theme::RED } else { theme::WATER });
    }
}
