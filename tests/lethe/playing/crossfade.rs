//! One loop gives way to the next.

use lethe::dsp::Frame;

use lethe::engine::Action;
use lethe::params::Id;

use crate::support::rig::{PLAIN_LOOPER, Rig};
use crate::support::sound::*;

const OLD_HZ: f64 = 220.0;
const NEW_HZ: f64 = 330.0;

/// A plain looper, a second into a loop of the old tone.
fn looping(changes: &[(Id, f64)]) -> Rig {
    let usual = [(Id::Crossfade, 20.0), (Id::BufDur, 1.0), (Id::AutoCapture, 0.0)];
    let mut rig =
        Rig::with_take(&sine(OLD_HZ, 2.0), &[&PLAIN_LOOPER[..], &usual, changes].concat());
    rig.listen(1.0);
    rig
}

fn new_take(rig: &mut Rig) {
    rig.play(&sine(NEW_HZ, 1.0));
    rig.act(Action::Freeze);
}

fn clear(rig: &mut Rig) {
    rig.act(Action::Clear);
}

/// The level of the old tone in each tenth of a second, relative to the take.
fn old_levels_db(audio: &[Frame]) -> Vec<f64> {
    let level = |part: &[Frame]| match peak(part) {
        0.0 => -200.0,
        _ => 20.0 * (amplitude_at(part, OLD_HZ) / 0.2).max(1e-10).log10(),
    };
    audio.chunks(frames(0.1)).map(level).collect()
}

#[test]
fn the_old_loop_fades_over_the_crossfade_after_a_new_take_and_after_clear() {
    for change in [new_take, clear] {
        let mut rig = looping(&[]);
        change(&mut rig);
        assert!(rig.engine.status().old_loop.is_some_and(|old| old.gain == 1.0));
        let audio = rig.listen(23.0);
        let levels = old_levels_db(&audio);
        assert!(levels[20] > -6.0 && levels[220] < -60.0, "{} {}", levels[20], levels[220]);
        let steps = levels[..190].windows(2).map(|pair| pair[0] - pair[1]);
        assert!(steps.into_iter().all(|fall_db| (-0.05..1.0).contains(&fall_db)), "{levels:?}");
        assert_no_click(&audio);
        assert_eq!(rig.engine.status().old_loop, None);
    }
}

#[test]
fn a_new_take_is_heard_at_once() {
    let mut rig = looping(&[]);
    new_take(&mut rig);
    assert!(amplitude_at(&rig.listen(0.1), NEW_HZ) > 0.18);
}

#[test]
fn the_old_loop_is_never_recorded_into_the_new_one() {
    let mut rig = looping(&[(Id::Erosion, 1.0), (Id::FreezeFrom, 0.0)]);
    new_take(&mut rig);
    rig.set(Id::Overdub, 1.0);
    rig.listen(3.0);
    assert!(amplitude_at(&rig.circular(), OLD_HZ) < 1e-3);
    rig.set(Id::FreezeFrom, 1.0);
    rig.act(Action::Freeze);
    let take = rig.take().unwrap();
    assert!(amplitude_at(&take, OLD_HZ) < 1e-3 && amplitude_at(&take, NEW_HZ) > 0.05);
}

#[test]
fn back_during_the_fade_returns_to_the_old_loop_at_once_and_in_time() {
    for change in [new_take, clear] {
        let mut rig = looping(&[]);
        change(&mut rig);
        rig.listen(12.3);
        let playhead = rig.engine.status().old_loop.unwrap().playhead;
        rig.act(Action::Back);
        assert!((rig.engine.status().playhead - playhead).abs() < 1e-4);
        let audio = &rig.listen(0.12)[frames(0.02)..];
        assert!(old_levels_db(audio)[0].abs() < 0.1 && amplitude_at(audio, NEW_HZ) < 1e-3);
    }
}

#[test]
fn a_second_clear_cuts_the_old_loop() {
    let mut rig = looping(&[]);
    clear(&mut rig);
    rig.listen(0.5);
    clear(&mut rig);
    assert_eq!(peak(&rig.listen(0.5)[frames(0.011)..]), 0.0);
}

#[test]
fn ten_changes_in_a_second_give_no_click() {
    let mut rig = looping(&[(Id::BufDur, 0.25)]);
    let (tone, mut audio) = (soft_sine(NEW_HZ, 3.0), Vec::new());
    let changes = [Action::Freeze, Action::Freeze, Action::Clear, Action::Freeze, Action::Back];
    for (input, change) in tone.chunks(frames(0.1)).zip(changes.into_iter().cycle()) {
        audio.extend(rig.play(input));
        rig.act(change);
    }
    assert!(rms_db(&audio) > -20.0);
    assert_no_click(&audio);
}

#[test]
fn stop_fades_both_loops() {
    let mut rig = looping(&[]);
    new_take(&mut rig);
    rig.listen(1.0);
    rig.set(Id::Play, 0.0);
    let audio = rig.listen(1.0);
    assert_no_click(&audio);
    assert_eq!(peak(&audio[frames(0.3)..]), 0.0);
}

#[test]
fn a_loop_that_stop_is_fading_goes_on_fading_through_the_hold_that_clears() {
    let fade = |clears: bool| {
        let mut rig = looping(&[(Id::Crossfade, 1.0), (Id::FadeTime, 10.0)]);
        rig.set(Id::Play, 0.0);
        let mut audio = rig.listen(1.0);
        rig.act(Action::PedalHeld(clears));
        audio.extend(rig.listen(10.0));
        assert_eq!(rig.take().is_none(), clears);
        audio
    };
    assert!(null_db(&fade(true), &fade(false)) < -80.0);
}

#[test]
fn echoes_ring_out_after_stop_unless_the_crossfade_is_cut() {
    let echoes =
        [(Id::Echoes, 1.0), (Id::C21, 0.5), (Id::DelayTimeMin, 0.4), (Id::DelayTimeMax, 0.5)];
    for crossfade in [0.0, 4.0] {
        let mut rig = looping(&[&echoes[..], &[(Id::Crossfade, crossfade)]].concat());
        rig.set(Id::Play, 0.0);
        let audio = rig.listen(5.0);
        assert_no_click(&audio);
        assert_eq!(peak(&audio[frames(0.6)..]) > 0.02, crossfade > 0.0);
        assert_eq!(peak(&audio[frames(4.1)..]), 0.0);
        // The loop waited where its fade ended.
        assert!((rig.engine.status().playhead - 0.53).abs() < 0.01);
    }
}

#[test]
fn ringing_out_leaves_no_hole_in_a_wearing_loop() {
    let mut rig = Rig::with_take(&noise(1, 2.0), &[(Id::Dissolve, 0.0), (Id::FadeTime, 1.0)]);
    rig.listen(4.2);
    rig.set(Id::Play, 0.0);
    rig.listen(6.0);
    rig.set(Id::Play, 1.0);
    rig.listen(1.5);
    let looped = rig.circular();
    let quietest = looped.chunks(frames(0.2)).map(rms_db).fold(0.0, f64::min);
    assert!(quietest > rms_db(&looped) - 6.0, "{quietest}");
}
