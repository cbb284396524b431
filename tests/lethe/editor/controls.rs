//! The wheel, the arrow keys and the right button.

use egui::{Event, Key, Modifiers, MouseWheelSource, MouseWheelUnit, TouchPhase, vec2};
use lethe::params::Id;

use crate::support::studio::Gesture;
use crate::support::user::User;

fn wheel(user: &mut User, id: Id, notches: i32) {
    user.window.hover_at(user.place_of(id));
    for _ in 0..notches.abs() {
        user.window.event(Event::MouseWheel {
            unit: MouseWheelUnit::Line,
            delta: vec2(0.0, notches.signum() as f32),
            phase: TouchPhase::Move,
            source: MouseWheelSource::Unknown,
            modifiers: Modifiers::NONE,
        });
        user.window.step();
    }
    user.window.run_steps(30);
    user.settle();
}

#[test]
fn the_wheel_turns_a_knob_in_one_gesture_and_loses_no_notch_to_a_slow_host() {
    let mut user = User::new(&[]);
    wheel(&mut user, Id::Wander, 5);
    assert!((user.value(Id::Wander) - 0.6).abs() < 1e-5);
    let expected = [&[Gesture::Begin][..], &[Gesture::Set; 5], &[Gesture::End]].concat();
    assert_eq!(user.studio.gestures(Id::Wander), expected);
    user.click("Controller");
    wheel(&mut user, Id::Seed, 2);
    assert_eq!(user.value(Id::Seed), 3.0);
}

#[test]
fn the_wheel_stops_at_ten_minutes_and_at_half_speed() {
    let mut user = User::new(&[]);
    for (id, way, wanted) in [(Id::Dissolve, 1, "10 min"), (Id::Speed, -1, "0.500x")] {
        let mut shown = (0..20).map(|_| {
            wheel(&mut user, id, way);
            id.spec().kind.format(user.value(id))
        });
        assert!(shown.any(|value| value == wanted), "{id:?}");
    }
}

#[test]
fn one_slow_notch_leaves_the_word_at_the_end_of_a_knob() {
    let mut user = User::new(&[(Id::Dissolve, 0.0)]);
    for (page, id, way) in [
        ("Details", Id::LowCut, 1),
        ("Details", Id::HighCut, -1),
        ("Perform", Id::Dissolve, 1),
        ("Perform", Id::Stretch, 1),
    ] {
        user.click(page);
        let before = id.spec().kind.format(user.value(id));
        wheel(&mut user, id, way);
        assert_ne!(id.spec().kind.format(user.value(id)), before);
    }
}

#[test]
fn the_arrows_turn_only_a_knob_that_has_been_clicked() {
    let mut user = User::new(&[]);
    let mut after = |click: Option<&str>, keys: &[Key]| {
        click.inspect(|label| user.click(label));
        keys.iter().for_each(|key| user.window.key_press(*key));
        user.settle();
        (100.0 * user.value(Id::Wander)).round()
    };
    assert_eq!(after(None, &[Key::ArrowUp]), 50.0);
    assert_eq!(after(Some("Wander"), &[Key::ArrowUp, Key::ArrowRight, Key::ArrowUp]), 56.0);
    assert_eq!(after(None, &[Key::ArrowDown]), 54.0);
    assert_eq!(after(None, &[Key::Escape, Key::ArrowDown]), 54.0);
}

#[test]
fn a_right_click_opens_a_menu_and_presses_nothing() {
    let mut user = User::with_take();
    let (take, values) = (user.studio.take(), user.studio.params.values());
    for label in ["Pedal", "Record", "Overdub", "Play", "Hold still", "Freeze", "Clear", "Reverse"]
    {
        user.right_click(label);
        assert!(user.has("Learn a MIDI footswitch"), "{label}");
        user.window.key_press(Key::Escape);
        user.settle();
    }
    assert!(Id::ALL.into_iter().all(|id| user.studio.gestures(id).is_empty()));
    assert_eq!((user.studio.take(), user.studio.params.values()), (take, values));
    assert_eq!(user.shown("Next tap"), "tap to overdub");
}

#[test]
fn a_menu_offers_round_values_and_the_default() {
    let mut user = User::new(&[(Id::Sync, 2.0)]);
    user.right_click("Dissolve");
    user.click("10 min");
    assert!((user.value(Id::Dissolve) - 600.0).abs() < 0.01);
    user.click("Details");
    user.right_click("Sync");
    user.click("Reset to Off");
    assert_eq!(user.value(Id::Sync), 0.0);
}
