//! Panels are laid out by cutting strips off rectangles, so they fill the window at any size.

use egui::{
    Align, Align2, Button, Color32, Direction, FontId, Layout, Pos2, Rect, Response, Role, Sense,
    TextWrapMode, Ui, UiBuilder, WidgetInfo, vec2,
};

use super::theme;

pub const GAP: f32 = 8.0;

/// Each method removes a strip, and a gap after it, and returns the strip.
pub trait Cut {
    fn cut_top(&mut self, height: f32, gap: f32) -> Rect;
    fn cut_bottom(&mut self, height: f32, gap: f32) -> Rect;
    fn cut_left(&mut self, width: f32, gap: f32) -> Rect;
    fn cut_right(&mut self, width: f32, gap: f32) -> Rect;
}

impl Cut for Rect {
    fn cut_top(&mut self, height: f32, gap: f32) -> Rect {
        let strip = self.with_max_y(self.min.y + height);
        self.min.y += height + gap;
        strip
    }

    fn cut_bottom(&mut self, height: f32, gap: f32) -> Rect {
        let strip = self.with_min_y(self.max.y - height);
        self.max.y -= height + gap;
        strip
    }

    fn cut_left(&mut self, width: f32, gap: f32) -> Rect {
        let strip = self.with_max_x(self.min.x + width);
        self.min.x += width + gap;
        strip
    }

    fn cut_right(&mut self, width: f32, gap: f32) -> Rect {
        let strip = self.with_min_x(self.max.x - width);
        self.max.x -= width + gap;
        strip
    }
}

/// Equal cells, row by row.
pub fn grid(area: Rect, columns: usize, rows: usize, gap: f32) -> impl Iterator<Item = Rect> {
    let pitch = (area.size() + vec2(gap, gap)) / vec2(columns as f32, rows as f32);
    (0..columns * rows).map(move |cell| {
        let place = vec2((cell % columns) as f32, (cell / columns) as f32);
        Rect::from_min_size(area.min + pitch * place, pitch - vec2(gap, gap))
    })
}

/// Draws a titled panel, and returns the room inside.
pub fn panel(ui: &Ui, area: Rect, title: &str) -> Rect {
    ui.painter().rect_filled(area, 8, theme::PANEL);
    let mut inside = area.shrink(10.0);
    let heading = inside.cut_top(14.0, 6.0);
    text(
        ui,
        heading.left_center(),
        Align2::LEFT_CENTER,
        &title.to_uppercase(),
        theme::SMALL,
        theme::DIM,
    );
    inside
}

pub fn text(
    ui: &Ui,
    place: Pos2,
    anchor: Align2,
    text: &str,
    font: FontId,
    colour: Color32,
) -> Rect {
    ui.painter().text(place, anchor, text, font, colour)
}

pub fn centred(ui: &Ui, area: Rect, text: &str, font: FontId, colour: Color32) {
    ui.painter().text(area.center(), Align2::CENTER_CENTER, text, font, colour);
}

/// A name on the left and its value on the right, which screen readers get as one label.
pub fn readout(ui: &Ui, area: Rect, name: &str, value: &str, help: &str) {
    text(ui, area.left_center(), Align2::LEFT_CENTER, name, theme::BODY, theme::DIM);
    text(ui, area.right_center(), Align2::RIGHT_CENTER, value, theme::BODY, theme::TEXT);
    describe(ui, area, name, value, help);
}

/// Gives something painted a tooltip, and words for screen readers.
pub fn describe(ui: &Ui, area: Rect, name: &str, value: &str, help: &str) {
    let response = ui.interact(area, ui.make_persistent_id(name), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{name}: {value}")));
    response.on_hover_text(help);
}

/// Ordinary widgets, left to right.
pub fn row<R>(ui: &mut Ui, area: Rect, add: impl FnOnce(&mut Ui) -> R) -> R {
    inside(ui, area, Layout::left_to_right(Align::Center), add)
}

/// A button that fills `area`, however small that is.
pub fn button(ui: &mut Ui, area: Rect, is_enabled: bool, button: Button) -> Response {
    inside(ui, area, Layout::centered_and_justified(Direction::TopDown), |ui| {
        ui.spacing_mut().button_padding = vec2(1.0, 1.0);
        ui.add_enabled(is_enabled, button.wrap_mode(TextWrapMode::Extend))
    })
}

pub fn inside<R>(ui: &mut Ui, area: Rect, layout: Layout, add: impl FnOnce(&mut Ui) -> R) -> R {
    add(&mut ui.new_child(UiBuilder::new().max_rect(area).layout(layout)))
}

/// Small text that stays readable over a display.
pub fn tag(ui: &Ui, place: Pos2, anchor: Align2, text: &str, colour: Color32) -> Rect {
    let galley = ui.painter().layout_no_wrap(text.into(), theme::SMALL, colour);
    let area = anchor.anchor_size(place, galley.size() + vec2(6.0, 0.0));
    ui.painter().rect_filled(area, 3, theme::WELL.gamma_multiply(0.85));
    ui.painter().galley(area.min + vec2(3.0, 0.0), galley, colour);
    area
}
