//! Scatter's fragments, each drawn over the part of the take that it is cut from.

use egui::{Mesh, Ui, lerp};

use super::{BAND, Circle};
use crate::editor::theme;
use crate::editor::widgets::shapes::{arc, glow, stitch};
use crate::engine::Fragment;

/// An octave moves a fragment by this share of the band, outward for higher as in the spectrogram.
const OCTAVE_STEP: f32 = 0.3;
/// Pan moves it a little too, so that fragments in one octave do not hide each other.
const PAN_STEP: f32 = 0.12;
/// The half-width of a fragment's middle, as a share of the ring's radius.
const HALF_WIDTH: f32 = 0.022;
const SIDES: u32 = 24;

/// Returns the fragment's distance from the centre, as a share of the radius.
fn lane(fragment: &Fragment) -> f32 {
    let height = 0.5 + OCTAVE_STEP * fragment.speed.abs().log2() + PAN_STEP * fragment.pan;
    lerp(BAND[0]..=BAND[1], height)
}

/// Returns the turn that the fragment reads when it has played this share of itself.
fn turn_at(fragment: &Fragment, share: f32) -> f32 {
    fragment.centre + (share - 0.5) * fragment.span * fragment.speed.signum()
}

/// Draws a leaf in the shape of the fragment's fade, and a light where it is being read.
pub(super) fn paint(ui: &Ui, circle: Circle, fragment: &Fragment) {
    let (painter, lane, strength) = (ui.painter(), lane(fragment), fragment.level.sqrt());
    let turns = [0.0, 1.0].map(|share| turn_at(fragment, share));
    let mut leaf = Mesh::default();
    for share in (0..=SIDES).map(|side| side as f32 / SIDES as f32) {
        let half_width = HALF_WIDTH * (std::f32::consts::PI * share).sin();
        let opacity = if share <= fragment.elapsed { 0.95 } else { 0.4 };
        // The outer two vertices are clear, which smooths the edge.
        let feather = half_width + 1.0 / circle.radius;
        for (offset, opacity) in
            [(-feather, 0.0), (-half_width, opacity), (half_width, opacity), (feather, 0.0)]
        {
            let place = circle.at(lane + offset, turn_at(fragment, share));
            leaf.colored_vertex(place, theme::GOLD.gamma_multiply(opacity * strength));
        }
    }
    stitch(&mut leaf, 4);
    let shade = (3.0 * HALF_WIDTH * circle.radius, theme::WELL.gamma_multiply(0.5 * strength));
    painter.add(arc(circle.centre, lane * circle.radius, turns, shade));
    painter.add(leaf);
    let head = circle.at(lane, turn_at(fragment, fragment.elapsed));
    painter.add(glow(head, 0.08 * circle.radius, theme::GOLD.gamma_multiply(0.6 * strength)));
    painter.circle_filled(head, 0.015 * circle.radius, theme::TEXT.gamma_multiply(strength));
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: Fragment =
        Fragment { centre: 0.5, span: 0.2, elapsed: 0.0, level: 1.0, speed: 1.0, pan: 0.0 };

    #[test]
    fn a_backwards_fragment_runs_anticlockwise_over_the_same_part() {
        let ends = |speed| [0.0, 1.0].map(|share| turn_at(&Fragment { speed, ..PLAIN }, share));
        assert_eq!([ends(1.0), ends(-1.0)], [[0.4, 0.6], [0.6, 0.4]]);
    }

    #[test]
    fn a_higher_fragment_is_further_out_and_all_stay_in_the_band() {
        let lanes = [-0.5, 1.0, 2.0]
            .map(|speed| [-1.0, 1.0].map(|pan| lane(&Fragment { speed, pan, ..PLAIN })));
        assert!([&[BAND[0]], lanes.as_flattened(), &[BAND[1]]].concat().is_sorted());
    }
}
