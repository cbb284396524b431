//! The field in which a control's value is typed.

use egui::{Align2, Context, Key, Rect, RichText, TextEdit, Ui};

use crate::editor::{Surface, theme, words};
use crate::params::{Id, Refusal};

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
    let (kind, shown) = (id.spec().kind, surface.plugin.values.get(id));
    let colour = if kind.read_in_window(&text, shown).is_ok() { theme::TEXT } else { theme::GOLD };
    let field = TextEdit::singleline(&mut text).id(field_id(id));
    let field = field.hint_text(kind.format(shown)).text_color(colour);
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
    if let Some(value) = read(id, text, surface.plugin.values.get(id), surface) {
        surface.outbox.set_at_once(id, value);
    }
}

/// Reads what was typed over the value `shown`, or tells the user why it cannot.
pub fn read(id: Id, text: &str, shown: f64, surface: &mut Surface) -> Option<f64> {
    let (name, accepted) = (id.spec().name, words::accepted(id));
    let reason = match id.spec().kind.read_in_window(text, shown) {
        Ok(value) => return Some(value),
        Err(_) if text.is_empty() => return None,
        Err(Refusal::NotAValue) => format!("{name} takes {accepted}, and not “{text}”"),
        Err(Refusal::OutOfRange(as_read)) => {
            format!("{name} takes {accepted}, and not “{as_read}”")
        }
        Err(doubt @ Refusal::Ambiguous(..)) => format!("“{text}” is unclear: {doubt}"),
    };
    surface.notices.refuse_value(id, surface.plugin.values.get(id), reason);
    None
}
