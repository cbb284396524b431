//! The editor's controls and displays.

mod controls;
mod displays;
mod dropped_files;
mod files;
mod layout;
mod notices;
mod playing;
mod released_interface;

use egui::Modifiers;
use egui_kittest::kittest::Queryable;
use lethe::dsp::Frame;
use lethe::dsp::stability::spectral_radius;
use lethe::editor::EditorContext;
use lethe::params::Id;

use crate::support::rig::Rig;
use crate::support::sound::{frames, noise, phrase, rms_db, silence};
use crate::support::studio::{Gesture, Studio};
use crate::support::user::User;
use crate::support::workspace::Workspace;

#[test]
fn the_status_line_follows_the_life_of_a_take() {
    let mut user = User::new(&[(Id::Dissolve, 10.0), (Id::Wander, 0.0)]);
    assert_eq!(user.shown("Status"), "Waiting for sound");
    for (seconds, status) in
        [(0.5, "Recording 0.5 of 1.0 s"), (2.1, "Dissolving"), (30.0, "Dissolved")]
    {
        user.play(&noise(1, seconds));
        assert_eq!(user.shown("Status"), status);
    }
    assert_eq!(user.shown("Take"), "1.0 s, pass 32");
}

#[test]
fn freeze_back_record_and_clear_reach_the_engine() {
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
    user.click("Back");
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
fn a_knob_drags_in_one_gesture_finely_with_shift_and_resets_on_a_double_click() {
    let mut user = User::with_take();
    user.click("Details");
    user.drag_up(Id::AmpCircular, -300.0, Modifiers::NONE);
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
    user.click("Details");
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
    user.click("Controller");
    user.drag_up(Id::C12, 60.0, Modifiers::NONE);
    user.right_click(Id::C31.spec().name);
    user.click("Type a value");
    user.type_in("-0.25");
    user.play(&silence(0.1));
    assert_eq!(user.shown("Matrix"), "0.50 0.60 0.20 0.50 0.60 0.10 -0.25 0.20 0.60");
}

#[test]
fn the_four_displays_show_the_engines_own_values() {
    struct Latest(Option<f64>, Option<f64>);
    impl lethe::engine::Hooks for Latest {
        fn report(&mut self, report: &lethe::engine::Report, _: &lethe::control::archive::Archive) {
            *self = Self(report.step.take_score, report.step.take_reward.or(self.1));
        }
    }
    let mut input = phrase(1.0).repeat(9);
    let mut studio = Studio::new(&[(Id::BufDur, 1.0)]);
    studio.play(&input);
    let (mut twin, mut latest) = (Rig::new(&[(Id::BufDur, 1.0)]), Latest(None, None));
    twin.engine.process(&mut input, &mut latest);

    // The window opens only now, and has the history all the same.
    let home = Workspace::new();
    let mut user = User::at(studio, home);
    user.is_host_running = false;
    let status = twin.engine.status();
    for page in ["Perform", "Controller"] {
        user.click(page);
        assert_eq!(user.shown("D score"), format!("{:.3}", latest.0.unwrap()));
        assert_eq!(user.shown("Reward"), format!("{:.3}", latest.1.unwrap()));
        assert_eq!(
            user.shown("Matrix"),
            status.matrix.map(|value| format!("{value:.2}")).join(" ")
        );
        assert!(
            user.shown("Feedback ρ")
                .starts_with(&format!("{:.3}", spectral_radius(&status.matrix)))
        );
    }
    assert_eq!(user.shown("Delay τ2"), format!("{:.1} ms", 1e3 * status.delay_seconds[1]));
}

#[test]
fn no_old_score_is_shown_for_a_new_take() {
    let score_before_and_after = |model: f64| {
        let mut user = User::new(&[(Id::Model, model), (Id::Dissolve, 0.0), (Id::Wander, 0.0)]);
        user.play(&phrase(1.0).repeat(12));
        let before = user.shown("D score");
        user.click("Freeze");
        user.play(&silence(0.5));
        [before, user.shown("D score")].map(|score| score.parse::<f64>().ok())
    };
    let [worn, fresh] = score_before_and_after(0.0).map(Option::unwrap);
    assert!(worn < 0.5 && fresh > 0.8, "{worn} and {fresh}");
    // The paper's judge has no score until it has learned the new take.
    assert!(matches!(score_before_and_after(1.0), [Some(_), None]));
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
    assert_eq!(user.studio.params.values(), user.preset("tuned-drone"));
    user.click("Previous preset");
    user.click("Previous preset");
    assert_eq!(user.studio.params.values(), user.preset("wandering-fog"));
    assert_eq!(user.studio.take(), take);
}

#[test]
fn every_parameter_but_undo_is_on_exactly_one_page() {
    let mut user = User::new(&[]);
    let mut pages_of = [0; Id::ALL.len()];
    for page in layout::PAGES {
        user.click(page);
        for id in Id::ALL {
            pages_of[id as usize] += user.window.query_all_by_label(id.spec().name).count();
        }
    }
    Id::ALL
        .into_iter()
        .for_each(|id| assert_eq!(pages_of[id as usize], usize::from(id != Id::Undo), "{id:?}"));
    for label in ["Details", "Auto Capture", "Controller", "Model", "Paper"] {
        user.click(label);
    }
    assert_eq!((user.value(Id::AutoCapture), user.value(Id::Model)), (0.0, 1.0));
}

#[test]
fn nothing_repaints_while_the_engine_is_idle_or_the_window_is_closed() {
    let mut user = User::new(&[]);
    let mut tasks = user.studio.tasks.take().unwrap();
    let mut repaints = |studio: &mut Studio, input: &[Frame]| {
        input
            .chunks(1200)
            .filter(|block| {
                studio.block(block);
                tasks.run()
            })
            .count()
    };
    assert_eq!(repaints(&mut user.studio, &silence(2.0)), 0);
    assert!(user.window.try_run().is_ok(), "the editor keeps asking for frames");
    assert_eq!(repaints(&mut user.studio, &noise(1, 2.0)), 80);

    let User { window, mut studio, home, .. } = user;
    let mut onlooker = studio.plugin(home.0.path());
    drop(window);
    assert_eq!(repaints(&mut studio, &noise(1, 2.0)), 0);
    assert!(onlooker.take_wet().is_empty());
}

#[test]
fn record_goes_off_when_the_recording_ends_another_way() {
    let mut user = User::new(&[]);
    user.click("Record");
    user.play(&noise(1, 0.5));
    user.click("Freeze");
    user.settle();
    assert!(user.studio.take().is_some());
    assert_eq!(user.value(Id::Record), 0.0);
}

#[test]
fn a_value_that_was_left_half_typed_is_forgotten() {
    let mut user = User::new(&[]);
    user.click("Type Wet");
    user.window.event(egui::Event::Text("6".into()));
    user.settle();
    user.click("Details");
    user.studio.set(Id::Wet, -12.0);
    user.click("Perform");
    assert_eq!(user.value(Id::Wet), -12.0);
}

#[test]
fn closing_the_window_lets_go_of_a_drag_and_a_press() {
    let studio = Studio::new(&[]);
    let mut plugin = studio.plugin("unused".as_ref());
    for id in [Id::AmpLive, Id::Rewind] {
        plugin.begin_gesture(id);
        plugin.set(id, 1.0);
    }
    drop(plugin);
    assert_eq!(studio.gestures(Id::AmpLive), [Gesture::Begin, Gesture::Set, Gesture::End]);
    assert_eq!(
        studio.gestures(Id::Rewind),
        [Gesture::Begin, Gesture::Set, Gesture::Set, Gesture::End]
    );
}
