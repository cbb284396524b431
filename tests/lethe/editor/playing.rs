//! Playing from the window: the pedal, the history, the timeline, trimming and the notes.

mod footswitches;
mod modes;
mod set_aside;
mod whole_set;

use egui::{Pos2, vec2};
use egui_kittest::kittest::Queryable;
use lethe::editor::EditorContext;
use lethe::params::Id;
use nice_plug::prelude::Params;

use crate::support::sound::{frames, noise, phrase, silence, sine};
use crate::support::studio::Studio;
use crate::support::user::User;

fn drag(user: &mut User, from: Pos2, to: Pos2) {
    user.window.hover_at(from);
    user.button(from, true);
    for step in 1..=4 {
        // The way sags, so that from one side of the ring to the other it goes by the bottom.
        let sag = vec2(0.0, if step < 4 { from.distance(to) / 3.0 } else { 0.0 });
        user.window.hover_at(from.lerp(to, step as f32 / 4.0) + sag);
        user.window.step();
    }
    user.button(to, false);
    user.settle();
}

#[test]
fn the_window_shows_what_the_pedal_has_done_and_its_buttons_can_undo_that() {
    for mode in [0.0, 1.0] {
        let mut user = User::new(&[(Id::PedalMode, mode), (Id::BufDur, 5.0)]);
        for (status, next) in [
            ("Recording", "tap to play"),
            ("Dissolving", "tap to overdub"),
            ("Overdubbing", "tap to end overdub"),
        ] {
            user.click("Pedal");
            user.settle();
            user.play(&noise(1, 0.5));
            assert!(user.shown("Status").starts_with(status), "{}", user.shown("Status"));
            assert_eq!(user.shown("Next tap"), next);
        }
        user.click("Overdub");
        assert_eq!(user.shown("Next tap"), "tap to overdub");
        user.click("Play");
        user.play(&silence(0.2));
        assert_eq!((&*user.shown("Status"), &*user.shown("Next tap")), ("Stopped", "tap to start"));
    }
}

#[test]
fn a_stopped_loop_is_not_said_to_wait_only_for_the_song() {
    let mut user = User::with_take();
    for rolling in [true, false] {
        user.studio.transport.rolling = rolling;
        user.play(&silence(0.2));
    }
    assert_eq!(user.shown("Status"), "Paused with the transport");
    user.click("Play");
    assert_eq!(user.shown("Status"), "Stopped");
}

#[test]
fn a_preset_leaves_the_performance_alone_and_never_ends_a_recording() {
    let mut user = User::new(&[(Id::Speed, 0.5), (Id::Transport, 2.0)]);
    user.play(&noise(1, 0.5));
    user.click("Presets");
    user.click("Live resonator");
    user.play(&noise(1, 1.0));
    assert_eq!(user.studio.take().unwrap().len(), frames(1.0));
    assert_eq!(
        [Id::Speed, Id::Transport, Id::BufDur, Id::AmpLive].map(|id| user.value(id)),
        [0.5, 2.0, 1.0, 1.0]
    );
}

#[test]
fn back_returns_an_unsaved_take_after_browsing_sessions() {
    let mut user = User::with_take();
    for name in ["Alpha", "Beta"] {
        user.studio.session().save(&user.home.path(&format!("{name}.lethe"))).unwrap();
    }
    user.play(&noise(1, 1.5));
    user.click("Freeze");
    let unsaved = user.studio.take();
    user.pick_file("Import session…", "Alpha");
    user.wait_for("Opened Alpha.lethe");
    user.click("Next preset");
    user.wait_for("Opened Beta.lethe");
    user.click("Back");
    user.click("Back");
    assert_eq!(user.studio.take(), unsaved);
}

#[test]
fn dragging_around_the_ring_trims_the_take() {
    let mut user = User::with_take();
    let (take, area) = (user.studio.take().unwrap(), user.window.get_by_label("Trim").rect());
    drag(&mut user, area.lerp_inside(vec2(0.1, 0.5)), area.lerp_inside(vec2(0.9, 0.5)));
    let trimmed = user.studio.take().unwrap();
    assert!(trimmed.len().abs_diff(frames(0.5)) <= 1);
    assert!(take[frames(0.25) - 1..].windows(trimmed.len()).take(3).any(|part| part == trimmed));
    user.click("Back");
    assert_eq!(user.studio.take(), Some(take));
}

#[test]
fn back_reaches_a_projects_take_that_was_trimmed_before_the_track_had_run() {
    let saved = User::with_take();
    let mut studio = Studio::new(&[]);
    studio.params.deserialize_fields(&saved.studio.params.serialize_fields());
    let mut editor = studio.plugin(saved.home.0.path());
    editor.trim(0.0..0.8);
    editor.trim(0.0..0.5);
    studio.processor.activate(44_100.0, 2).unwrap();
    studio.play(&silence(0.1));
    assert_eq!(studio.take().unwrap().len(), frames(0.5));
    studio.set(Id::Back, 1.0);
    studio.play(&silence(0.1));
    assert!(studio.take() == saved.studio.take());
}

#[test]
fn closing_the_window_lets_go_of_the_pedal() {
    let mut user = User::with_take();
    user.button(user.window.get_by_label("Pedal").rect().center(), true);
    user.settle();
    assert_eq!(user.value(Id::Pedal), 1.0);
    let User { window, mut studio, .. } = user;
    drop(window);
    studio.play(&silence(0.1));
    assert_eq!(studio.params.values().get(Id::Pedal), 0.0);
}

#[test]
fn clicking_a_past_pass_goes_on_from_there_and_back_reverses_that() {
    let mut user = User::new(&[]);
    user.play(&[phrase(1.0), silence(1.1)].concat());
    let stored =
        |user: &User| user.studio.session().memory.take.unwrap().circular().stored().to_clip();
    let second = stored(&user);
    user.play(&silence(4.0));
    let present = stored(&user);
    user.click("Details");
    user.click("#2");
    user.click("Perform");
    assert!(stored(&user) == second && user.shown("Take") == "1.0 s, pass 2");
    user.click("Back");
    assert!(stored(&user) == present);
}

#[test]
fn recall_and_the_threshold_are_dragged_and_the_input_is_metered() {
    let mut user = User::with_take();
    for (page, id, expected) in
        [("Perform", Id::Recall, 0.01..0.5), ("Details", Id::Threshold, -45.0..-15.0)]
    {
        user.click(page);
        user.drag_up(id, 40.0, egui::Modifiers::NONE);
        assert!(expected.contains(&user.value(id)), "{id:?} is {}", user.value(id));
    }
    user.play(&sine(440.0, 0.2));
    assert_eq!(user.shown("Input level"), "-14 dB");
}

#[test]
fn the_window_names_the_takes_notes_the_loops_and_the_chord() {
    let mut user = User::new(&[(Id::HarmonyFrom, 1.0)]);
    user.play(&sine(440.0, 1.0));
    for _ in 0..10 {
        user.play(&silence(0.2));
    }
    assert_eq!(user.shown("Notes"), "take A, loop A. Following A");
    for part in sine(523.25, 4.0).chunks(frames(0.2)) {
        user.play(part);
    }
    assert_eq!(user.shown("Notes"), "take A, loop C. Following C");
}
