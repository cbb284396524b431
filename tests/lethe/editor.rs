//! The editor, driven as a user would, with the real engine behind it.

use std::fs;
use std::time::{Duration, Instant};

use egui::{Key, Modifiers, PointerButton, Pos2, Role, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use lethe::dsp::Frame;
use lethe::dsp::stability::spectral_radius;
use lethe::editor::{Command, DEFAULT_SIZE, Desk, Event, FileJob, Notice, View};
use lethe::io::audio::read_take;
use lethe::params::presets::Preset;
use lethe::params::{Id, Kind};
use nice_plug::prelude::Params;

use crate::command_line::Workspace;
use crate::support::rig::Rig;
use crate::support::sound::{assert_same_bits, frames, noise, null_db, phrase, rms_db, silence};
use crate::support::studio::{Gesture, Studio};

pub struct User {
    pub window: Harness<'static, View>,
    studio: Studio,
    home: Workspace,
}

fn window_on(studio: &Studio, home: &Workspace) -> Harness<'static, View> {
    let view = View::new(Box::new(studio.desk(home.0.path())));
    let show = |ui: &mut egui::Ui, view: &mut View| {
        // Without the harness's margin, so that places are those of the real window.
        view.show(&mut ui.new_child(egui::UiBuilder::new().max_rect(ui.ctx().content_rect())));
    };
    Harness::builder().with_size(DEFAULT_SIZE).with_step_dt(0.02).build_ui_state(show, view)
}

impl User {
    pub fn new(changes: &[(Id, f64)]) -> Self {
        let (studio, home) =
            (Studio::new(&[&[(Id::BufDur, 1.0)], changes].concat()), Workspace::new());
        let mut user = Self { window: window_on(&studio, &home), studio, home };
        user.settle();
        user
    }

    fn with_take() -> Self {
        let mut user = Self::new(&[]);
        user.play(&phrase(1.0).repeat(2));
        user
    }

    fn play(&mut self, input: &[Frame]) -> Vec<Frame> {
        let output = self.studio.play(input);
        self.window.run_steps(2);
        output
    }

    fn settle(&mut self) {
        for _ in 0..6 {
            self.window.step();
            self.studio.block(&[[0.0; 2]; 8]);
        }
    }

    pub fn click(&mut self, label: &str) {
        self.window.get_by_label(label).click();
        self.settle();
    }

    /// File work ends on a thread of its own.
    fn wait_for(&mut self, text: &str) {
        let start = Instant::now();
        while self.window.query_by_label_contains(text).is_none() {
            assert!(start.elapsed() < Duration::from_secs(60), "`{text}` never appeared");
            std::thread::sleep(Duration::from_millis(5));
            self.settle();
        }
        self.settle();
    }

    fn place_of(&self, id: Id) -> Pos2 {
        self.window.get_by_role_and_label(Role::Slider, id.spec().name).rect().center()
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        self.window.event(egui::Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        });
        self.window.step();
    }

    fn drag_up(&mut self, id: Id, points: f32, modifiers: Modifiers) {
        let from = self.place_of(id);
        self.window.hover_at(from);
        self.button(from, true);
        for step in 1..=4 {
            self.window.event_modifiers(
                egui::Event::PointerMoved(from - vec2(0.0, points * step as f32 / 4.0)),
                modifiers,
            );
            self.window.step();
        }
        self.button(from - vec2(0.0, points), false);
        self.settle();
    }

    fn type_in(&mut self, text: &str) {
        self.window.event(egui::Event::Text(text.into()));
        self.window.key_press(Key::Enter);
        self.settle();
    }

    fn value(&self, id: Id) -> f64 {
        self.studio.params.values().get(id)
    }

    fn shown(&self, name: &str) -> String {
        let prefix = format!("{name}: ");
        let node = self.window.get_by_label_contains(&prefix);
        let text = node.accesskit_node().label().or(node.value()).unwrap();
        text[prefix.len()..].to_owned()
    }

    fn pick_file(&mut self, menu_item: &str, name: &str) {
        self.click("Files");
        self.click(menu_item);
        self.wait_for(name);
        self.click(name);
    }
}

#[test]
fn the_status_line_follows_the_life_of_a_take() {
    let mut user = User::new(&[]);
    assert_eq!(user.shown("Status"), "Waiting for sound");
    for (seconds, status) in
        [(0.5, "Recording 0.5 of 1.0 s"), (2.1, "Learning the DNA, 50%"), (3.0, "Evolving")]
    {
        user.play(&noise(1, seconds));
        assert_eq!(user.shown("Status"), status);
    }
    assert_eq!(user.shown("Take"), "1.0 s, pass 5");
}

