//! The output meter, under the limiter's light.

use egui::{Align2, Rect, Ui, lerp, pos2};

use crate::dsp::level::power_to_db;
use crate::editor::layout::{self, Cut};
use crate::editor::theme;
use crate::engine::Readout;

const RANGE_DB: (f64, f64) = (-60.0, 3.0);

pub fn show(ui: &Ui, mut area: Rect, live: &Readout) {
    let light = area.cut_top(18.0, 8.0);
    let limiting = live.status.limiting;
    ui.painter().rect_filled(light, 4, if limiting { theme::WARNING } else { theme::WELL });
    layout::centred(
        ui,
        light,
        "Limit",
        theme::SMALL,
        if limiting { theme::WELL } else { theme::DIM },
    );
    layout::describe(
        ui,
        light,
        "Limiter",
        if limiting { "acting" } else { "idle" },
        "Lights while the limiter is holding Lethe's sound down",
    );

    let levels_db = live.peak.map(|peak| power_to_db(f64::from(peak).powi(2)).max(RANGE_DB.0));
    let value = format!("{:.0} and {:.0} dB", levels_db[0], levels_db[1]);
    layout::describe(
        ui,
        area,
        "Output level",
        &value,
        "The peak level of dry and wet together, left and right",
    );
    let unit = area.cut_bottom(16.0, 1.0);
    layout::text(ui, unit.right_center(), Align2::RIGHT_CENTER, "dBFS", theme::SMALL, theme::DIM);
    let y_of = |db: f64| {
        lerp(
            area.bottom()..=area.top(),
            ((db - RANGE_DB.0) / (RANGE_DB.1 - RANGE_DB.0)).min(1.0) as f32,
        )
    };
    let bars = area.with_min_x(area.right() - 26.0);
    for db in [0.0, -12.0, -24.0, -48.0] {
        layout::text(
            ui,
            pos2(bars.left() - 4.0, y_of(db)),
            Align2::RIGHT_CENTER,
            &format!("{db}"),
            theme::SMALL,
            theme::DIM,
        );
    }
    for (db, bar) in levels_db.into_iter().zip(layout::grid(bars, 2, 1, 3.0)) {
        ui.painter().rect_filled(bar, 2, theme::WELL);
        if db > RANGE_DB.0 {
            ui.painter().rect_filled(
                bar.with_min_y(y_of(db)),
                2,
                if db > 0.0 { theme::WARNING } else { theme::ACCENT },
            );
        }
    }
}
