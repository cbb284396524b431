//! The signs on the looper's buttons. They are drawn, because the fonts have none of them.

use egui::{Color32, Painter, Pos2, Rect, Shape, Stroke, Vec2, vec2};

use super::shapes::arc;

#[derive(Clone, Copy)]
pub enum Icon {
    Record,
    Overdub,
    Play,
    Stop,
    Freeze,
    Still,
    Back,
    Forward,
    Clear,
    Multiply,
    Pedal,
}

impl Icon {
    /// Paints the icon within about `reach` points of `centre`.
    pub fn paint(self, painter: &Painter, centre: Pos2, reach: f32, colour: Color32) {
        let stroke = Stroke::new(1.7, colour);
        let places = |points: &[[f32; 2]]| -> Vec<Pos2> {
            points.iter().map(|point| centre + reach * Vec2::from(*point)).collect()
        };
        let line = |points: &[[f32; 2]]| Shape::line(places(points), stroke);
        let filled =
            |points: &[[f32; 2]]| Shape::convex_polygon(places(points), colour, Stroke::NONE);
        painter.extend(match self {
            Self::Record => vec![Shape::circle_filled(centre, reach, colour)],
            Self::Overdub => {
                vec![line(&[[-1.0, 0.0], [1.0, 0.0]]), line(&[[0.0, -1.0], [0.0, 1.0]])]
            }
            Self::Play => vec![filled(&[[-0.65, -0.95], [1.0, 0.0], [-0.65, 0.95]])],
            Self::Stop => {
                vec![Shape::rect_filled(
                    Rect::from_center_size(centre, Vec2::splat(1.55 * reach)),
                    1,
                    colour,
                )]
            }
            // Freeze is a clock's hand that is wound back, for what has just been played.
            Self::Freeze => vec![
                arc(centre, 1.1 * reach, [-0.17, 0.68], stroke),
                filled(&[[-1.35, -0.05], [-1.3, -1.05], [-0.4, -0.4]]),
                Shape::circle_filled(centre, 0.35 * reach, colour),
            ],
            Self::Still => {
                let point = |step: u8| {
                    let (sin, cos) = (f32::from(step) * std::f32::consts::TAU / 32.0).sin_cos();
                    centre + 1.35 * reach * vec2(cos, 1.1 * sin * cos) / (1.0 + sin * sin)
                };
                vec![Shape::closed_line((0..32).map(point).collect(), stroke)]
            }
            Self::Back | Self::Forward => {
                let way = if matches!(self, Self::Back) { -1.0 } else { 1.0 };
                vec![
                    line(&[[-way, 0.0], [way, 0.0]]),
                    line(&[[0.2 * way, -0.8], [way, 0.0], [0.2 * way, 0.8]]),
                ]
            }
            Self::Clear => {
                vec![line(&[[-0.8, -0.8], [0.8, 0.8]]), line(&[[-0.8, 0.8], [0.8, -0.8]])]
            }
            // Multiply is a loop beside its copy.
            Self::Multiply => {
                let ring = |x: f32| {
                    Shape::circle_stroke(centre + vec2(x * reach, 0.0), 0.85 * reach, stroke)
                };
                vec![ring(-0.6), ring(0.6)]
            }
            // Pedal is a footswitch from the side.
            Self::Pedal => vec![
                filled(&[[-0.75, -0.95], [0.75, -0.95], [0.75, -0.45], [-0.75, -0.45]]),
                filled(&[[-0.28, -0.45], [0.28, -0.45], [0.28, 0.3], [-0.28, 0.3]]),
                line(&[[-1.15, 0.95], [-0.95, 0.3], [0.95, 0.3], [1.15, 0.95]]),
            ],
        });
    }
}
