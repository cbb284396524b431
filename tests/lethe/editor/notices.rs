//! A message goes when it stops being true, and no sooner.

use egui_kittest::kittest::Queryable;
use lethe::params::Id;

use crate::support::sound::{noise, silence};
use crate::support::user::User;

#[test]
fn a_refused_freeze_is_forgotten_once_one_works() {
    let mut user = User::new(&[(Id::AutoCapture, 0.0)]);
    user.click("Freeze");
    user.play(&noise(1, 1.0));
    assert!(user.has("silent or too short"));
    user.click("Freeze");
    assert!(user.studio.take().is_some() && !user.has("silent or too short"));
}

#[test]
fn back_is_said_to_undo_a_step_only_until_the_next_one() {
    for next in ["Overdub", "Record", "Back", "Clear"] {
        let mut user = User::with_take();
        user.play(&silence(3.0));
        user.click("Details");
        user.click("#2");
        user.click("Perform");
        user.play(&silence(2.0));
        assert!(user.has("Back undoes that"));
        user.click(next);
        assert!(!user.has("Back undoes that"), "{next}");
    }
}

#[test]
fn back_is_not_said_to_undo_a_trim_once_there_is_an_overdub() {
    let mut user = User::with_take();
    let area = user.window.get_by_label("Trim").rect();
    let [from, to] = [[0.9, 0.5], [0.5, 0.9]].map(|place| area.lerp_inside(place));
    user.window.hover_at(from);
    user.button(from, true);
    user.window.hover_at(to);
    user.button(to, false);
    user.play(&silence(1.0));
    assert!(user.has("Trimmed the take to 0.25 s. Back undoes that."));
    user.click("Overdub");
    assert!(!user.has("Trimmed"));
}

#[test]
fn a_value_that_cannot_be_read_says_what_the_control_takes() {
    let mut user = User::new(&[]);
    user.click("Details");
    user.click("Type Erosion");
    user.type_in("10 min");
    assert!(user.has("Erosion takes 0 to 1, and not “10 min”") && user.value(Id::Erosion) == 1.0);
    user.click("Type Erosion");
    user.type_in("0.5");
    assert!(!user.has("Problem") && user.value(Id::Erosion) == 0.5);
}

#[test]
fn a_file_that_failed_is_still_reported_after_playing_on() {
    let mut user = User::with_take();
    std::fs::write(user.home.path("notes.wav"), "not audio").unwrap();
    user.pick_file("Import audio…", "notes.wav");
    user.wait_for("notes.wav: it is not WAV");
    user.click("Overdub");
    assert!(user.has("notes.wav: it is not WAV"));
}
