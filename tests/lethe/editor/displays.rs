//! The window says what is sounding, and why something is not.

use lethe::params::Id;

use crate::support::sound::{phrase, silence};
use crate::support::user::User;

#[test]
fn fragments_are_on_the_ring_only_while_they_are_heard() {
    let fragments = |user: &mut User| {
        user.play(&silence(3.0));
        user.shown("Fragments").parse::<usize>().unwrap()
    };
    let mut user = User::new(&[(Id::Dissolve, 0.0), (Id::Wander, 0.0)]);
    user.play(&phrase(1.0));
    for id in [Id::Scatter, Id::AmpCircular, Id::Play] {
        assert!(fragments(&mut user) > 0, "before {id:?}");
        user.studio.set(id, 0.0);
        assert_eq!(fragments(&mut user), 0, "{id:?}");
        user.studio.set(id, 1.0);
    }
}

#[test]
fn a_preset_that_silences_the_loop_says_that_circular_is_down() {
    for preset in ["Live resonator", "Living echo"] {
        let mut user = User::with_take();
        user.click("Presets");
        user.click(preset);
        assert_eq!(user.shown("Status"), "Circular is down");
    }
}

#[test]
fn a_control_that_another_has_disabled_names_it() {
    for (page, name, cause, [off, on], words) in [
        ("Details", "Feedback", Id::Sustain, [1.0, 0.5], "Sustain is at 1"),
        ("Details", "Room", Id::RoomOn, [0.0, 1.0], "Room On is off"),
        ("Details", "Harmony From", Id::Tone, [0.0, 0.5], "Tone is at 0"),
        ("Perform", "Scatter", Id::Erosion, [0.0, 1.0], "Erosion is at 0"),
        ("Perform", "Dissolve", Id::Recall, [0.5, 0.0], "Recall is up"),
        ("Perform", "Wander", Id::Model, [1.0, 0.0], "Paper model"),
    ] {
        let (mut user, label) = (User::new(&[(cause, off)]), format!("{name} does nothing"));
        user.click(page);
        assert_eq!(user.shown(&label), words);
        user.studio.set(cause, on);
        user.settle();
        assert!(!user.has(&label), "{name}");
    }
}

#[test]
fn clear_leaves_no_score() {
    let mut user = User::with_take();
    user.play(&silence(3.0));
    assert!(user.shown("D score").parse::<f64>().is_ok());
    user.click("Clear");
    for input in [silence(0.2), phrase(0.5)] {
        user.play(&input);
        assert_eq!([user.shown("D score"), user.shown("Reward")], ["–", "–"]);
    }
}