#[test]
fn freeze_undo_record_and_clear_reach_the_engine() {
    let mut user = User::with_take();
    let first = user.studio.take().unwrap();
    user.play(&noise(1, 2.0));
    user.click("Freeze");
    let frozen = user.studio.take().unwrap();
    assert!(frozen != first && (rms_db(&frozen) - rms_db(&noise(1, 1.0))).abs() < 0.2);
    assert_eq!(
        user.studio.gestures(Id::Freeze),
        [Gesture::Begin, Gesture::Set, Gesture::Set, Gesture::End]
    );
    user.click("Undo");
    assert_eq!(user.studio.take(), Some(first));

    user.click("Record");
    user.play(&noise(2, 1.5));
    user.click("Record");
    assert!(user.studio.take().unwrap().len().abs_diff(frames(1.5)) < 100);
    user.click("Clear");
    assert_eq!(user.studio.take(), None);
}

#[test]
fn a_trigger_that_was_left_on_can_still_be_pressed() {
    let mut user = User::with_take();
    user.studio.set(Id::Freeze, 1.0);
    user.play(&noise(1, 1.0));
    let before = user.studio.take();
    user.click("Freeze");
    assert!(user.studio.take() != before && user.value(Id::Freeze) == 0.0);
}

#[test]
fn a_fader_drags_in_one_gesture_finely_with_shift_and_resets_on_a_double_click() {
    let mut user = User::with_take();
    user.drag_up(Id::AmpCircular, -200.0, Modifiers::NONE);
    let gestures = user.studio.gestures(Id::AmpCircular);
    assert!(
        matches!(gestures[..], [Gesture::Begin, ref sets @ .., Gesture::End] if sets.iter().all(|set| *set == Gesture::Set))
    );
    assert!(rms_db(&user.play(&silence(4.0))[frames(3.5)..]) < -80.0);

    user.drag_up(Id::AmpFixed, 60.0, Modifiers::NONE);
    user.drag_up(Id::AmpLive, 60.0, Modifiers::SHIFT);
    assert!((user.value(Id::AmpFixed) / user.value(Id::AmpLive) - 10.0).abs() < 0.01);
    assert!(rms_db(&user.play(&silence(2.0))) > -40.0);

    let place = user.place_of(Id::AmpFixed);
    user.window.hover_at(place);
    user.window.run_steps(40);
    [true, false, true, false].into_iter().for_each(|pressed| user.button(place, pressed));
    user.settle();
    assert_eq!(user.value(Id::AmpFixed), 0.0);
}

#[test]
fn values_can_be_typed_and_nonsense_changes_nothing() {
    let mut user = User::new(&[]);
    for (typed, expected) in [("A3", 220.0), ("loud", 220.0), ("1 kHz", 1000.0)] {
        user.click("Type Room");
        user.type_in(typed);
        assert!((user.value(Id::Room) - expected).abs() < 0.01);
    }
}

#[test]
fn a_matrix_cell_sets_home_and_the_engine_follows() {
    let mut user = User::new(&[(Id::Explore, 0.0)]);
    user.play(&phrase(1.0).repeat(2));
    user.drag_up(Id::C12, 60.0, Modifiers::NONE);
    user.window.get_by_role_and_label(Role::Slider, Id::C31.spec().name).click_secondary();
    user.settle();
    user.type_in("-0.25");
    user.play(&silence(0.1));
    assert_eq!(user.shown("Matrix"), "0.50 0.60 0.20 0.50 0.60 0.10 -0.25 0.20 0.60");
}

