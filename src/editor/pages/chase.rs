//! Chase From, with a button that sets it to the song's playhead.

use egui::{Align, Button, Rect, Ui, vec2};

use crate::editor::layout::{self, Cut};
use crate::editor::widgets::knob;
use crate::editor::{Surface, theme, words};
use crate::params::Id;

const ID: Id = Id::ChaseFrom;

pub fn show(ui: &mut Ui, mut area: Rect, surface: &mut Surface) {
    knob::show(ui, area.cut_left(104.0, 10.0), ID, surface);
    let mut area = Rect::from_center_size(area.center(), vec2(area.width(), 92.0));
    let mut buttons = area.cut_top(28.0, 6.0);
    let is_on = surface.plugin.values.settings().chase_from_seconds.is_some();
    if layout::button(ui, buttons.cut_right(48.0, 6.0), is_on, Button::new("Untie")).clicked() {
        surface.outbox.set_at_once(ID, ID.spec().default);
    }
    // A count-in comes before the song's start.
    let playhead = surface.status().song_seconds.map(|seconds| seconds.max(0.0));
    let button =
        layout::button(ui, buttons, playhead.is_some(), Button::new("Set to the playhead"));
    if let Some(seconds) = playhead.filter(|_| button.clicked()) {
        surface.outbox.set_at_once(ID, seconds);
    }
    let advice = match playhead {
        _ if is_on => "Start the song anywhere, and you hear what the take has become by then. \
                       Before this time, Lethe is silent."
            .into(),
        Some(seconds) => format!(
            "Put your DAW's playhead where the loop should start, unworn. It is now at {}.",
            words::song_time(seconds.floor())
        ),
        None => "Your DAW has not said where its playhead is. Play the song, or click the knob's \
                 value and type a time."
            .into(),
    };
    layout::paragraph(ui, area, Align::Min, &advice, theme::SMALL);
}
