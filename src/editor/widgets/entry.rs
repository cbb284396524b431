//! The field in which a control's value is typed.

use egui::{Align2, Context, Key, Rect, RichText, TextEdit, Ui};

use crate::editor::{Surface, theme, words};
use crate::params::Id;

#[derive(Clone, Default)]
struct Entry {
    text: String,
    /// egui's count of the frame in which the field was last drawn.
    drawn_in_pass: Option<u64>,
}

fn field_id(id: Id) -> egui::Id {
    egui::Id::unique(("entry", id))
}

/// The field starts empty, with the present value as its hint.
pub fn start(context: &Context, id: Id) {
    context.data_mut(|data| data.insert_temp(field_id(id), Entry::default()));
    context.request_repaint();
}

/// Shows the text field if the user is typing this value, and returns whether they are. Text is
/// discarded if the user leaves the page without entering it.
pub fn field(ui: &mut Ui, area: Rect, id: Id, surface: &mut Surface) -> bool {
    let pass = ui.ctx().cumulative_pass_nr();
    let entry = ui.data_mut(|data| data.remove_temp::<Entry>(field_id(id)));
    let Some(Entry { mut text, drawn_in_pass }) =
        entry.filter(|entry| entry.drawn_in_pass.is_none_or(|last| last + 1 >= pass))
    else {
        return false;
    };
    let kind = id.spec().kind;
    let colour = if kind.parse_typed(&text).is_some() { theme::TEXT } else { theme::GOLD };
    let field = TextEdit::singleline(&mut text).id(field_id(id));
    let field = field.hint_text(kind.format(surface.plugin.values.get(id))).text_color(colour);
    let response = ui.place(area, field.align(Align2::CENTER_CENTER).margin(0));
    if drawn_in_pass.is_none() {
        response.request_focus();
    } else if !response.has_focus() {
        if !ui.input(|input| input.key_pressed(Key::Escape)) {
            commit(id, text.trim(), surface);
        }
        return true;
    }
    response.show_tooltip_text(RichText::new(words::accepted(id)).color(theme::DIM));
    ui.data_mut(|data| data.insert_temp(field_id(id), Entry { text, drawn_in_pass: Some(pass) }));
    true
}

fn commit(id: Id, text: &str, surface: &mut Surface) {
    match id.spec().kind.parse_typed(text) {
        Some(value) => surface.outbox.set_at_once(id, value),
        None if text.is_empty() => {}
        None => {
            let reason =
                format!("{} takes {}, and not “{text}”", id.spec().name, words::accepted(id));
            surface.notices.refuse_value(id, surface.plugin.values.get(id), reason);
        }
    }
}
