//! Scenes, Multiply, Layer Fade and Chase From, worked from the window.

use egui_kittest::kittest::{NodeT, Queryable};
use lethe::engine::Transport;
use lethe::params::Id;

use crate::editor::layout::assert_fits;
use crate::support::sound::{amplitude_at, frames, phrase, rms_db, silence, sine};
use crate::support::user::User;

const CLEAN: [(Id, f64); 3] = [(Id::Erosion, 0.0), (Id::Echoes, 0.0), (Id::Crossfade, 0.2)];

/// Plays the song from `start_seconds` at 120 beats a minute, a block at a time.
fn roll(user: &mut User, start_seconds: f64, input: &[[f32; 2]]) {
    user.is_host_running = false;
    for (index, block) in input.chunks(frames(0.01)).enumerate() {
        let position_beats = Some(2.0 * (start_seconds + 0.01 * index as f64));
        user.studio.transport = Transport {
            rolling: true,
            tempo_bpm: Some(120.0),
            beats_per_bar: None,
            position_beats,
        };
        user.studio.block(block);
    }
    user.settle();
}

#[test]
fn two_scenes_are_recorded_and_changed_between_with_a_click_each() {
    let mut user = User::new(&CLEAN);
    user.play(&[sine(300.0, 1.0), silence(0.5)].concat());
    user.click("Scene B");
    assert_eq!(user.shown("Status"), "Scene B is empty");
    assert_eq!(user.shown("Scenes"), "has a loop, empty, empty, empty");
    assert_fits(&mut user, &["Perform"]);
    user.play(&sine(500.0, 0.5));
    assert_eq!(user.shown("Scenes"), "has a loop, recording, empty, empty");
    user.play(&[sine(500.0, 0.5), silence(0.5)].concat());
    for (label, scenes, heard_hz, gone_hz) in [
        ("Scene A", "playing, has a loop, empty, empty", 300.0, 500.0),
        ("Scene B", "has a loop, playing, empty, empty", 500.0, 300.0),
    ] {
        user.click(label);
        let output = &user.play(&silence(1.0))[frames(0.8)..];
        assert_eq!(user.shown("Scenes"), scenes);
        assert!(amplitude_at(output, heard_hz) > 0.05 && amplitude_at(output, gone_hz) < 0.005);
    }
}

#[test]
fn a_synced_scene_says_that_it_waits_for_its_bar() {
    let mut user = User::new(&[(Id::Sync, 1.0)]);
    roll(&mut user, 0.0, &[sine(300.0, 2.0), silence(3.0)].concat());
    user.click("Scene B");
    roll(&mut user, 5.0, &silence(0.1));
    user.click("Scene A");
    roll(&mut user, 5.1, &silence(0.1));
    assert_eq!(user.shown("Scenes"), "next bar, empty, empty, empty");
    assert_eq!(user.shown("Status"), "Scene A is next");
    roll(&mut user, 5.2, &silence(1.0));
    assert_eq!(user.shown("Scenes"), "playing, empty, empty, empty");
}

#[test]
fn multiply_doubles_the_loop_and_says_why_not_past_a_minute() {
    let mut user = User::with_take();
    for seconds in [2, 4, 8, 16, 32] {
        user.click("Multiply");
        user.play(&silence(0.1));
        assert!(
            user.shown("Take").starts_with(&format!("{seconds}.0 s")),
            "{}",
            user.shown("Take")
        );
    }
    assert!(user.window.get_by_label("Multiply").accesskit_node().is_disabled());
    assert_fits(&mut user, &["Perform"]);
    user.click("Multiply");
    assert!(user.has("longer than 60 s") && user.shown("Take").starts_with("32.0 s"));
}

#[test]
fn the_frippertronics_preset_repeats_each_note_fainter_as_new_ones_come() {
    let mut user = User::new(&[]);
    user.click("Presets");
    user.click("Frippertronics");
    let mut first_note_db = |hz: f64| {
        let output = user.play(&[sine(hz, 1.0), silence(4.0)].concat());
        20.0 * amplitude_at(&output[frames(0.2)..frames(0.8)], 300.0).log10()
    };
    let levels = [300.0, 400.0, 500.0, 600.0, 700.0, 800.0].map(&mut first_note_db);
    for [before, after] in levels[2..].array_windows() {
        assert!((3.0..7.0).contains(&(before - after)), "{levels:?}");
    }
}

#[test]
fn the_dissolve_is_tied_to_the_playhead_and_the_window_says_why_lethe_is_silent() {
    let mut user = User::with_take();
    user.click("Details");
    assert!(user.window.get_by_label("Set to the playhead").accesskit_node().is_disabled());
    roll(&mut user, 85.0, &silence(0.01));
    user.click("Set to the playhead");
    roll(&mut user, 10.0, &silence(0.1));
    assert!((user.value(Id::ChaseFrom) - 85.0).abs() < 0.02, "{}", user.value(Id::ChaseFrom));
    assert_eq!(user.shown("Transport does nothing"), "Chase From is on");
    assert_fits(&mut user, &["Details", "Perform"]);
    assert!(user.shown("Status").starts_with("Waiting for 1:25"), "{}", user.shown("Status"));

    // With no worker, the catching up goes on for as long as the test needs.
    user.studio.tasks = None;
    roll(&mut user, 200.0, &silence(0.1));
    assert_eq!(user.shown("Status"), "Catching up with the song");
    user.click("Details");
    user.click("Untie");
    roll(&mut user, 200.1, &silence(0.5));
    assert!(rms_db(&user.play(&silence(0.5))) > -40.0);
}

#[test]
fn the_big_knob_counts_down_until_the_take_has_dissolved() {
    let mut user = User::new(&[(Id::Dissolve, 10.0)]);
    assert!(!user.has("Time left"));
    user.play(&[phrase(1.0), silence(3.5)].concat());
    assert_eq!(user.shown("Time left"), "7 s");
    user.studio.set(Id::Dissolve, 600.0);
    user.settle();
    assert!(user.shown("Time left").starts_with("6:"), "{}", user.shown("Time left"));
    user.studio.set(Id::Dissolve, 10.0);
    user.play(&silence(7.0));
    assert!(!user.has("Time left"));
}
