//! Pages are laid out by cutting strips off rectangles, so they fill the window at any size.

use egui::text::{LayoutJob, TextFormat};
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

/// Returns equal cells, row by row.
pub fn grid(area: Rect, columns: usize, rows: usize, gap: f32) -> impl Iterator<Item = Rect> {
    let pitch = (area.size() + vec2(gap, gap)) / vec2(columns as f32, rows as f32);
    (0..columns * rows).map(move |cell| {
        let place = vec2((cell % columns) as f32, (cell / columns) as f32);
        Rect::from_min_size(area.min + pitch * place, pitch - vec2(gap, gap))
    })
}

/// Returns cells side by side, with widths in the proportions of `shares`.
pub fn columns<const N: usize>(mut area: Rect, shares: [f32; N], gap: f32) -> [Rect; N] {
    let unit = (area.width() - gap * (N - 1) as f32) / shares.iter().sum::<f32>();
    shares.map(|share| area.cut_left(share * unit, gap))
}

/// Draws a section's title and its rule, and returns the room below.
pub fn section(ui: &Ui, mut area: Rect, title: &str) -> Rect {
    let heading = area.cut_top(14.0, 6.0);
    let end = capitals(ui, heading.left_center(), Align2::LEFT_CENTER, title, theme::DIM).right();
    ui.painter().hline(end + GAP..=heading.right(), heading.center().y, (1.0, theme::RAISED));
    area
}

/// Paints small, widely spaced capitals.
pub fn capitals(ui: &Ui, place: Pos2, anchor: Align2, text: &str, colour: Color32) -> Rect {
    let format =
        TextFormat { extra_letter_spacing: 1.6, ..TextFormat::simple(theme::SMALL, colour) };
    let galley = ui.painter().layout_job(LayoutJob::single_section(text.to_uppercase(), format));
    let area = anchor.anchor_size(place, galley.size());
    ui.painter().galley(area.min, galley, colour);
    area
}

/// Paints quiet text that wraps, from the top of `area`.
pub fn paragraph(ui: &Ui, area: Rect, align: Align, text: &str, font: FontId) {
    let job = LayoutJob {
        halign: align,
        ..LayoutJob::simple(text.into(), font, theme::DIM, area.width())
    };
    let place = area.lerp_inside(vec2(align.to_factor(), 0.0));
    ui.painter().galley(place, ui.painter().layout_job(job), theme::DIM);
}

pub fn left(ui: &Ui, area: Rect, text: &str, font: FontId, colour: Color32) -> Rect {
    ui.painter().text(area.left_center(), Align2::LEFT_CENTER, text, font, colour)
}

pub fn right(ui: &Ui, area: Rect, text: &str, font: FontId, colour: Color32) -> Rect {
    ui.painter().text(area.right_center(), Align2::RIGHT_CENTER, text, font, colour)
}

pub fn centred(ui: &Ui, area: Rect, text: &str, font: FontId, colour: Color32) {
    ui.painter().text(area.center(), Align2::CENTER_CENTER, text, font, colour);
}

/// Paints a name on the left and its value on the right, which screen readers get as one label.
pub fn readout(ui: &Ui, area: Rect, name: &str, value: &str, help: &str) {
    left(ui, area, name, theme::BODY, theme::DIM);
    right(ui, area, value, theme::BODY, theme::TEXT);
    describe(ui, area, name, value, help);
}

/// Gives something painted a tooltip, and words for screen readers.
pub fn describe(ui: &Ui, area: Rect, name: &str, value: &str, help: &str) {
    let response = ui.interact(area, ui.make_persistent_id(name), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{name}: {value}")));
    response.on_hover_text(help);
}

/// Lays out ordinary widgets, left to right.
pub fn row<R>(ui: &mut Ui, area: Rect, add: impl FnOnce(&mut Ui) -> R) -> R {
    inside(ui, area, Layout::left_to_right(Align::Center), add)
}

/// Adds a button that fills `area`, however small that is.
pub fn button(ui: &mut Ui, area: Rect, is_enabled: bool, button: Button) -> Response {
    inside(ui, area, Layout::centered_and_justified(Direction::TopDown), |ui| {
        ui.spacing_mut().button_padding = vec2(1.0, 1.0);
        ui.add_enabled(is_enabled, button.wrap_mode(TextWrapMode::Extend))
    })
}

pub fn inside<R>(ui: &mut Ui, area: Rect, layout: Layout, add: impl FnOnce(&mut Ui) -> R) -> R {
    add(&mut ui.new_child(UiBuilder::new().max_rect(area).layout(layout)))
}
