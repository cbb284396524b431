//! The buttons send events, and show the engine's one mode.

use egui_kittest::kittest::{NodeT, Queryable};
use lethe::params::Id;

use crate::support::sound::{frames, noise, null_db, phrase, rms_db, silence};
use crate::support::user::User;

fn is_lit(user: &User, button: &str) -> bool {
    user.window.get_by_label(button).accesskit_node().toggled() == Some(true.into())
}

#[test]
fn record_is_lit_during_any_take_and_closes_it_without_faking_an_edge() {
    for by_pedal in [false, true] {
        let mut user = User::new(&[(Id::BufDur, 5.0)]);
        if by_pedal {
            user.click("Pedal");
        }
        user.play(&noise(1, 1.0));
        assert!(is_lit(&user, "Record"));
        user.click("Record");
        assert!(!is_lit(&user, "Record"));
        assert!(user.studio.take().unwrap().len().abs_diff(frames(1.0)) < 100);
        assert!([Id::Record, Id::Freeze].iter().all(|id| user.studio.gestures(*id).is_empty()));
    }
}

#[test]
fn ending_the_pedals_overdub_moves_no_parameter() {
    let mut user = User::with_take();
    user.click("Pedal");
    user.play(&noise(1, 0.6));
    assert!(is_lit(&user, "Overdub"));
    user.click("Overdub");
    assert!(!is_lit(&user, "Overdub") && user.studio.gestures(Id::Overdub).is_empty());
}

#[test]
fn hold_still_lets_go_of_a_loop_that_automation_stopped_short_of_the_knobs_end() {
    let mut user = User::with_take();
    for stretch in [4.0, 70.0] {
        user.studio.set(Id::Stretch, stretch);
        user.settle();
    }
    assert_eq!(user.shown("Status"), "Holding still");
    user.click("Hold still");
    assert!((user.value(Id::Stretch) - 4.0).abs() < 1e-4);
}

#[test]
fn hold_still_returns_to_the_stretch_before_and_says_that_an_overdub_waits() {
    let mut user = User::with_take();
    user.studio.set(Id::Stretch, 4.0);
    user.settle();
    user.click("Hold still");
    assert_eq!(Id::Stretch.spec().kind.format(user.value(Id::Stretch)), "still");
    assert_eq!(user.shown("Status"), "Holding still");
    user.click("Overdub");
    assert_eq!(user.shown("Status"), "Overdub is waiting");
    user.reopen_window();
    user.click("Hold still");
    assert!((user.value(Id::Stretch) - 4.0).abs() < 1e-4);
    user.studio.set(Id::Stretch, 1.0);
    user.settle();
    assert_eq!(user.shown("Status"), "Overdubbing");
}

#[test]
fn clean_looper_plays_back_what_was_played_and_then_gives_the_sound_back() {
    let mut user = User::new(&[(Id::Echoes, 0.8), (Id::Dissolve, 600.0)]);
    let sound = user.studio.params.values();
    user.click("Clean looper");
    let heard = user.play(&[phrase(1.0), silence(6.0)].concat());
    let inner = &user.studio.take().unwrap()[frames(0.1)..frames(0.9)];
    let passes = heard[frames(4.0)..].windows(inner.len());
    let mut aligned = passes.filter(|pass| null_db(&pass[..64], &inner[..64]) < -60.0);
    assert!(aligned.any(|pass| null_db(pass, inner) < -80.0));
    assert_eq!(user.shown("Status"), "Looping");
    user.reopen_window();
    user.studio.set(Id::Echoes, 0.1);
    user.settle();
    user.click("Clean looper");
    user.click("Clean looper");
    assert_eq!(user.studio.params.values(), sound);
}

#[test]
fn a_take_that_is_made_in_the_window_sounds_though_the_last_was_stopped_there() {
    for (before, after) in
        [(Some("Clear"), None), (Some("Record"), Some("Record")), (None, Some("Freeze"))]
    {
        let mut user = User::with_take();
        user.click("Play");
        before.inspect(|label| user.click(label));
        user.play(&noise(1, 1.2));
        after.inspect(|label| user.click(label));
        user.settle();
        assert!(rms_db(&user.play(&silence(1.0))) > -40.0, "{before:?} {after:?}");
    }
}

#[test]
fn a_preset_leaves_a_held_chord_held() {
    let mut user = User::with_take();
    user.click("Hold still");
    user.click("Next preset");
    assert_eq!(user.shown("Status"), "Holding still");
}

#[test]
fn notes_are_spelt_for_their_key() {
    for (hertz, names) in
        [([261.63, 311.13, 392.0], "C E♭ G"), ([246.94, 311.13, 369.99], "D♯ F♯ B")]
    {
        let mut user = User::new(&[(Id::Erosion, 0.0), (Id::Echoes, 0.0)]);
        let [a, b, c] = hertz.map(|hz| crate::support::sound::sine(hz, 1.0));
        let chord: Vec<_> = (0..a.len()).map(|at| [a[at][0] + b[at][0] + c[at][0]; 2]).collect();
        user.play(&chord);
        (0..10).for_each(|_| drop(user.play(&silence(0.2))));
        assert_eq!(user.shown("Notes"), format!("take {names}, loop {names}. "));
    }
}

#[test]
fn the_ring_shows_a_cleared_loop_for_as_long_as_it_sounds() {
    let mut user = User::with_take();
    user.studio.set(Id::Crossfade, 2.0);
    user.settle();
    assert!(!user.has("Old loop"));
    user.click("Clear");
    let level_db = |user: &User| user.shown("Old loop").replace(" dB", "").parse::<i32>().unwrap();
    let at_first = level_db(&user);
    assert!(rms_db(&user.play(&silence(1.0))) > -50.0);
    assert!(level_db(&user) < at_first);
    user.play(&silence(1.5));
    assert!(!user.has("Old loop"));
}

#[test]
fn clear_can_be_pressed_again_to_cut_the_loop_that_it_is_fading() {
    let mut user = User::with_take();
    user.studio.set(Id::Crossfade, 20.0);
    for is_fading in [true, false] {
        user.settle();
        user.click("Clear");
        user.play(&silence(0.3));
        assert_eq!(user.has("Old loop"), is_fading);
    }
}
