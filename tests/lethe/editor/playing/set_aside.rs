//! Hold still and Clean looper give back the knobs that they moved, even after a save.

use lethe::params::Id;
use lethe::params::presets::Preset;
use lethe::session::Session;
use nice_plug::prelude::Params;

use crate::support::sound::{phrase, silence};
use crate::support::studio::Studio;
use crate::support::user::User;
use crate::support::workspace::Workspace;

const SWITCHES: [&str; 2] = ["Hold still", "Clean looper"];
const SOUND: [(Id, f64); 7] = [
    (Id::Stretch, 8.0),
    (Id::Erosion, 0.25),
    (Id::Echoes, 0.75),
    (Id::Wander, 1.0),
    (Id::Harmony, 0.5),
    (Id::Tone, 1.0),
    (Id::Crossfade, 20.0),
];

fn playing(sound: &[(Id, f64)]) -> User {
    let mut user = User::with_take();
    sound.iter().for_each(|(id, value)| user.studio.set(*id, *value));
    user.play(&phrase(0.2));
    user
}

fn assert_sound(user: &User, sound: &[(Id, f64)]) {
    for (id, value) in sound {
        assert!((user.value(*id) - value).abs() < 1e-4, "{id:?} is {}", user.value(*id));
    }
}

/// Loads the project into a new instance as a host does: the parameters, and then the fields.
fn reopened(user: &User) -> User {
    let values = user.studio.params.values();
    let studio = Studio::new(&Id::ALL.map(|id| (id, values.get(id))));
    studio.params.deserialize_fields(&user.studio.params.serialize_fields());
    let mut user = User::at(studio, Workspace::new());
    user.play(&silence(0.1));
    user
}

#[test]
fn letting_go_in_a_reopened_project_brings_the_knobs_back() {
    for switch in SWITCHES {
        let mut user = playing(&SOUND);
        user.click(switch);
        // The second save is of a project that was itself opened with the switch on.
        let mut user = reopened(&reopened(&user));
        user.click(switch);
        assert_sound(&user, &SOUND);
    }
}

#[test]
fn letting_go_in_an_imported_session_brings_the_knobs_back() {
    let mut user = playing(&SOUND);
    SWITCHES.into_iter().for_each(|switch| user.click(switch));
    user.click("Save…");
    user.click("Save");
    user.wait_for("Saved");
    // The command passes on what is set aside.
    std::fs::rename(user.home.path("Session 1.lethe"), user.home.path("held.lethe")).unwrap();
    user.home.render("--session held.lethe --seconds 1 --save-session later.lethe");

    let mut user = User::at(Studio::new(&[(Id::Stretch, 2.0)]), user.home);
    user.settle();
    user.pick_file("Import session…", "later");
    user.wait_for("Opened later.lethe");
    assert_eq!((user.shown("Status").as_str(), user.value(Id::Erosion)), ("Holding still", 0.0));
    SWITCHES.into_iter().for_each(|switch| user.click(switch));
    assert_sound(&user, &SOUND);
}

#[test]
fn the_command_saves_the_stretch_that_it_held_still() {
    let home = Workspace::new();
    home.render(
        "take.wav --seconds 1 --set stretch=8 --at 0.5:stretch=still --save-session s.lethe",
    );
    let parameters = Session::open(&home.path("s.lethe")).unwrap().parameters;
    assert_eq!(parameters["setAside"], serde_json::json!({ "stretch": 8.0 }));
}

#[test]
fn clean_looper_gives_back_a_sound_that_had_no_erosion() {
    let accompanist = Preset::named("accompanist").unwrap().values();
    let sound = SOUND.map(|(id, _)| (id, accompanist.get(id)));
    let mut user = playing(&sound);
    user.click("Clean looper");
    assert_sound(&user, &[(Id::Echoes, 0.0), (Id::Harmony, 0.0), (Id::Crossfade, 0.0)]);
    user.click("Clean looper");
    assert_sound(&user, &sound);
}

#[test]
fn a_knob_that_is_turned_under_clean_looper_stays_where_it_was_put() {
    let mut user = playing(&SOUND);
    user.click("Clean looper");
    user.studio.set(Id::Harmony, 0.25);
    user.settle();
    user.click("Clean looper");
    assert_sound(&user, &[(Id::Harmony, 0.25), (Id::Erosion, 0.25), (Id::Echoes, 0.75)]);
}