#[test]
fn the_four_displays_show_the_engines_own_values() {
    struct Latest(Option<f64>, Option<f64>);
    impl lethe::engine::Link for Latest {
        fn report(&mut self, report: &lethe::engine::Report, _: &lethe::control::archive::Archive) {
            *self = Self(report.step.judgement.score, report.step.judgement.reward.or(self.1));
        }
    }
    let mut input = phrase(1.0).repeat(9);
    let mut studio = Studio::new(&[(Id::BufDur, 1.0)]);
    studio.play(&input);
    let (mut twin, mut latest) = (Rig::new(&[(Id::BufDur, 1.0)]), Latest(None, None));
    twin.engine.process(&mut input, &mut latest);

    // The window opens only now, and has the history all the same.
    let home = Workspace::new();
    let user = User { window: window_on(&studio, &home), studio, home };
    let status = twin.engine.status();
    assert_eq!(user.shown("D score"), format!("{:.3}", latest.0.unwrap()));
    assert_eq!(user.shown("Reward"), format!("{:.3}", latest.1.unwrap()));
    assert_eq!(user.shown("Matrix"), status.matrix.map(|value| format!("{value:.2}")).join(" "));
    assert!(
        user.shown("Feedback ρ").starts_with(&format!("{:.3}", spectral_radius(&status.matrix)))
    );
    assert_eq!(user.shown("Delay τ2"), format!("{:.1} ms", 1e3 * status.delay_seconds[1]));
}

#[test]
fn the_gauge_says_when_a_guard_acts() {
    let mut user = User::new(&[(Id::C22, 0.99), (Id::C23, 1.0), (Id::C32, 1.0)]);
    user.play(&noise(1, 2.0));
    assert_eq!(user.shown("Feedback ρ"), "0.990, guard acting");
}

#[test]
fn a_factory_preset_keeps_the_take() {
    let mut user = User::with_take();
    let take = user.studio.take();
    user.click("Presets");
    user.click("Tuned drone");
    assert_eq!(user.studio.params.values(), Preset::named("tuned-drone").unwrap().values());
    user.click("Previous preset");
    user.click("Previous preset");
    assert_eq!(user.studio.params.values(), Preset::named("paper").unwrap().values());
    assert_eq!(user.studio.take(), take);
}

#[test]
fn every_parameter_is_on_one_of_the_two_pages() {
    let mut user = User::new(&[]);
    let present = |user: &User| {
        Id::ALL.map(|id| user.window.query_all_by_label(id.spec().name).next().is_some())
    };
    let first = present(&user);
    user.click("Details");
    for ((id, first), second) in Id::ALL.into_iter().zip(first).zip(present(&user)) {
        assert!(first != second, "{id:?}");
        assert!(first || id.spec().kind != Kind::Trigger);
    }
    user.click("Auto Capture");
    user.click("Model");
    user.click("Paper");
    assert_eq!((user.value(Id::AutoCapture), user.value(Id::Model)), (0.0, 1.0));
}

#[test]
fn a_session_is_saved_by_mouse_alone_and_not_replaced_unasked() {
    let mut user = User::with_take();
    user.click("Save…");
    user.click("Save");
    user.wait_for("Saved Session 1.lethe");
    let first = fs::read(user.home.path("Session 1.lethe")).unwrap();
    user.play(&silence(2.0));
    for (answer, is_replaced) in [("Keep the old one", false), ("Replace", true)] {
        user.click("Dismiss");
        user.pick_file("Export session…", "Session 1");
        user.click("Save");
        user.wait_for("Replace “Session 1”?");
        user.click(answer);
        if !is_replaced {
            user.click("Freeze");
        }
        user.wait_for(if is_replaced { "Saved Session 1" } else { "silent or too short" });
        assert_eq!(fs::read(user.home.path("Session 1.lethe")).unwrap() != first, is_replaced);
    }
}

#[test]
fn the_plugin_and_the_command_play_each_others_sessions() {
    let mut user = User::new(&[(Id::Room, 233.0)]);
    user.play(&phrase(1.0).repeat(6));
    user.click("Save…");
    user.click("Save");
    user.wait_for("Saved");
    let mut project = Studio::new(&[(Id::Room, 233.0)]);
    project.params.deserialize_fields(&user.studio.params.serialize_fields());
    fs::rename(user.home.path("Session 1.lethe"), user.home.path("plugin.lethe")).unwrap();
    assert_same_bits(
        &user.home.render("--session plugin.lethe --seconds 4"),
        &project.play(&silence(4.0)),
    );

    user.home.render("take.wav --preset fog --seconds 5 --save-session command.lethe");
    let take = user.studio.take();
    user.pick_file("Import session…", "command");
    user.wait_for("Opened command.lethe");
    assert_eq!(user.studio.params.values(), Preset::named("fog").unwrap().values());
    assert!(user.studio.session().to_bytes() == fs::read(user.home.path("command.lethe")).unwrap());
    assert!(rms_db(&user.play(&silence(2.0))) > -40.0);
    user.click("Undo");
    assert_eq!(user.studio.take(), take);
}

