//! A whole set: scenes, Multiply, Layer Fade and Hold still.

use lethe::dsp::Frame;
use lethe::dsp::tape::Tape;
use lethe::engine::{Action, BarLock, Engine, LoopState, NoHooks, Origin};
use lethe::params::{Id, Values};
use lethe::session::SceneSet;

use super::overdub::overdub;
use crate::support::rig::{FOG, PLAIN_LOOPER, Rig, WET_ONLY};
use crate::support::sound::*;

const STILL: f64 = 80.0;

fn chord(pitches_hz: &[f64], seconds: f64) -> Vec<Frame> {
    let tones: Vec<_> = pitches_hz.iter().map(|hz| sine(*hz, seconds)).collect();
    let sum = |index: usize| tones.iter().map(|tone| tone[index][0] / 3.0).sum();
    (0..frames(seconds)).map(|index| [sum(index); 2]).collect()
}

/// One bar at 120 BPM.
fn synced(hz: f64) -> LoopState {
    let bars = BarLock { origin_beats: 0.0, length_beats: 4.0 };
    LoopState::of_take(Tape::from_clip(&clip(sine(hz, 2.0))), Some(bars))
}

fn saved(engine: &Engine, values: &Values) -> Vec<u8> {
    SceneSet::of(values.to_stored(), |scene| engine.scene_states()[scene].clone()).to_bytes()
}

#[test]
fn a_scene_goes_on_from_where_it_was_left_with_its_wear_even_after_a_reopen() {
    let mut rig = Rig::with_take(&phrase(2.0), &[(Id::Dissolve, 20.0)]);
    rig.listen(6.5);
    let left = rig.engine.status();
    rig.set(Id::Scene, 2.0);
    rig.load_take(&sine(330.0, 1.0));
    rig.listen(9.0);
    let mut set = SceneSet::from_bytes(&saved(&rig.engine, &rig.values)).unwrap();
    let mut reopened = Rig::at_rate(48_000.0, Values::from_stored(&set.parameters).unwrap());
    for (scene, state) in set.scenes.iter_mut().enumerate() {
        reopened.load_scene(scene, std::mem::take(state), Origin::Project);
    }
    for mut rig in [rig, reopened] {
        assert_eq!(rig.engine.status().full_scenes, [true, false, true, false]);
        rig.set(Id::Scene, 0.0);
        let found = rig.engine.status();
        assert_eq!((found.scene, found.passes), (0, left.passes));
        assert!((found.playhead - left.playhead).abs() < 1e-4);
        assert!((found.seconds_to_dissolve - left.seconds_to_dissolve).abs() < 0.02);
    }
}

#[test]
fn a_scene_fades_in_as_the_last_fades_out_and_coming_straight_back_makes_no_dip() {
    let mut rig =
        Rig::with_take(&sine(220.0, 1.0), &[&PLAIN_LOOPER[..], &[(Id::Crossfade, 2.0)]].concat());
    rig.load_scene(1, synced(330.0), Origin::Import);
    rig.listen(0.5);
    rig.set(Id::Scene, 1.0);
    let mut audio = rig.listen(1.05);
    let middle = &audio[frames(0.95)..];
    assert!([220.0, 330.0].iter().all(|hz| (0.13..0.16).contains(&amplitude_at(middle, *hz))));
    rig.set(Id::Scene, 0.0);
    audio.extend(rig.listen(3.0));
    assert_no_click(&audio);
    assert!(audio.chunks(frames(0.1)).all(|part| rms_db(part) > -18.5));
    assert!(amplitude_at(&audio[frames(3.5)..], 330.0) < 1e-3);
}

#[test]
fn a_synced_scene_comes_in_on_the_bar_line_even_if_the_press_is_late() {
    for (press_seconds, change_seconds) in [(1.2, 2.0), (1.99, 2.0), (2.15, 2.15), (2.3, 4.0)] {
        let mut rig = Rig::new(&[&PLAIN_LOOPER[..], &[(Id::Sync, 1.0)]].concat());
        rig.load(synced(220.0));
        rig.load_scene(3, synced(330.0), Origin::Import);
        rig.roll_from(0.0, 120.0);
        let mut audio = rig.listen(press_seconds);
        rig.set(Id::Scene, 3.0);
        assert_eq!(rig.engine.status().next_scene.is_some(), change_seconds > press_seconds);
        audio.extend(rig.listen(5.0 - press_seconds));
        let (before, after) = audio.split_at(frames(change_seconds));
        assert!(null_db(&before[480..], &sine(220.0, change_seconds)[480..]) < -50.0);
        assert!(null_db(&after[480..], &sine(330.0, 5.0)[before.len() + 480..]) < -50.0);
    }
}

