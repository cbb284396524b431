//! Wander's path, drawn as a river that flows to the left. Its height is the loop's register, its
//! width is the loop's fullness, and it is gold where the take can be heard clearly.

use egui::{Align2, Color32, Mesh, Rect, Ui, lerp, vec2};

use super::shapes::{glow, stitch};
use crate::editor::layout::{self, Cut};
use crate::editor::telemetry::{RecentCycles, WAYPOINT_SECONDS, Waypoint};
use crate::editor::{theme, words};

/// The picture spans the first of these that holds the whole trail.
const SPANS_SECONDS: [f32; 6] = [60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0];
const MOST_POINTS: usize = 150;
/// A register or fullness within this of zero is left out of the description.
const NOTABLE: f32 = 0.2;
/// The points across the river: each one's offset in half-widths, and its opacity.
const CROSS_SECTION: [(f32, f32); 7] =
    [(-1.15, 0.0), (-1.0, 0.35), (-0.3, 0.6), (0.0, 0.9), (0.3, 0.6), (1.0, 0.35), (1.15, 0.0)];

/// Returns the seconds that the picture spans, and the waypoints, newest first, each with its
/// horizontal position from 0 to 1.
pub(super) fn trail(history: &RecentCycles) -> (f32, Vec<(f32, Waypoint)>) {
    let count = history.trail.len();
    let holds_it = |span: &f32| *span >= count as f32 * WAYPOINT_SECONDS;
    let span = SPANS_SECONDS.into_iter().find(holds_it).unwrap_or(3600.0);
    let stride = (span / WAYPOINT_SECONDS / MOST_POINTS as f32).ceil() as usize;
    let past = history.trail.iter().enumerate().step_by(stride).rev().map(|(index, waypoint)| {
        (1.0 - (count - index) as f32 * WAYPOINT_SECONDS / span, *waypoint)
    });
    let now = history.latest.map(|_| (1.0, history.here()));
    (span, now.into_iter().chain(past).collect())
}

fn in_words(here: Waypoint) -> String {
    let word = |value: f32, [below, above]: [&'static str; 2]| {
        (value.abs() > NOTABLE).then_some(if value < 0.0 { below } else { above })
    };
    let words =
        [word(here.register, ["lower", "higher"]), word(here.fullness, ["thinner", "fuller"])];
    let words: Vec<&str> = words.into_iter().flatten().collect();
    if words.is_empty() { "at home".into() } else { words.join(" and ") }
}

pub fn show(ui: &Ui, mut area: Rect, history: &RecentCycles) {
    let (span_seconds, points) = trail(history);
    let whereabouts = in_words(history.here());
    let help = "Where the loop has been. The river runs higher or lower as the sound does, widens \
                as it fills out, and is gold where the take is clear.";
    layout::describe(ui, area, "Wandering", &whereabouts, help);
    let foot = area.cut_bottom(14.0, 3.0);
    let painter = ui.painter();
    painter.rect_filled(area, 6, theme::WELL);
    let bed = area.shrink2(vec2(0.0, 0.2 * area.height())).with_max_x(area.right() - 12.0);
    painter.hline(area.x_range(), bed.center().y, (1.0, theme::RAISED));
    let place = |across: f32, waypoint: &Waypoint| {
        bed.lerp_inside(vec2(across, 0.5 - 0.5 * waypoint.register))
    };

    let mut mesh = Mesh::default();
    for (across, waypoint) in &points {
        let half_width = area.height() * lerp(0.015..=0.15, 0.5 + 0.5 * waypoint.fullness);
        let colour = theme::of_clarity(1.5 * waypoint.clarity - 0.2)
            .gamma_multiply(lerp(0.45..=1.0, *across));
        for (offset, strength) in CROSS_SECTION {
            let point = place(*across, waypoint) + vec2(0.0, offset * half_width);
            mesh.colored_vertex(point, colour.gamma_multiply(strength));
        }
    }
    stitch(&mut mesh, CROSS_SECTION.len() as u32);
    painter.add(mesh);
    if let Some((across, here)) = points.first() {
        painter.add(glow(place(*across, here), 12.0, Color32::WHITE.gamma_multiply(0.5)));
        painter.circle_filled(place(*across, here), 3.5, theme::TEXT);
        layout::right(ui, foot, &format!("now {whereabouts}"), theme::SMALL, theme::TEXT);
    } else {
        layout::centred(
            ui,
            bed.translate(vec2(6.0, -10.0)),
            "The loop's path will show here",
            theme::SMALL,
            theme::DIM,
        );
    }
    let inside = area.shrink2(vec2(7.0, 4.0));
    for (anchor, text) in [(Align2::LEFT_TOP, "higher"), (Align2::LEFT_BOTTOM, "lower")] {
        painter.text(anchor.pos_in_rect(&inside), anchor, text, theme::SMALL, theme::DIM);
    }
    let since = format!("{} ago", words::duration(span_seconds.into()));
    layout::left(ui, foot, &since, theme::SMALL, theme::DIM);
}