#[test]
fn audio_goes_in_as_the_take_and_comes_out_as_take_and_loop() {
    let mut user = User::new(&[]);
    user.pick_file("Import audio…", "take.wav");
    user.wait_for("Opened take.wav");
    assert!(
        !user.studio.gestures(Id::Rewind).is_empty(),
        "the host must hear that the project has changed"
    );
    user.play(&silence(3.0));
    for (item, file) in [("Export take…", "Take 1.wav"), ("Export loop…", "Loop 1.wav")] {
        user.click("Files");
        user.click(item);
        user.click("Save");
        user.wait_for(&format!("Saved {file}"));
    }
    let [take, evolved] =
        ["Take 1.wav", "Loop 1.wav"].map(|name| read_take(&user.home.path(name)).unwrap().0.frames);
    assert_same_bits(&take, &phrase(1.0));
    assert_eq!(
        evolved,
        user.studio.session().memory.take.unwrap().circular().stored().to_clip().frames
    );
    assert!(null_db(&evolved, &take) > -6.0);
}

#[test]
fn a_failed_import_says_why_and_the_take_plays_on() {
    let mut user = User::with_take();
    let (take, values) = (user.studio.take(), user.studio.params.values());
    fs::write(
        user.home.path("future.lethe"),
        crate::sessions::with_json(|json| json["version"] = 9.into()),
    )
    .unwrap();
    fs::write(user.home.path("notes.wav"), "not audio").unwrap();
    user.pick_file("Import session…", "future");
    user.wait_for("future.lethe: the session is from a newer Lethe");
    user.pick_file("Import audio…", "notes.wav");
    user.wait_for("notes.wav: it is not WAV");
    assert!(rms_db(&user.play(&silence(1.0))) > -40.0);
    assert_eq!((user.studio.take(), user.studio.params.values()), (take, values));
}

#[test]
fn an_unreadable_project_is_explained_when_the_window_opens() {
    let (studio, home) = (Studio::new(&[]), Workspace::new());
    studio.params.deserialize_fields(&[("session".into(), "torn".into())].into());
    let mut user = User { window: window_on(&studio, &home), studio, home };
    user.wait_for("The project's take could not be opened: the session is damaged");
    assert_eq!(user.shown("Status"), "Saved take unreadable");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported() {
    let studio = Studio::new(&[]);
    let mut desk = studio.desk("unused".as_ref());
    desk.send(Command::File {
        job: FileJob::ExportSession,
        path: "/dev/full".into(),
        overwrite: true,
    });
    let event = (0..6000).find_map(|_| {
        desk.next_event().or_else(|| {
            std::thread::sleep(Duration::from_millis(10));
            None
        })
    });
    assert!(
        matches!(event, Some(Event::Notice(Notice::Error(text))) if text.contains("No space left"))
    );
}

#[test]
fn the_log_switch_writes_a_new_pair_of_files_each_time() {
    let mut user = User::with_take();
    for number in [1, 2] {
        for seconds in [2.0, 1.0] {
            user.click("Files");
            user.click("Write CSV log");
            user.play(&silence(seconds));
        }
        let log = fs::read_to_string(user.home.path(&format!("Logs/Log {number}/lethe_log.csv")))
            .unwrap();
        assert_eq!(log.lines().count(), 21);
        let archive =
            fs::read_to_string(user.home.path(&format!("Logs/Log {number}/lethe_archive.csv")))
                .unwrap();
        assert!(archive.lines().count() > 1);
    }
}

#[test]
fn nothing_repaints_while_the_engine_is_idle_or_the_window_is_closed() {
    let mut user = User::new(&[]);
    let mut chores = user.studio.chores.take().unwrap();
    let mut repaints = |studio: &mut Studio, input: &[Frame]| {
        input
            .chunks(1200)
            .filter(|block| {
                studio.block(block);
                chores.run()
            })
            .count()
    };
    assert_eq!(repaints(&mut user.studio, &silence(2.0)), 0);
    assert!(user.window.try_run().is_ok(), "the editor keeps asking for frames");
    assert_eq!(repaints(&mut user.studio, &noise(1, 2.0)), 80);

    let User { window, mut studio, home } = user;
    drop(window);
    assert_eq!(repaints(&mut studio, &noise(1, 2.0)), 0);
    assert!(studio.desk(home.0.path()).take_wet().is_empty());
}
