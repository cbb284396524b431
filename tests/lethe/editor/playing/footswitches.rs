//! Learning, seeing and removing MIDI switches from the window.

use lethe::params::Id;
use nice_plug::prelude::Params;

use crate::support::sound::silence;
use crate::support::user::User;

/// Each message is followed by a tenth of a second, and the last by time for Lethe to make up its mind.
fn send(user: &mut User, messages: &[[u8; 3]]) {
    for message in messages {
        let (mut left, mut right, midi) = ([0.0; 8], [0.0; 8], std::iter::once((0, *message)));
        let transport = user.studio.transport;
        user.studio.processor.process_with_midi(&mut [&mut left, &mut right], transport, midi);
        user.play(&silence(0.1));
    }
    user.play(&silence(1.5));
}

#[test]
fn a_note_a_cc_and_a_program_are_each_learned_seen_and_removed() {
    let switches: [(&[[u8; 3]], &str); 3] = [
        (&[[0x90, 60, 100], [0x80, 60, 0]], "Note 60, channel 1"),
        (&[[0xb1, 20, 127], [0xb1, 20, 0]], "CC 20, channel 2"),
        (&[[0xc0, 5, 0]], "Program 5, channel 1"),
    ];
    for (press, name) in switches {
        let mut user = User::with_take();
        user.right_click("Play");
        user.click("Learn a MIDI footswitch");
        assert!(user.has("your footswitch for Play"));
        send(&mut user, press);
        assert!(user.has(&format!("Play is now worked by {name}")));
        assert_ne!(user.shown("Status"), "Stopped");
        send(&mut user, press);
        assert_eq!(user.shown("Status"), "Stopped");

        user.click("Footswitch");
        assert!(user.shown("Play switch").starts_with(name));
        user.click("Remove Play");
        assert!(user.shown("Play switch") == "none" && !user.has("is now worked"));
        user.click("Perform");
        send(&mut user, press);
        assert_eq!(user.shown("Status"), "Stopped");
    }
}

#[test]
fn hold_still_is_learned_on_the_footswitch_page_and_lit_by_its_switch() {
    let (mut user, press) = (User::with_take(), [[0xc0, 9, 0]]);
    user.click("Footswitch");
    user.click("Learn Hold still");
    send(&mut user, &press);
    user.click("Perform");
    send(&mut user, &press);
    assert_eq!(user.shown("Status"), "Holding still");
    user.click("Hold still");
    assert_eq!(user.value(Id::Stretch), 1.0);
}

#[test]
fn the_window_lets_go_to_the_stretch_that_was_set_while_another_page_was_shown() {
    let (mut user, press) = (User::with_take(), [[0xc0, 9, 0]]);
    user.click("Footswitch");
    user.click("Learn Hold still");
    send(&mut user, &press);
    user.studio.set(Id::Stretch, 8.0);
    send(&mut user, &press);
    user.click("Perform");
    assert_eq!(user.shown("Status"), "Holding still");
    user.click("Hold still");
    assert!((user.value(Id::Stretch) - 8.0).abs() < 1e-4);
}

#[test]
fn learning_stops_when_it_is_cancelled() {
    let mut user = User::with_take();
    for label in ["Footswitch", "Learn Clear", "Stop learning"] {
        user.click(label);
    }
    send(&mut user, &[[0xc0, 9, 0]]);
    assert_eq!(user.shown("Clear switch"), "none");
}

#[test]
fn the_map_can_be_made_the_default() {
    let mut user = User::new(&[]);
    user.click("Footswitch");
    user.click("Learn Back");
    send(&mut user, &[[0xc0, 9, 0]]);
    user.click("Use this map in every new Lethe");
    user.wait_for("Every new Lethe will start with this map");
    assert!(std::fs::read_to_string(user.home.path("midi-map.json")).unwrap().contains("\"back\""));
}

#[test]
fn a_switch_that_is_learned_while_the_take_is_unreadable_is_saved_beside_that_take() {
    let mut user = User::new(&[]);
    user.studio.params.deserialize_fields(&[("session".into(), "damaged".into())].into());
    user.right_click("Freeze");
    user.click("Learn a MIDI footswitch");
    send(&mut user, &[[0xc0, 5, 0]]);
    let saved = user.studio.params.serialize_fields();
    assert_eq!(saved["session"], "damaged");

    let mut user = User::new(&[]);
    user.studio.params.deserialize_fields(&saved);
    user.click("Footswitch");
    assert!(user.shown("Freeze switch").starts_with("Program 5"));
    user.click("Remove Freeze");
    assert!(!user.studio.params.serialize_fields()["midi"].contains("freeze"));
}

#[test]
fn a_knob_learns_a_pedal_whose_range_is_typed_and_turned_round_on_the_footswitch_page() {
    let (mut user, pedal) = (User::with_take(), |value| [0xb0, 11, value]);
    user.right_click("Type Wet");
    user.click("Learn a MIDI pedal or knob");
    assert!(user.has("that is to turn Wet"));
    send(&mut user, &[10, 20, 30].map(pedal));
    assert!(user.has("Wet is now worked by CC 11, channel 1"));

    user.click("Footswitch");
    for text in ["loud", "-6"] {
        user.click("Wet to");
        user.type_in(text);
        assert!(text != "loud" || user.has("and not “loud”"));
    }
    send(&mut user, &[pedal(127)]);
    assert_eq!(user.value(Id::Wet), -6.0);
    user.click("Turn round Wet");
    send(&mut user, &[pedal(60), pedal(127)]);
    assert_eq!(user.value(Id::Wet), -80.0);
    user.click("Remove Wet");
    send(&mut user, &[pedal(0)]);
    assert_eq!(user.value(Id::Wet), -80.0);
}

#[test]
fn a_number_that_is_typed_over_milliseconds_is_in_milliseconds() {
    let mut user = User::new(&[]);
    user.click("Details");
    for (text, seconds) in [("20", 0.02), ("5", 0.02)] {
        user.click("Type Fade Time");
        user.type_in(text);
        assert_eq!(user.value(Id::FadeTime), seconds);
    }
    assert!(user.has("and not “5 ms”"));
}
