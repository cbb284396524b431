//! The rarer settings of the take and the loop, its ties to the song, and its earlier passes.
//!
//! Any parameter that no page names is shown here too, under the name of its [`Group`].

use egui::{Button, Rect, Ui, vec2};

use super::{chase, controls};
use crate::editor::layout::{self, Cut};
use crate::editor::widgets::choice::trigger;
use crate::editor::{Request, Surface, theme};
use crate::engine::Phase;
use crate::params::{Group, Id};

/// The titled sections, row by row.
const ROWS: [[(&str, &[Id]); 2]; 3] = [
    [
        ("The next take", &[Id::AutoCapture, Id::Threshold, Id::BufDur, Id::FreezeFrom]),
        ("What goes out", &[Id::LowCut, Id::HighCut, Id::Dry, Id::Bypass]),
    ],
    [
        ("How each pass wears", &[Id::Erosion, Id::Sustain, Id::Tone, Id::Feedback]),
        ("Which notes stay", &[Id::HarmonyFrom, Id::Room, Id::RoomOn]),
    ],
    [
        ("Sources", &[Id::AmpCircular, Id::AmpFixed, Id::AmpLive, Id::KeepLoop, Id::MixLag]),
        ("Glides and fades", &[Id::Inertia, Id::FadeTime, Id::Crossfade]),
    ],
];
const SONG: [Id; 3] = [Id::Sync, Id::Transport, Id::FollowTempo];
/// Scenes do Undo's job in the window. It is still there for automation and footswitches.
const LEFT_OUT: Id = Id::Undo;
const SECTION_GAP: f32 = 32.0;

struct Section {
    title: String,
    ids: Vec<Id>,
}

fn control_count(row: &[Section]) -> usize {
    row.iter().map(|section| section.ids.len()).sum()
}

/// Returns [`ROWS`], and a section more for each group that has parameters with no other place.
/// Each such section joins the row that has the most room.
fn rows(is_elsewhere: impl Fn(Id) -> bool) -> [Vec<Section>; ROWS.len()] {
    let section = |(title, ids): (&str, &[Id])| Section { title: title.into(), ids: ids.into() };
    let mut rows = ROWS.map(|row| Vec::from(row.map(section)));
    let has_place = |id: Id| {
        let is_in_a_row = ROWS.as_flattened().iter().any(|(_, ids)| ids.contains(&id));
        is_in_a_row
            || SONG.contains(&id)
            || [Id::ChaseFrom, Id::Rewind, LEFT_OUT].contains(&id)
            || is_elsewhere(id)
    };
    for group in Group::ALL {
        let ids: Vec<Id> =
            Id::ALL.into_iter().filter(|id| id.spec().group == group && !has_place(*id)).collect();
        if !ids.is_empty()
            && let Some(row) = rows.iter_mut().min_by_key(|row| control_count(row))
        {
            row.push(Section { title: group.name(), ids });
        }
    }
    rows
}

pub fn show(ui: &mut Ui, mut area: Rect, is_elsewhere: fn(Id) -> bool, surface: &mut Surface) {
    let rows = rows(is_elsewhere);
    let top = area.cut_top((area.height() + 8.0) / (rows.len() + 1) as f32 - 8.0, 8.0);
    // Every row has as many columns as the fullest, so that the controls line up.
    let columns = rows.iter().map(|row| control_count(row)).max().unwrap_or(1);
    for (row, mut area) in rows.iter().zip(layout::grid(area, 1, rows.len(), 8.0)) {
        let column_width = (area.width() - SECTION_GAP * (row.len() - 1) as f32) / columns as f32;
        for (index, Section { title, ids }) in row.iter().enumerate() {
            let spare = if index + 1 == row.len() { columns - control_count(row) } else { 0 };
            let area = area.cut_left(column_width * (ids.len() + spare) as f32, SECTION_GAP);
            controls(ui, layout::section(ui, area, title), ids, ids.len() + spare, surface);
        }
    }
    let [song, tie, passes] = layout::columns(top, [2.8, 3.1, 2.1], SECTION_GAP);
    chase::show(ui, layout::section(ui, tie, "Tie the dissolve to the song"), surface);
    controls(ui, layout::section(ui, song, "With the song"), &SONG, SONG.len(), surface);
    show_passes(ui, layout::section(ui, passes, "Earlier passes"), surface);
}

fn show_passes(ui: &mut Ui, area: Rect, surface: &mut Surface) {
    let mut area = Rect::from_center_size(area.center(), vec2(area.width(), 92.0));
    let can_rewind = !matches!(surface.status().phase, Phase::Empty | Phase::Armed);
    let mut row = area.cut_top(28.0, 6.0);
    trigger(ui, row.cut_left(72.0, 8.0), Id::Rewind, "Rewind", can_rewind, surface);
    layout::left(ui, row, "to the unworn take", theme::SMALL, theme::DIM);
    for (passes, cell) in surface.plugin.past_passes.iter().zip(layout::grid(area, 4, 2, 4.0)) {
        let number = passes + 1;
        let button = layout::button(ui, cell, true, Button::new(format!("#{number}")));
        if button.on_hover_text(format!("Go on from pass {number}")).clicked() {
            surface.outbox.send(Request::Revisit(*passes));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parameter_with_no_place_stands_under_the_name_of_its_group() {
        let homeless = [Id::Speed, Id::Reverse, Id::Freeze];
        let rows = rows(|id| !homeless.contains(&id));
        let under = |title: &str| {
            let mut sections = rows.iter().flatten();
            sections.find(|section| section.title == title).map(|section| section.ids.clone())
        };
        assert_eq!(under("Loop"), Some(vec![Id::Speed, Id::Reverse]));
        assert_eq!(under("Take"), Some(vec![Id::Freeze]));
        assert_eq!(under("Network"), None);
    }
}
