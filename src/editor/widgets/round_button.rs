//! One of the looper's buttons: a sign in a circle, over its name and a few plain words.

use egui::{Color32, Rect, Response, Role, Sense, Ui, WidgetInfo};

use super::icon::Icon;
use super::menu;
use super::shapes::glow;
use crate::editor::layout::{self, Cut};
use crate::editor::{Surface, theme, words};
use crate::params::Id;

pub const HEIGHT: f32 = 80.0;

pub struct RoundButton<'a> {
    /// The parameter that the button works, and that a footswitch is learned for.
    pub id: Id,
    pub label: &'a str,
    pub caption: &'a str,
    pub icon: Icon,
    pub colour: Color32,
    pub radius: f32,
    pub is_lit: bool,
    pub is_enabled: bool,
}

impl RoundButton<'_> {
    /// Returns a plain button of middling size.
    pub fn new(id: Id, icon: Icon, caption: &'static str) -> Self {
        let (label, colour) = (words::button_name(id), theme::TEXT);
        Self { id, label, caption, icon, colour, radius: 19.0, is_lit: false, is_enabled: true }
    }

    /// Returns whether it was pressed.
    pub fn is_clicked(&self, ui: &Ui, area: Rect, surface: &mut Surface) -> bool {
        self.show(ui, area, surface).clicked() && self.is_enabled
    }

    /// The button's menu opens even while it is disabled, so that a footswitch can be learned for
    /// it at any time.
    pub fn show(&self, ui: &Ui, mut area: Rect, surface: &mut Surface) -> Response {
        let name = words::button_name(self.id);
        let response = ui.interact(area, egui::Id::unique(("button", self.id)), Sense::click());
        response
            .widget_info(|| WidgetInfo::selected(Role::Button, self.is_enabled, self.is_lit, name));
        menu::for_button(&response, self.id, surface);

        let is_learning = surface.plugin.footswitches.learning == Some(self.id.into());
        let (caption, gist_colour) = match (is_learning, self.is_enabled) {
            (true, _) => ("learning…", theme::GOLD),
            (false, true) => (self.caption, theme::DIM),
            (false, false) => (self.caption, theme::DISABLED),
        };
        let text_colour = if self.is_enabled { theme::TEXT } else { theme::DISABLED };
        layout::centred(ui, area.cut_bottom(14.0, 0.0), caption, theme::SMALL, gist_colour);
        layout::centred(ui, area.cut_bottom(16.0, 0.0), self.label, theme::BODY, text_colour);
        self.paint_circle(ui, area, response.hovered() && self.is_enabled);

        let help = match self.id {
            Id::Stretch => {
                "Sustains the one chord that is sounding, until you press it again. To loop a whole phrase, use Freeze."
            }
            id => id.spec().help,
        };
        match surface.plugin.footswitches.of(self.id) {
            Some(switch) => response.on_hover_text(format!("{help}\nFootswitch: {switch}")),
            None => response.on_hover_text(help),
        }
    }

    fn paint_circle(&self, ui: &Ui, area: Rect, is_hot: bool) {
        let (painter, centre) = (ui.painter(), area.center());
        let (face, edge, sign) = match (self.is_lit, self.is_enabled) {
            (true, _) if self.colour == theme::RED => (theme::DEEP_RED, theme::RED, theme::TEXT),
            (true, _) => (self.colour, self.colour, theme::WELL),
            (false, true) => {
                let face = if is_hot { theme::LINE } else { theme::BACKGROUND };
                (face, theme::PANEL.lerp_to_gamma(self.colour, 0.45), self.colour)
            }
            (false, false) => (Color32::TRANSPARENT, theme::RAISED, theme::DISABLED),
        };
        if self.is_lit {
            painter.add(glow(centre, 1.9 * self.radius, self.colour.gamma_multiply(0.5)));
        }
        painter.circle(centre, self.radius, face, (1.2, edge));
        self.icon.paint(painter, centre, 0.42 * self.radius, sign);
    }
}
