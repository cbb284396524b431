//! The loop that is fading out under a crossfade, drawn as a second playhead with a trail.

use egui::{Rect, Ui};

use super::{BAND, Circle, RIM};
use crate::editor::widgets::shapes::arc;
use crate::editor::{layout, theme};
use crate::engine::OldLoop;

/// The trail is a level meter: a whole circle at 0 dB, and gone this far below.
const RANGE_DB: f32 = 60.0;
/// The trail lies in the gap between the spectrogram and the waveform.
const TRAIL_RADIUS: f32 = (BAND[1] + RIM[0]) / 2.0;
const TRAIL_SEGMENTS: u32 = 32;

fn level_db(old_loop: OldLoop) -> f32 {
    (20.0 * old_loop.gain.log10()).clamp(-RANGE_DB, 0.0)
}

pub(super) fn paint(ui: &Ui, circle: Circle, old_loop: OldLoop) {
    let (head, level) = (old_loop.playhead as f32, 1.0 + level_db(old_loop) / RANGE_DB);
    let colour = theme::WATER.gamma_multiply(level.sqrt());
    for segment in 0..TRAIL_SEGMENTS {
        let [near, far] = [segment, segment + 1].map(|end| end as f32 / TRAIL_SEGMENTS as f32);
        let turns = [head - level * far, head - level * near];
        let stroke = (3.0, colour.gamma_multiply(1.0 - near));
        ui.painter().add(arc(circle.centre, TRAIL_RADIUS * circle.radius, turns, stroke));
    }
    let ends = [BAND[0], TRAIL_RADIUS].map(|share| circle.at(share, head));
    ui.painter().line_segment(ends, (1.0, colour));
    ui.painter().circle_filled(ends[1], 4.5, colour);
}

/// Names the trail, in its colour.
pub(super) fn show_label(ui: &Ui, area: Rect, old_loop: OldLoop) {
    // In an empty scene, the old loop plays on at its full level.
    let label = if level_db(old_loop) == 0.0 { "old loop plays on" } else { "old loop fading" };
    layout::right(ui, area, label, theme::SMALL, theme::WATER);
    let help = "The loop before is still sounding. Crossfade, under Details, sets for how long.";
    layout::describe(
        ui,
        area,
        "Old loop",
        &format!("{} dB", level_db(old_loop).round() as i32),
        help,
    );
}
