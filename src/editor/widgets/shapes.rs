//! Shapes that egui lacks.

use std::f32::consts::TAU;

use egui::{Color32, Mesh, Pos2, Shape, Stroke, Vec2, lerp};

/// Returns the point at `turn` of a circle, clockwise from the top.
pub fn on_circle(centre: Pos2, radius: f32, turn: f32) -> Pos2 {
    centre + radius * Vec2::angled(TAU * (turn - 0.25))
}

/// Returns the turn at which a dial stands, for a position from 0 to 1. Its gap is at the bottom.
pub fn dial_turn(position: f32) -> f32 {
    0.75 * (position - 0.5)
}

pub fn arc(centre: Pos2, radius: f32, [from, to]: [f32; 2], stroke: impl Into<Stroke>) -> Shape {
    // Segments of four points are short enough to look round.
    let sides = ((to - from).abs() * TAU * radius / 4.0).ceil().max(8.0);
    let point = |side: u32| on_circle(centre, radius, lerp(from..=to, side as f32 / sides));
    Shape::line((0..=sides as u32).map(point).collect(), stroke.into())
}

/// Returns a round light that fades from `colour` to nothing.
pub fn glow(centre: Pos2, radius: f32, colour: Color32) -> Shape {
    const SIDES: u32 = 48;
    const RINGS: u32 = 8;
    let mut mesh = Mesh::default();
    for side in 0..=SIDES {
        for ring in 0..=RINGS {
            let share = ring as f32 / RINGS as f32;
            let place = on_circle(centre, share * radius, side as f32 / SIDES as f32);
            mesh.colored_vertex(place, colour.gamma_multiply((1.0 - share * share).powi(2)));
        }
    }
    stitch(&mut mesh, RINGS + 1);
    mesh.into()
}

/// Fills in a mesh whose vertices were added as rows of `row_length`.
pub fn stitch(mesh: &mut Mesh, row_length: u32) {
    let corners = (row_length..mesh.vertices.len() as u32).filter(|index| index % row_length > 0);
    for corner in corners {
        let behind = corner - row_length;
        mesh.add_triangle(corner, corner - 1, behind - 1);
        mesh.add_triangle(corner, behind - 1, behind);
    }
}
