//! The MIDI map: which switch works each button, which pedal turns each knob, and what the
//! one-switch pedal does.

mod knobs;

use egui::{Align, Button, Rect, Response, Role, Ui, Vec2, WidgetInfo, vec2};

use crate::editor::layout::{self, Cut};
use crate::editor::widgets::choice;
use crate::editor::{MapChange, Request, Surface, theme, words};
use crate::midi::Target;
use crate::params::Id;

const ADVICE: &str = "Send your MIDI footswitch to Lethe's track, click Learn beside a button, and \
                      press the switch. For one switch that does everything, learn Pedal.";
const GESTURES: [(&str, &str); 5] = [
    ("Tap", "records"),
    ("Tap again", "plays the loop"),
    ("Tap, and tap", "overdubs, and ends the overdub"),
    ("Double-tap", "stops"),
    ("Hold", "goes one step Back, or clears a stopped loop"),
];
const TALLEST_ROW: f32 = 32.0;
const PEDAL_HEIGHT: f32 = 232.0;

pub fn places(id: Id) -> bool {
    id == Id::PedalMode
}

pub fn show(ui: &mut Ui, area: Rect, surface: &mut Surface) {
    let [map, mut right] = layout::columns(area, [6.0, 5.0], 32.0);
    let pedal = right.cut_bottom(PEDAL_HEIGHT, 14.0);
    show_map(ui, layout::section(ui, map, "MIDI switches"), surface);
    knobs::show(ui, layout::section(ui, right, "Expression pedals and knobs"), surface);
    show_pedal(ui, layout::section(ui, pedal, "What the Pedal switch does"), surface);
}

fn show_map(ui: &mut Ui, mut area: Rect, surface: &mut Surface) {
    layout::paragraph(ui, area.cut_top(38.0, 6.0), Align::Min, ADVICE, theme::BODY);
    let foot = area.cut_bottom(26.0, 8.0);
    let mut buttons: Vec<Target> =
        Target::all().filter(|it| !matches!(it, Target::Knob(_))).collect();
    let first = [Id::Pedal, Id::Record, Id::Overdub, Id::Play, Id::Stretch, Id::Back, Id::Forward];
    let place = |id: Id| first.iter().position(|it| *it == id).unwrap_or(first.len());
    buttons.sort_by_key(|target| place(target.parameter()));
    area.set_height(area.height().min(TALLEST_ROW * buttons.len() as f32));
    for (target, row) in buttons.iter().zip(layout::grid(area, 1, buttons.len(), 0.0)) {
        show_row(ui, row, *target, surface);
    }
    let button = Button::new("Use this map in every new Lethe");
    if layout::button(ui, foot.with_max_x(foot.left() + 230.0), true, button)
        .on_hover_text("A project keeps its own map. This one becomes the map of new instances.")
        .clicked()
    {
        surface.outbox.send(Request::ChangeMap(MapChange::MakeDefault));
    }
}

fn show_row(ui: &mut Ui, row: Rect, target: Target, surface: &mut Surface) {
    ui.painter().hline(row.x_range(), row.top(), (1.0, theme::PANEL));
    let (mut row, name) = (row.shrink2(vec2(0.0, 2.0)), words::target_name(target));
    let switch = surface.plugin.footswitches.of(target).map(|binding| binding.to_string());
    let is_learning = surface.plugin.footswitches.learning == Some(target);
    layout::left(ui, row.cut_left(84.0, 0.0), &name, theme::BODY, theme::TEXT);
    if row_button(ui, row.cut_left(60.0, 14.0), "Learn", &name, is_learning).clicked() {
        let change = if is_learning { MapChange::StopLearning } else { MapChange::Learn(target) };
        surface.outbox.send(Request::ChangeMap(change));
    }
    if switch.is_some()
        && row_button(ui, row.cut_right(68.0, 4.0), "Remove", &name, false).clicked()
    {
        surface.outbox.send(Request::ChangeMap(MapChange::Forget(target)));
    }
    let (text, colour) = match &switch {
        _ if is_learning => ("press your switch now", theme::GOLD),
        Some(switch) => (switch.as_str(), theme::WATER),
        None => ("none", theme::DISABLED),
    };
    layout::left(ui, row, text, theme::BODY, colour);
    layout::describe(
        ui,
        Rect::from_min_size(row.min, Vec2::ZERO),
        &format!("{name} switch"),
        text,
        "",
    );
}

fn row_button(ui: &mut Ui, area: Rect, verb: &str, name: &str, is_lit: bool) -> Response {
    let response = layout::button(ui, area, true, Button::new(verb).selected(is_lit));
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("{verb} {name}")));
    response
}

fn show_pedal(ui: &mut Ui, mut area: Rect, surface: &mut Surface) {
    for (gesture, effect) in GESTURES {
        let mut row = area.cut_top(20.0, 0.0);
        layout::left(
            ui,
            row.cut_left(96.0, 0.0).with_max_y(row.top() + 16.0),
            gesture,
            theme::BODY,
            theme::TEXT,
        );
        layout::paragraph(ui, row, Align::Min, effect, theme::BODY);
    }
    area.cut_top(10.0, 0.0);
    let mut area = layout::section(ui, area, "A switch that your DAW maps");
    let text = "Lethe finds out the kind of a switch that it learns. If your DAW maps one to the \
                Pedal parameter instead, say here whether it springs back or stays down.";
    layout::paragraph(ui, area.cut_top(52.0, 4.0), Align::Min, text, theme::BODY);
    let mut row = area.cut_top(26.0, 0.0);
    layout::left(ui, row.cut_left(96.0, 0.0), Id::PedalMode.spec().name, theme::BODY, theme::TEXT);
    choice::list(ui, row.cut_left(120.0, 0.0), Id::PedalMode, surface);
}
