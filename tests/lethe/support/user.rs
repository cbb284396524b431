//! Drives the editor as a user would, with the real engine behind it.

use std::time::{Duration, Instant};

use egui::{Key, Modifiers, PointerButton, Pos2, Role, Vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use lethe::dsp::Frame;
use lethe::editor::{DEFAULT_SIZE, View};
use lethe::params::presets::Preset;
use lethe::params::{Id, Values};

use super::sound::phrase;
use super::studio::Studio;
use super::workspace::Workspace;

pub struct User {
    pub window: Harness<'static, View>,
    pub studio: Studio,
    pub home: Workspace,
    /// Whether blocks go by while the user clicks and waits.
    pub is_host_running: bool,
}

fn window_on(studio: &Studio, home: &Workspace) -> Harness<'static, View> {
    let view = View::new(Box::new(studio.plugin(home.0.path())));
    let show = |ui: &mut egui::Ui, view: &mut View| {
        // Without the harness's margin, so that places are those of the real window.
        view.show(&mut ui.new_child(egui::UiBuilder::new().max_rect(ui.ctx().content_rect())));
    };
    Harness::builder().with_size(DEFAULT_SIZE).with_step_dt(0.02).build_ui_state(show, view)
}

impl User {
    pub fn at(studio: Studio, home: Workspace) -> Self {
        Self { window: window_on(&studio, &home), studio, home, is_host_running: true }
    }

    pub fn new(changes: &[(Id, f64)]) -> Self {
        let mut user =
            Self::at(Studio::new(&[&[(Id::BufDur, 1.0)], changes].concat()), Workspace::new());
        user.settle();
        user
    }

    pub fn with_take() -> Self {
        let mut user = Self::new(&[]);
        user.play(&phrase(1.0).repeat(2));
        user
    }

    pub fn reopen_window(&mut self) {
        // The old window goes first, as it does in a host.
        self.window = window_on(&Studio::new(&[]), &self.home);
        self.window = window_on(&self.studio, &self.home);
        self.settle();
    }

    pub fn play(&mut self, input: &[Frame]) -> Vec<Frame> {
        let output = self.studio.play(input);
        self.window.run_steps(2);
        output
    }

    pub fn settle(&mut self) {
        for _ in 0..6 {
            self.window.step();
            if self.is_host_running {
                self.studio.block(&[[0.0; 2]; 8]);
            }
        }
    }

    pub fn click(&mut self, label: &str) {
        self.window.get_by_label(label).click();
        self.settle();
    }

    pub fn wait_for(&mut self, text: &str) {
        self.wait_until(text, |user| user.has(text));
    }

    /// File work ends on a thread of its own.
    fn wait_until(&mut self, what: &str, is_there: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !is_there(self) {
            assert!(start.elapsed() < Duration::from_secs(60), "`{what}` never appeared");
            std::thread::sleep(Duration::from_millis(5));
            self.settle();
        }
        self.settle();
    }

    pub fn place_of(&self, id: Id) -> Pos2 {
        self.window.get_by_role_and_label(Role::Slider, id.spec().name).rect().center()
    }

    pub fn button(&mut self, pos: Pos2, pressed: bool) {
        self.window.event(egui::Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        });
        self.window.step();
    }

    pub fn right_click(&mut self, label: &str) {
        self.window.get_by_label(label).click_secondary();
        self.settle();
    }

    pub fn has(&self, text: &str) -> bool {
        self.window.query_all_by_label_contains(text).next().is_some()
    }

    /// Up for a knob, and to the right for a fader.
    pub fn drag_up(&mut self, id: Id, points: f32, modifiers: Modifiers) {
        let area = self.window.get_by_role_and_label(Role::Slider, id.spec().name).rect();
        let way = if area.aspect_ratio() > 4.0 { Vec2::RIGHT } else { Vec2::UP };
        let from = area.center();
        self.window.hover_at(from);
        self.button(from, true);
        for step in 1..=4 {
            self.window.event_modifiers(
                egui::Event::PointerMoved(from + way * points * step as f32 / 4.0),
                modifiers,
            );
            self.window.step();
        }
        self.button(from + way * points, false);
        self.settle();
    }

    pub fn type_in(&mut self, text: &str) {
        self.window.event(egui::Event::Text(text.into()));
        self.window.key_press(Key::Enter);
        self.settle();
    }

    /// A factory preset, with this user's Take Length.
    pub fn preset(&self, name: &str) -> Values {
        Preset::named(name).unwrap().values().with(&[(Id::BufDur, 1.0)])
    }

    pub fn value(&self, id: Id) -> f64 {
        self.studio.params.values().get(id)
    }

    pub fn shown(&self, name: &str) -> String {
        let prefix = format!("{name}: ");
        let node = self.window.get_by_label_contains(&prefix);
        let text = node.accesskit_node().label().or(node.value()).unwrap();
        text[prefix.len()..].to_owned()
    }

    pub fn pick_file(&mut self, menu_item: &str, name: &str) {
        self.click("Files");
        self.click(menu_item);
        self.wait_until(name, |user| user.window.query_by_label(name).is_some());
        self.click(name);
    }
}
