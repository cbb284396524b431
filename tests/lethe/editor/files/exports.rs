//! Exporting what is heard, and saving the settings alone.

use egui_kittest::kittest::{NodeT, Queryable};
use lethe::dsp::Frame;
use lethe::io::audio::read_take;
use lethe::params::Id;
use lethe::session::Session;

use crate::support::sound::{
    assert_no_click, assert_same_bits, frames, noise, phrase, rms_db, sharpest_bend, silence, sine,
};
use crate::support::user::User;

#[test]
fn an_export_of_what_is_heard_is_the_commands_render_of_the_same_session() {
    let mut user = User::new(&[(Id::Dissolve, 20.0), (Id::LowCut, 200.0), (Id::Wet, -3.0)]);
    user.play(&[phrase(1.0), silence(4.3)].concat());
    user.is_host_running = false;
    user.studio.session().save(&user.home.path("same.lethe")).unwrap();
    for label in ["Export…", "30 s", "Save"] {
        user.click(label);
    }
    user.wait_for(&format!("Saved Sound 1.wav in {}", user.home.0.path().display()));
    assert!(user.window.query_by_label("Show").is_some());
    let exported = read_take(&user.home.path("Sound 1.wav")).unwrap().0.frames;
    assert!(exported.len() == frames(30.0) && rms_db(&exported) > -40.0);
    assert_same_bits(&exported, &user.home.render("--session same.lethe --seconds 30"));
}

#[test]
fn a_seamless_export_is_the_commands_render_with_loop() {
    let mut user = User::with_take();
    user.is_host_running = false;
    user.studio.session().save(&user.home.path("same.lethe")).unwrap();
    type_length(&mut user, "3 s");
    user.click("Seamless");
    user.click("Save");
    user.wait_for("Saved Sound 1.wav");
    let exported = read_take(&user.home.path("Sound 1.wav")).unwrap().0.frames;
    assert_same_bits(&exported, &user.home.render("--session same.lethe --seconds 3 --loop"));

    type_length(&mut user, "1.5 s");
    user.click("Seamless");
    assert!(user.has("needs 2 s or more"));
    assert!(user.window.get_by_label("Save").accesskit_node().is_disabled());
}

#[test]
fn the_exported_loop_goes_round_with_no_step() {
    for scatter in [0.0, 1.0] {
        let mut user = User::new(&[(Id::Dissolve, 0.0), (Id::Scatter, scatter)]);
        user.play(&[sine(211.3, 1.0), silence(5.5)].concat());
        let stored =
            user.studio.session().memory.take.unwrap().circular().stored().to_clip().frames;
        for label in ["Export…", "The loop", "Save"] {
            user.click(label);
        }
        user.wait_for("Saved Loop 1.wav");
        let exported = read_take(&user.home.path("Loop 1.wav")).unwrap().0.frames;
        let join = |audio: &[Frame]| [&audio[frames(0.98)..], &audio[..frames(0.02)]].concat();
        assert!(sharpest_bend(&join(&stored)).0 > 0.01, "the stored loop has a step to mend");
        assert_no_click(&join(&exported));
        let middle = frames(0.01)..frames(0.99);
        assert_same_bits(&exported[middle.clone()], &stored[middle]);
    }
}

fn type_length(user: &mut User, text: &str) {
    user.click("Export…");
    user.window.get_by_role_and_label(egui::Role::TextInput, "Length").focus();
    user.settle();
    user.window.key_press_modifiers(egui::Modifiers::COMMAND, egui::Key::A);
    user.window.event(egui::Event::Text(text.into()));
    user.settle();
}

#[test]
fn a_long_export_shows_its_progress_and_leaves_no_file_if_cancelled() {
    let mut user = User::with_take();
    type_length(&mut user, "60 min");
    user.click("Save");
    user.wait_for("Rendering, ");
    user.reopen_window();
    user.click("Cancel export");
    user.wait_for("Cancelled. No file was written.");
    assert_eq!(user.home.files(), ["take.wav"]);
}

#[test]
fn an_export_ends_with_its_instance_and_leaves_no_file() {
    let mut user = User::with_take();
    type_length(&mut user, "60 min");
    user.click("Save");
    user.wait_for("Rendering, ");
    let User { window, studio, home, .. } = user;
    drop((window, studio));
    assert_eq!(home.files(), ["take.wav"]);
}

/// The test runs again in a process of its own, whose only launcher fails.
#[cfg(target_os = "linux")]
#[test]
fn a_file_manager_that_will_not_open_is_reported() {
    if let Ok(notice) = std::env::var("LETHE_TEST_NOTICE") {
        let mut user = User::with_take();
        for label in ["Save…", "Save"] {
            user.click(label);
        }
        user.wait_for("Saved ");
        user.click("Show");
        return user.wait_for(&notice);
    }
    let tools = tempfile::tempdir().unwrap();
    let launcher = tools.path().join("xdg-open");
    std::os::unix::fs::symlink("/bin/false", &launcher).unwrap();
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    again.arg("a_file_manager_that_will_not_open_is_reported").env("PATH", tools.path());
    let output = again.env("LETHE_TEST_NOTICE", "No file manager would open").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains(" 1 passed"), "{output:?}");
}

#[test]
fn a_length_that_cannot_be_exported_says_what_can() {
    for length in ["soon", "0", "61 min"] {
        let mut user = User::with_take();
        type_length(&mut user, length);
        assert!(user.has("from 1 s to 60 min"), "{length}");
        assert!(user.window.get_by_label("Save").accesskit_node().is_disabled());
    }
}

#[test]
fn settings_alone_hold_no_take_and_keep_the_one_that_is_playing() {
    let mut user = User::with_take();
    user.studio.set(Id::Wander, 0.9);
    for label in ["Save…", "Settings alone", "Save"] {
        user.click(label);
    }
    user.wait_for("Saved Settings 1.lethe");
    assert!(Session::open(&user.home.path("Settings 1.lethe")).unwrap().memory.take.is_none());

    user.studio.set(Id::Wander, 0.1);
    user.studio.set(Id::Speed, 0.5);
    user.play(&noise(1, 1.5));
    user.click("Freeze");
    let take = user.studio.take();
    user.pick_file("Import session…", "Settings 1");
    user.wait_for("Opened Settings 1.lethe");
    assert_eq!((user.value(Id::Wander), user.value(Id::Speed)), (0.9, 0.5));
    assert!(take.is_some() && user.studio.take() == take);
}

#[test]
fn the_arrows_never_go_from_settings_alone_to_a_session_that_would_replace_the_take() {
    let mut user = User::with_take();
    user.studio.session().save(&user.home.path("Other.lethe")).unwrap();
    user.play(&noise(1, 1.5));
    for label in ["Freeze", "Save…", "Settings alone", "Save"] {
        user.click(label);
    }
    user.wait_for("Saved Settings 1.lethe");
    user.click("Next preset");
    assert_eq!(user.value(Id::Erosion), 0.0, "the next factory preset is Plain looper");
}

#[test]
fn replacing_a_file_writes_the_kind_of_export_that_was_chosen() {
    let mut user = User::with_take();
    user.pick_file("Export loop…", "take");
    for label in ["What you hear", "30 s", "Save"] {
        user.click(label);
    }
    user.wait_for("Replace “take”?");
    user.click("Replace");
    user.wait_for("Saved take.wav");
    assert_eq!(read_take(&user.home.path("take.wav")).unwrap().0.frames.len(), frames(30.0));
}
