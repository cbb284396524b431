//! The first page's small displays of the controller: D score, reward, the matrix and ρ. Their
//! numbers are on the Controller page, and go to screen readers.

use egui::{Align, Mesh, Rect, Shape, Ui, Vec2, vec2};

use super::shapes::{arc, on_circle, stitch};
use super::{gauge, matrix, river, trace};
use crate::dsp::filters::stability::{LIMIT, spectral_radius};
use crate::editor::layout::{self, Cut};
use crate::editor::{Surface, theme};
use crate::params::Id;

const TILE_HEIGHT: f32 = 90.0;
const REWARD_BARS: usize = 14;

pub fn show(ui: &Ui, mut area: Rect, surface: &Surface) {
    let [reward, matrix, radius] =
        layout::columns(area.cut_bottom(TILE_HEIGHT, 8.0), [1.0; 3], 6.0);
    show_score(ui, area, surface);
    show_reward(ui, reward, surface);
    show_matrix(ui, matrix, surface);
    show_radius(ui, radius, surface);
}

fn show_score(ui: &Ui, mut area: Rect, surface: &Surface) {
    let history = &surface.plugin.telemetry.history;
    layout::describe(ui, area, "D score", &trace::number(history.score()), trace::SCORE_HELP);
    let (judge, meaning, amounts) = match surface.plugin.values.is_on(Id::Model) {
        false => (
            "It compares the loop with your take.",
            "how much is left",
            ["little", "some", "much", "nearly all"],
        ),
        true => (
            "It compares the loop with its first pass.",
            "how alike",
            ["unlike", "a little", "like", "very like"],
        ),
    };
    layout::left(ui, area.cut_top(13.0, 2.0), judge, theme::SMALL, theme::DIM);
    let amount = history.score().map_or("", |score| amounts[((4.0 * score) as usize).min(3)]);
    let mut heading = area.cut_top(16.0, 3.0);
    layout::left(ui, heading.cut_left(54.0, 0.0), "D score", theme::BODY, theme::TEXT);
    layout::left(ui, heading.translate(Vec2::DOWN), meaning, theme::SMALL, theme::DIM);
    layout::right(ui, heading, amount, theme::BODY, theme::GOLD);

    ui.painter().rect_filled(area, 6, theme::WELL);
    let plot = area.shrink2(vec2(0.0, 4.0)).with_max_x(area.right() - 12.0);
    let (_, points) = river::trail(history);
    for stretch in points.split(|(_, waypoint)| waypoint.score.is_none()) {
        let (mut fill, mut line) = (Mesh::default(), Vec::new());
        for (across, waypoint) in stretch {
            let score = waypoint.score.unwrap_or(0.0);
            let point = plot.lerp_inside(vec2(*across, 1.0 - score));
            fill.colored_vertex(point, theme::GOLD.gamma_multiply(0.1 + 0.35 * score));
            fill.colored_vertex([point.x, area.bottom()].into(), theme::GOLD.gamma_multiply(0.02));
            line.push(point);
        }
        stitch(&mut fill, 2);
        ui.painter().extend([fill.into(), Shape::line(line, (1.5, theme::GOLD))]);
    }
    if let Some(score) = history.score() {
        ui.painter().circle_filled(
            plot.lerp_inside(vec2(1.0, 1.0 - score as f32)),
            3.0,
            theme::TEXT,
        );
    }
}

/// Draws a tile's words, and returns the room for its picture.
fn tile(ui: &Ui, mut area: Rect, name: &str, meaning: &str) -> Rect {
    layout::paragraph(ui, area.cut_bottom(28.0, 0.0), Align::Center, meaning, theme::SMALL);
    layout::centred(ui, area.cut_bottom(17.0, 3.0), name, theme::BODY, theme::TEXT);
    ui.painter().rect_filled(area, 6, theme::WELL);
    area.shrink(5.0)
}

fn show_reward(ui: &Ui, area: Rect, surface: &Surface) {
    let history = &surface.plugin.telemetry.history;
    let latest = trace::number(history.rewards().next());
    layout::describe(ui, area, "Reward", &latest, trace::REWARD_HELP);
    let is_paper = surface.plugin.values.is_on(Id::Model);
    let meaning =
        if is_paper { "up if the judge\nliked a move" } else { "up steers back\nto the take" };
    let picture = tile(ui, area, "Reward", meaning);
    let rewards: Vec<f64> = history.rewards().take(REWARD_BARS).collect();
    let reach = rewards.iter().fold(0.1, |reach, reward| reward.abs().max(reach));
    let middle = picture.center().y;
    ui.painter().hline(picture.x_range(), middle, (1.0, theme::LINE));
    for (age, reward) in rewards.into_iter().enumerate() {
        let x = picture.right() - picture.width() * (age as f32 + 0.5) / REWARD_BARS as f32;
        let tip = middle - (reward / reach) as f32 * picture.height() / 2.0;
        let colour = if reward < 0.0 { theme::DISABLED } else { theme::WATER };
        ui.painter().vline(x, middle.min(tip)..=middle.max(tip), (2.5, colour));
    }
}

fn show_matrix(ui: &Ui, area: Rect, surface: &Surface) {
    let in_use = matrix::in_use(surface);
    let help =
        "How strongly the loop and its two echoes feed each other. Edit it under Controller.";
    layout::describe(ui, area, "Matrix", &matrix::in_figures(&in_use), help);
    let picture = tile(ui, area, "Matrix", "how the\nechoes mix");
    let grid = Rect::from_center_size(picture.center(), picture.height() * vec2(1.4, 1.1));
    for (value, cell) in in_use.into_iter().zip(layout::grid(grid, 3, 3, 0.0)) {
        let radius = cell.height() / 2.0 * value.abs().min(1.0).sqrt() as f32;
        let colour = if value < 0.0 { theme::GOLD } else { theme::WATER };
        ui.painter().circle_filled(cell.center(), radius.max(0.8), colour);
    }
}

fn show_radius(ui: &Ui, area: Rect, surface: &Surface) {
    let status = surface.status();
    layout::describe(ui, area, gauge::NAME, &gauge::in_figures(status), gauge::HELP);
    let picture = tile(ui, area, "Feedback ρ", "how long the\nechoes ring");
    let (pivot, reach) = (picture.center_bottom() + 2.0 * Vec2::UP, picture.height() - 4.0);
    let turn_of = |radius: f64| 0.44 * ((radius / LIMIT) as f32 - 0.5);
    let turn = turn_of(spectral_radius(&status.matrix).min(LIMIT));
    let colour = if status.guarded { theme::RED } else { theme::WATER };
    let painter = ui.painter();
    painter.add(arc(pivot, reach, [0.0, LIMIT].map(turn_of), (2.0, theme::LINE)));
    painter.add(arc(pivot, reach, [turn_of(0.0), turn], (2.5, colour)));
    painter.line_segment([pivot, on_circle(pivot, reach - 4.0, turn)], (1.5, theme::TEXT));
}