#[test]
fn in_an_empty_scene_the_old_loop_plays_on_until_a_take_closes() {
    let mut rig =
        Rig::with_take(&sine(220.0, 1.0), &[&PLAIN_LOOPER[..], &[(Id::BufDur, 1.0)]].concat());
    rig.listen(0.5);
    rig.set(Id::Scene, 1.0);
    assert!(amplitude_at(&rig.listen(8.0)[frames(7.0)..], 220.0) > 0.19);
    rig.play(&sine(330.0, 1.1));
    let after = rig.listen(1.0);
    assert!(amplitude_at(&after, 220.0) < 1e-3 && amplitude_at(&after, 330.0) > 0.15);
}

#[test]
fn with_restart_or_a_chase_a_passage_that_changes_scene_sounds_the_same_each_time() {
    for change in [(Id::Transport, 2.0), (Id::ChaseFrom, 0.0)] {
        let mut rig = Rig::with_take(&phrase(1.0), &[change, (Id::Dissolve, 3.0)]);
        rig.load_scene(1, synced(330.0), Origin::Import);
        let [first, second] = [(); 2].map(|()| {
            rig.set(Id::Scene, 0.0);
            rig.reset();
            rig.roll_from(0.0, 120.0);
            let opening = rig.listen(2.5);
            rig.set(Id::Scene, 1.0);
            [opening, rig.listen(7.0)].concat()
        });
        assert_same_bits(&first, &second);
    }
}

#[test]
fn leaving_a_scene_closes_its_take_unless_the_player_was_only_passing_through() {
    let mut rig = Rig::new(&[]);
    for (seconds, next_scene) in [(4.0, 1.0), (0.6, 2.0)] {
        rig.play(&sine(220.0, seconds));
        rig.set(Id::Scene, next_scene);
    }
    assert_eq!(rig.engine.status().full_scenes, [true, false, false, false]);
    rig.set(Id::Scene, 1.0);
    rig.act(Action::Back);
    assert_eq!(rig.take().map(|take| take.len() / 4800), Some(6));
}

#[test]
fn scenes_outlive_a_change_of_sample_rate() {
    let mut rig = Rig::with_take(&sine(220.0, 1.0), &PLAIN_LOOPER);
    rig.set(Id::Scene, 1.0);
    rig.load_take(&sine(330.0, 2.0));
    let mut next = Rig::at_rate(44_100.0, rig.values);
    let mut handover = rig.engine.hand_over();
    handover.states_mut().for_each(|state| *state = std::mem::take(state).fitted(44_100.0));
    next.engine.take_over(handover);
    next.values.set(Id::Scene, 0.0);
    next.engine.set_settings(&next.values.settings(), &mut NoHooks);
    assert!(share_at(&next.listen(0.5), 220.0, 44_100.0) > 0.95);
}

#[test]
fn four_full_scenes_save_and_load_and_only_old_history_gives_way() {
    const RATE_HZ: f64 = 4000.0;
    let values = Values::default().with(&[(Id::BufDur, 60.0), (Id::LayerFade, 3600.0)]);
    let mut rig = Rig::at_rate(RATE_HZ, values);
    let pitch_hz = |scene: usize| 100.0 + 37.0 * scene as f64;
    for scene in 0..4 {
        rig.set(Id::Scene, scene as f64);
        rig.play(&sine_at(RATE_HZ, pitch_hz(scene), 61.0));
        for _ in 0..4 {
            rig.set(Id::Overdub, 1.0);
            rig.play(&scaled(&sine_at(RATE_HZ, 610.0, 59.0), 0.3));
            rig.set(Id::Overdub, 0.0);
            rig.listen(65.0);
        }
    }
    let set = SceneSet::from_bytes(&saved(&rig.engine, &rig.values)).unwrap();
    for (scene, state) in set.scenes.iter().enumerate() {
        let take = state.take.as_ref().unwrap();
        assert!(share_at(&take.frozen.stored().to_clip().frames, pitch_hz(scene), RATE_HZ) > 0.9);
        assert!(take.is_overdubbed() && take.circular().stored().seconds() == 60.0);
        assert_eq!(take.progress.passes, 8, "no pass was lost for want of room");
    }
    assert!(rig.engine.status().can_go_back);
}

