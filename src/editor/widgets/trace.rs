//! One of the controller's measures over the last minute, with its figures.

use egui::{Align2, Color32, Pos2, Rect, Shape, Ui, vec2};

use crate::control::{Judgement, Model};
use crate::editor::layout::{self, Cut};
use crate::editor::telemetry::{HISTORY_CYCLES, RecentCycles};
use crate::editor::theme;

pub(super) const SCORE_HELP: &str = "How much of the take the judge still hears in the loop. It \
    falls as the take dissolves, and rises when it surfaces or is recalled. In the Paper model it \
    is how much the sound resembles the DNA.";
pub(super) const REWARD_HELP: &str = "Above zero, the loop is further from the take than Memory \
    asks, and is being pulled back. Below zero it is being pushed away. In the Paper model it is \
    above zero when the controller's last move pleased the judge.";

pub struct Trace {
    name: &'static str,
    /// A few words that stand under the name, for the Anchor model and for Paper.
    meanings: [&'static str; 2],
    help: &'static str,
    /// The middle of the plot, which shows at least `least_reach` above and below it.
    centre: f64,
    least_reach: f64,
    colour: Color32,
    pick: fn(&Judgement) -> Option<f64>,
}

pub const SCORE: Trace = Trace {
    name: "D score",
    meanings: ["how much of the take the judge hears", "how like its first pass the loop is"],
    help: SCORE_HELP,
    centre: 0.5,
    least_reach: 0.5,
    colour: theme::GOLD,
    pick: |judgement| judgement.score,
};

pub const REWARD: Trace = Trace {
    name: "Reward",
    meanings: ["up steers to the take, and down away", "up if the judge liked the last move"],
    help: REWARD_HELP,
    centre: 0.0,
    least_reach: 0.1,
    colour: theme::WATER,
    pick: |judgement| judgement.reward,
};

pub(super) fn number(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| format!("{value:.3}").replace("-0.000", "0.000"))
}

impl Trace {
    /// `threshold` is drawn as a dashed line.
    pub fn show(&self, ui: &Ui, mut area: Rect, history: &RecentCycles, threshold: Option<f64>) {
        let aged: Vec<(usize, &Judgement)> = history.judgements.iter().rev().enumerate().collect();
        let mut judged = aged.iter().take_while(|(_, cycle)| cycle.score.is_some());
        let latest = judged.find_map(|(_, cycle)| (self.pick)(cycle));
        layout::readout(ui, area.cut_top(18.0, 0.0), self.name, &number(latest), self.help);
        let is_paper = history.latest.is_some_and(|step| step.model == Model::Paper);
        let meaning = self.meanings[usize::from(is_paper)];
        layout::left(ui, area.cut_top(13.0, 3.0), meaning, theme::SMALL, theme::DIM);

        let values = history.judgements.iter().filter_map(self.pick);
        let furthest =
            values.map(|value| (value - self.centre).abs()).fold(self.least_reach, f64::max);
        let reach = (furthest * 10.0).ceil() / 10.0;
        let (painter, scale) = (ui.painter(), area.cut_left(22.0, 4.0));
        for (value, anchor) in
            [(self.centre + reach, Align2::RIGHT_TOP), (self.centre - reach, Align2::RIGHT_BOTTOM)]
        {
            let text = format!("{value:.1}");
            painter.text(anchor.pos_in_rect(&scale), anchor, text, theme::SMALL, theme::DIM);
        }

        let place = |age: usize, value: f64| -> Pos2 {
            let down = 0.5 - 0.5 * (value - self.centre) / reach;
            area.shrink(2.0)
                .lerp_inside(vec2(1.0 - age as f32 / HISTORY_CYCLES as f32, down as f32))
        };
        painter.rect_filled(area, 6, theme::WELL);
        painter.hline(area.x_range(), area.center().y, (1.0, theme::RAISED));
        if let Some(value) = threshold {
            let ends = [0, HISTORY_CYCLES].map(|age| place(age, value));
            painter.extend(Shape::dashed_line(&ends, (1.0, theme::DIM), 4.0, 4.0));
        }
        // The line breaks wherever a new take was being learned.
        for stretch in aged.split(|(_, cycle)| cycle.score.is_none()).filter(|it| it.len() > 1) {
            let point = |(age, cycle): &(usize, &Judgement)| Some(place(*age, (self.pick)(cycle)?));
            painter
                .add(Shape::line(stretch.iter().filter_map(point).collect(), (1.4, self.colour)));
        }
    }
}
