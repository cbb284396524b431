//! Factory presets and the user's sessions, with previous and next.

use egui::{Button, ComboBox, RichText, Role, Ui, Vec2, WidgetInfo, vec2};

use super::{FileJob, Request, Surface, Telemetry, theme};
use crate::dsp::tape::TapeId;
use crate::engine::Phase;
use crate::io::folder::Entry;
use crate::params::Values;
use crate::params::presets::{FACTORY, Family, Preset};

const MENU_SIZE: Vec2 = vec2(172.0, 26.0);
const LIST_WIDTH: f32 = 540.0;
/// The menu with its two arrows.
pub const SIZE: Vec2 = vec2(MENU_SIZE.x + 52.0, MENU_SIZE.y);

#[derive(Default)]
pub struct PresetMenu {
    /// Forgotten when a factory preset is chosen, an overdub begins, or the take changes.
    session: Option<CurrentSession>,
    /// The index of the factory preset that the values last matched.
    factory: Option<usize>,
}

/// The user's session that was last opened or saved.
struct CurrentSession {
    name: String,
    take: Option<TapeId>,
    holds_take: bool,
    /// The session that the arrows last tried. It lets them step past one that will not open.
    last_tried: String,
}

fn take_of(telemetry: &Telemetry) -> Option<TapeId> {
    telemetry.tapes.as_ref().map(|[take, _]| take.id())
}

impl PresetMenu {
    pub fn name_session(&mut self, name: String, holds_take: bool, telemetry: &Telemetry) {
        let take = take_of(telemetry);
        self.session = Some(CurrentSession { last_tried: name.clone(), name, take, holds_take });
    }

    fn session_name(&self) -> Option<&String> {
        self.session.as_ref().map(|session| &session.name)
    }

    pub fn show(&mut self, ui: &mut Ui, surface: &mut Surface, sessions: &[Entry]) {
        let is_overdubbing = surface.status().is_overdubbing;
        self.session.take_if(|session| {
            is_overdubbing || session.take != take_of(&surface.plugin.telemetry)
        });
        let matching = FACTORY.iter().position(|preset| {
            preset.applied_while_playing(&surface.plugin.values) == surface.plugin.values
        });
        self.factory = matching.or(self.factory);
        let name = match (self.session_name(), self.factory) {
            (Some(name), _) => name.clone(),
            (None, Some(index)) if matching.is_some() => FACTORY[index].title(),
            (None, Some(index)) => format!("{} (edited)", FACTORY[index].title()),
            (None, None) => "Your own settings".into(),
        };
        if arrow(ui, "‹", "Previous preset") {
            self.step(-1, surface, sessions);
        }
        let menu = ui.allocate_ui(MENU_SIZE, |ui| {
            ui.spacing_mut().button_padding.y = 5.0;
            ui.visuals_mut().widgets.inactive.weak_bg_fill = theme::WELL;
            let menu = ComboBox::from_id_salt("presets")
                .width(MENU_SIZE.x)
                .height(520.0)
                .truncate()
                .selected_text(name);
            menu.show_ui(ui, |ui| self.list(ui, surface, sessions)).response
        });
        menu.inner.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, "Presets"));
        if menu
            .inner
            .on_hover_text(
                "Factory presets keep your take. A session that was saved with a take brings that.",
            )
            .clicked()
        {
            surface.outbox.send(Request::ListFolder);
        }
        if arrow(ui, "›", "Next preset") {
            self.step(1, surface, sessions);
        }
    }

    /// The factory presets take three columns, so that the user's own show without scrolling.
    fn list(&mut self, ui: &mut Ui, surface: &mut Surface, sessions: &[Entry]) {
        let spacing = ui.spacing_mut();
        (spacing.item_spacing, spacing.button_padding.y) = (vec2(8.0, 1.0), 3.0);
        ui.set_width(LIST_WIDTH);
        ui.columns_const(|[featured, pads, others, own]| {
            self.list_family(featured, Family::Featured, surface);
            self.list_family(pads, Family::Fog, surface);
            self.list_family(pads, Family::Loops, surface);
            self.list_family(others, Family::Playing, surface);
            self.list_family(others, Family::Network, surface);
            own.weak(if sessions.is_empty() { "Yours: none yet" } else { "Yours" });
            for session in sessions {
                let is_current = self.session_name() == Some(&session.name);
                if own.add(Button::selectable(is_current, &session.name).truncate()).clicked() {
                    open(session, surface);
                }
            }
        });
    }

    fn list_family(&mut self, column: &mut Ui, family: Family, surface: &mut Surface) {
        let colour = if family == Family::Featured { theme::GOLD } else { theme::DIM };
        column.colored_label(colour, family.title());
        for (index, preset) in family.presets() {
            let is_current = self.session.is_none() && self.factory == Some(index);
            let button = column.selectable_label(is_current, preset.title());
            if button.on_hover_text(preset.description).clicked() {
                self.choose_factory(index, surface);
            }
        }
        column.add_space(10.0);
    }

    /// Steps within the factory presets or within the user's sessions, and never from one list into
    /// the other, where a session would replace a take that has not been saved.
    fn step(&mut self, direction: isize, surface: &mut Surface, sessions: &[Entry]) {
        let beside = |index: usize, count: usize| {
            (index as isize + direction).rem_euclid(count as isize) as usize
        };
        if let Some(current) = &mut self.session
            && (current.holds_take || current.take.is_none())
            && sessions.len() > 1
            && let Some(index) = sessions.iter().position(|entry| entry.name == current.last_tried)
        {
            let next = &sessions[beside(index, sessions.len())];
            current.last_tried.clone_from(&next.name);
            open(next, surface);
        } else {
            self.choose_factory(
                self.factory.map_or(0, |index| beside(index, FACTORY.len())),
                surface,
            );
        }
    }

    fn choose_factory(&mut self, index: usize, surface: &mut Surface) {
        surface.outbox.send(Request::SetAll(applied(&FACTORY[index], surface).into()));
        (self.factory, self.session) = (Some(index), None);
    }
}

fn applied(preset: &Preset, surface: &Surface) -> Values {
    let is_recording = matches!(surface.status().phase, Phase::Recording { .. });
    if is_recording || surface.plugin.telemetry.tapes.is_some() {
        preset.applied_while_playing(&surface.plugin.values)
    } else {
        preset.applied_to(&surface.plugin.values)
    }
}

fn open(session: &Entry, surface: &mut Surface) {
    surface.outbox.send(Request::import(FileJob::ImportSession, session.path.clone()));
}

fn arrow(ui: &mut Ui, symbol: &str, name: &str) -> bool {
    ui.spacing_mut().button_padding.y = 1.0;
    let response = ui.add(
        Button::new(RichText::new(symbol).font(theme::TITLE)).min_size(vec2(24.0, MENU_SIZE.y)),
    );
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
    response.on_hover_text(name).clicked()
}