#[test]
fn multiply_makes_no_sound_and_an_overdub_of_twice_the_length_comes_back_whole() {
    let (take, long) = (phrase(1.0), [sine(500.0, 1.0), sine(700.0, 0.9)].concat());
    let [mut rig, mut plain] = [(); 2].map(|()| Rig::with_take(&take, &PLAIN_LOOPER));
    assert_same_bits(&rig.listen(1.4), &plain.listen(1.4));
    rig.act(Action::Multiply);
    assert!(null_db(&rig.listen(3.9), &plain.listen(3.9)) < -60.0);

    overdub(&mut rig, &long);
    let (heard, under) = (rig.listen(2.0), plain.listen(4.1));
    let added: Vec<Frame> = (heard.iter().zip(&under[under.len() - heard.len()..]))
        .map(|(a, b)| [a[0] - b[0], a[1] - b[1]])
        .collect();
    let loudest = |hz: f64| added.chunks(4800).filter(|it| amplitude_at(it, hz) > 0.15).count();
    assert!(loudest(500.0) >= 9 && loudest(700.0) >= 8, "{} {}", loudest(500.0), loudest(700.0));

    let state = |rig: &Rig| {
        (rig.circular().len(), rig.engine.state().take.as_ref().unwrap().is_overdubbed())
    };
    for expected in [(frames(2.0), false), (frames(1.0), false)] {
        rig.act(Action::Back);
        assert_eq!(state(&rig), expected);
    }
}

#[test]
fn multiply_leaves_a_wearing_loop_at_its_level_and_a_synced_one_on_its_bars() {
    let mut rig = Rig::new(&[WET_ONLY, (Id::Sync, 1.0), (Id::Dissolve, 0.0)]);
    rig.load(synced(110.0));
    rig.roll_from(0.0, 120.0);
    let mut audio = rig.listen(7.0);
    rig.act(Action::Multiply);
    assert!((rig.engine.status().playhead - 0.25).abs() < 1e-3);
    audio.extend(rig.listen(13.0));
    assert!((rig.engine.status().playhead - 0.5).abs() < 1e-3);
    assert_eq!(rig.engine.state().take.as_ref().unwrap().progress.bars.unwrap().length_beats, 8.0);
    assert_no_click(&audio);
    assert!((rms_db(&audio[frames(8.0)..]) - rms_db(&audio[..frames(7.0)])).abs() < 3.0);
}

#[test]
fn multiply_refuses_a_loop_of_over_30_s() {
    let mut rig = Rig::with_take(&sine(220.0, 30.5), &[]);
    rig.act(Action::Multiply);
    let status = rig.engine.status();
    assert_eq!(
        (status.can_multiply, status.refused_multiplies, status.can_go_back),
        (false, 1, false)
    );
}

