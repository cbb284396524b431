//! Sessions, audio and logs, into and out of the editor.

mod exports;

use std::fs;

use lethe::io::audio::read_take;
use lethe::params::Id;
use lethe::params::presets::Preset;
use lethe::session::Session;
use nice_plug::prelude::Params;

use crate::support::sound::{assert_same_bits, noise, null_db, phrase, rms_db, silence};
use crate::support::studio::Studio;
use crate::support::user::User;
use crate::support::workspace::Workspace;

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
fn typing_replaces_the_name_that_is_offered() {
    let mut user = User::with_take();
    user.click("Save…");
    user.type_in("Riff v1.2.lethe");
    user.wait_for("Saved Riff v1.2.lethe");
    assert!(user.home.path("Riff v1.2.lethe").exists());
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
    user.click("Back");
    assert_eq!(user.studio.take(), take);
}

#[test]
fn audio_goes_in_as_the_take_and_comes_out_as_take_and_loop() {
    let mut user = User::new(&[(Id::Dissolve, 0.0)]);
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
        crate::files::sessions::with_json(|json| json["version"] = 9.into()),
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
    let mut user = User::at(studio, home);
    user.wait_for("The project's take could not be opened: the session is damaged");
    assert_eq!(user.shown("Status"), "Saved take unreadable");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported() {
    use std::time::Duration;

    use lethe::editor::{Command, EditorContext, Event, FileJob, Notice};

    let studio = Studio::new(&[]);
    let mut plugin = studio.plugin("unused".as_ref());
    plugin.send(Command::File {
        job: FileJob::ExportSession,
        path: "/dev/full".into(),
        overwrite: true,
    });
    let event = (0..6000).find_map(|_| {
        plugin.next_event().or_else(|| {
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
fn a_log_that_starts_again_before_the_next_cycle_has_its_own_archive() {
    let mut user = User::with_take();
    user.play(&silence(4.0));
    for seconds in [0.5, 0.0, 0.5] {
        user.click("Files");
        user.click("Write CSV log");
        user.play(&silence(seconds));
    }
    let archive = fs::read_to_string(user.home.path("Logs/Log 2/lethe_archive.csv")).unwrap();
    assert!(archive.lines().count() > 1);
}

#[test]
fn the_arrows_pass_a_damaged_session_and_never_replace_an_unsaved_take() {
    let mut user = User::with_take();
    for name in ["Alpha", "Gamma"] {
        user.studio.session().save(&user.home.path(&format!("{name}.lethe"))).unwrap();
    }
    fs::write(user.home.path("Beta.lethe"), "torn").unwrap();
    user.pick_file("Import session…", "Alpha");
    for outcome in ["Opened Alpha.lethe", "Beta.lethe: it is not"] {
        user.wait_for(outcome);
        user.click("Next preset");
    }
    user.wait_for("Opened Gamma.lethe");

    user.play(&noise(1, 1.5));
    user.click("Freeze");
    let unsaved = user.studio.take();
    user.click("Next preset");
    assert_eq!(user.studio.params.values(), user.preset("plain-looper"));
    assert_eq!(user.studio.take(), unsaved);
}

#[test]
fn a_name_with_dots_means_the_file_that_it_looks_like() {
    let mut user = User::with_take();
    for (on_disk, name) in [("mix.v2.lethe", "mix.v2"), ("old%2Ev1.lethe", "old.v1")] {
        fs::write(user.home.path(on_disk), "older").unwrap();
        user.pick_file("Export session…", name);
        user.click("Save");
        user.wait_for(&format!("Replace “{name}”?"));
        user.click("Replace");
        user.wait_for(&format!("Saved {name}.lethe"));
        assert!(Session::open(&user.home.path(on_disk)).is_ok());
    }
}

#[test]
fn a_clear_that_the_host_never_ran_does_not_fall_on_a_later_import() {
    let mut user = User::with_take();
    user.is_host_running = false;
    user.studio.set(Id::Clear, 1.0);
    user.pick_file("Import audio…", "take.wav");
    user.wait_for("Opened take.wav");
    user.play(&silence(0.1));
    assert_eq!(user.studio.take(), Some(phrase(1.0)));
}
