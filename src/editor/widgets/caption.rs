//! The few words that go with a control: what it does, or why it does nothing just now.

use egui::{Color32, Rect, Ui, Vec2};

use crate::editor::{Surface, disabled, layout, theme, words};
use crate::params::Id;

pub struct Caption {
    id: Id,
    pub text: &'static str,
    pub is_disabled: bool,
}

impl Caption {
    pub fn of(id: Id, surface: &Surface) -> Self {
        let reason = disabled::reason(id, &surface.plugin.values);
        Self { id, text: reason.unwrap_or(words::caption(id)), is_disabled: reason.is_some() }
    }

    /// Returns `colour`, or grey for a control that is disabled.
    pub fn dim(&self, colour: Color32) -> Color32 {
        if self.is_disabled { theme::DISABLED } else { colour }
    }

    pub fn show(&self, ui: &Ui, area: Rect) {
        layout::centred(ui, area, self.text, theme::SMALL, theme::DIM);
        self.announce(ui, area);
    }

    /// Tells screen readers why the control is disabled, if it is.
    pub fn announce(&self, ui: &Ui, area: Rect) {
        if self.is_disabled {
            let name = format!("{} does nothing", self.id.spec().name);
            layout::describe(ui, Rect::from_min_size(area.min, Vec2::ZERO), &name, self.text, "");
        }
    }
}