#[test]
fn layer_fade_lets_the_old_key_go_and_keeps_the_level() {
    // C major, and F sharp major.
    let (old_hz, new_hz) = ([261.6, 329.6, 392.0], [370.0, 466.2, 554.4]);
    let power_on = |audio: &[Frame], pitches_hz: [f64; 3]| -> f64 {
        let octaves = pitches_hz.into_iter().flat_map(|hz| [hz / 2.0, hz, hz * 2.0]);
        let in_part =
            |part: &[Frame]| octaves.clone().map(|hz| amplitude_at(part, hz).powi(2)).sum();
        audio.chunks(frames(0.25)).map::<f64, _>(in_part).sum()
    };
    for (changes, fades) in [(&[][..], true), (&[FOG], true), (&PLAIN_LOOPER, true), (&[], false)] {
        let layer_fade = (Id::LayerFade, if fades { 60.0 } else { f64::INFINITY });
        let mut rig =
            Rig::with_take(&chord(&old_hz, 5.0), &[changes, &[WET_ONLY, layer_fade]].concat());
        let pad_db = rms_db(&rig.listen(72.0)[frames(62.0)..]);
        overdub(&mut rig, &chord(&new_hz, 4.5));
        let later = &rig.listen(95.0)[frames(85.0)..];
        let old_share = 1.0 / (1.0 + power_on(later, new_hz) / power_on(later, old_hz));
        let expected = if fades { 0.0..0.1 } else { 0.25..0.75 };
        assert!(expected.contains(&old_share), "{old_share} with {changes:?}");
        assert!(
            (rms_db(later) - pad_db).abs() < 4.0,
            "{} with {changes:?}",
            rms_db(later) - pad_db
        );
        rig.act(Action::Rewind);
        assert!(amplitude_at(&rig.listen(1.0), old_hz[0]) > 0.02);
    }
}

#[test]
fn on_a_clean_loop_older_sound_falls_by_60_db_in_its_time_and_the_newest_stays() {
    let changes = [&PLAIN_LOOPER[..], &[(Id::LayerFade, 12.0), (Id::Tone, 0.0)]].concat();
    let mut rig = Rig::with_take(&sine(200.0, 2.0), &changes);
    assert!(amplitude_at(&rig.listen(21.5)[frames(20.0)..], 200.0) > 0.199);
    // The overdub runs over the loop's end.
    let mut audio = overdub(&mut rig, &soft_sine(500.0, 1.0));
    audio.extend(rig.listen(20.0));
    assert_no_click(&audio[frames(1.0)..]);
    let level_db = |seconds: f64, hz: f64| {
        20.0 * (amplitude_at(&audio[frames(seconds)..][..frames(0.2)], hz) / 0.2).log10()
    };
    assert!((level_db(7.2, 200.0) + 30.0).abs() < 1.0, "{}", level_db(7.2, 200.0));
    assert!(level_db(13.2, 200.0) < -59.0);
    for seconds in [18.15, 18.7] {
        assert!(level_db(seconds, 500.0).abs() < 0.5, "{} at {seconds}", level_db(seconds, 500.0));
    }
}

#[test]
fn hold_still_with_no_loop_holds_the_chord_that_is_being_played() {
    // The foot lands well into the chord, just after it begins, or just before.
    for (auto_capture, early_seconds) in [(1.0, 2.0), (0.0, 2.0), (1.0, 0.1), (1.0, 0.0)] {
        let mut rig = Rig::new(&[WET_ONLY, (Id::AutoCapture, auto_capture)]);
        let played =
            [sine(220.0, early_seconds / 2.0), sine(330.0, 1.0 + early_seconds / 2.0)].concat();
        rig.play(&played[..frames(early_seconds)]);
        rig.set(Id::Stretch, STILL);
        let during = rig.play(&played[frames(early_seconds)..]);
        assert!(rms_db(&during[frames(0.7)..]) > -25.0);
        assert!(share_at(&rig.listen(6.0)[frames(5.5)..], 330.0, 48_000.0) > 0.6);
        assert!(rig.engine.is_held());
    }
}

#[test]
fn a_new_take_clear_and_a_change_of_scene_let_go_of_hold_still() {
    let changes: [fn(&mut Rig); 3] = [
        |rig| rig.act(Action::Freeze),
        |rig| rig.act(Action::Clear),
        |rig| rig.set(Id::Scene, 1.0),
    ];
    for change in changes {
        let mut rig = Rig::with_take(&phrase(2.0), &[]);
        rig.listen(0.5);
        rig.set(Id::Stretch, STILL);
        rig.play(&sine(330.0, 1.0));
        change(&mut rig);
        assert!(!rig.engine.is_held());
        let place = |rig: &Rig| rig.engine.status().old_loop.unwrap().playhead;
        let held_at = place(&rig);
        rig.listen(0.5);
        assert_eq!(place(&rig), held_at, "the old loop stays still as it fades");
    }
}
