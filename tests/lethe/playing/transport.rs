//! Following the host's transport and tempo.

use lethe::dsp::Frame;
use lethe::engine::{Action, Phase};
use lethe::params::Id;

use crate::support::rig::{Rig, WET_ONLY};
use crate::support::sound::{
    assert_no_click, assert_same_bits, frames, noise, peak, phrase, rms_db, sine,
};

const FREE: (Id, f64) = (Id::Transport, 0.0);
const RESTART: (Id, f64) = (Id::Transport, 2.0);

#[test]
fn follow_fades_out_at_a_stop_and_goes_on_from_there() {
    let take = sine(110.0, 2.0);
    let (mut rig, mut unbroken) = (Rig::with_take(&take, &[]), Rig::with_take(&take, &[]));
    rig.roll_from(0.0, 120.0);
    let before = rig.listen(0.7);
    rig.stop();
    let stopped = rig.listen(3.0);
    assert_eq!((peak(&stopped[frames(0.01)..]), rig.engine.status().phase), (0.0, Phase::Paused));
    rig.roll_from(17.0, 120.0);
    let after = rig.listen(1.0);
    assert_same_bits(&after[frames(0.01)..], &unbroken.listen(1.71)[frames(0.72)..]);
    assert_no_click(&[before, stopped, after].concat());
}

#[test]
fn free_ignores_a_stop_and_a_new_take_plays_while_stopped() {
    for mode in [FREE, (Id::Transport, 1.0)] {
        let mut rig = Rig::with_take(&phrase(1.0), &[mode, WET_ONLY]);
        rig.roll_from(0.0, 120.0);
        rig.listen(0.5);
        rig.stop();
        assert_eq!(rms_db(&rig.play(&noise(1, 1.0))[frames(0.1)..]) > -40.0, mode == FREE);
        rig.act(Action::Freeze);
        assert!(rms_db(&rig.listen(2.0)) > -40.0);
    }
}

#[test]
fn restart_plays_a_passage_the_same_every_time() {
    let mut rig = Rig::with_take(&phrase(1.0), &[RESTART, (Id::AmpLive, 0.5), (Id::Wet, 6.0)]);
    let input: Vec<Frame> =
        noise(1, 7.0).iter().map(|frame| frame.map(|sample| 8.0 * sample)).collect();
    let mut passage = |rest_seconds: f64, block_frames: usize| {
        rig.stop();
        rig.play(&noise(2, rest_seconds));
        rig.block_frames = block_frames;
        rig.roll_from(8.0, 120.0);
        rig.play(&input)
    };
    let first = passage(0.77, 480);
    assert_same_bits(&passage(2.0, 4096), &first);
    assert_same_bits(&passage(0.001, 33), &first);
}

#[test]
fn a_stop_freezes_an_automatic_take_unless_it_is_a_sliver() {
    for (seconds, is_kept) in [(0.2, false), (0.3, true)] {
        let (mut rig, played) = (Rig::new(&[]), noise(1, seconds));
        rig.roll_from(0.0, 120.0);
        rig.play(&played);
        rig.stop();
        rig.listen(0.1);
        assert_eq!(rig.take(), is_kept.then_some(played));
        assert_eq!(rig.engine.status().phase == Phase::Armed, !is_kept);
    }
}

#[test]
fn restart_rewinds_after_a_reset_with_no_stop_between() {
    let mut rig = Rig::with_take(&phrase(1.0), &[RESTART]);
    let [first, second] = [(); 2].map(|()| {
        rig.reset();
        rig.roll_from(0.0, 120.0);
        rig.listen(5.0)
    });
    assert_same_bits(&second, &first);
}

#[test]
fn restart_pauses_at_a_stop_that_comes_with_a_reset() {
    let mut rig = Rig::with_take(&phrase(1.0), &[RESTART]);
    rig.roll_from(0.0, 120.0);
    rig.listen(0.5);
    rig.reset();
    rig.stop();
    assert_eq!(peak(&rig.listen(1.0)[frames(0.01)..]), 0.0);
}

#[test]
fn in_restart_a_freeze_holds_nothing_from_before_the_start() {
    let (mut rig, played) = (Rig::with_take(&phrase(1.0), &[RESTART]), noise(2, 1.0));
    rig.play(&noise(1, 2.0));
    rig.roll_from(0.0, 120.0);
    rig.play(&played);
    rig.act(Action::Freeze);
    assert_eq!(rig.take(), Some(played));
}
