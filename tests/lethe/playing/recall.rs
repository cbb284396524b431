//! The past can be played again.

use lethe::dsp::Frame;
use lethe::experiment::likeness::{Profile, likeness};
use lethe::params::{Id, Values};
use lethe::session::Session;

use crate::support::RATE_HZ;
use crate::support::rig::{PLAIN_LOOPER, Rig};
use crate::support::sound::{
    assert_no_click, assert_same_bits, clip, frames, null_db, phrase, rms_db, scaled, sine,
};

fn dissolved(take: &[Frame], passes: f64) -> Rig {
    let mut rig = Rig::with_take(take, &[(Id::Dissolve, 20.0), (Id::Wander, 0.0)]);
    rig.listen(passes * take.len() as f64 / RATE_HZ);
    rig
}

#[test]
fn recall_brings_the_take_back_by_degrees_also_once_saved_and_at_another_rate() {
    let (take, rig) = (phrase(2.0), dissolved(&phrase(2.0), 60.0));
    let rhythm = Profile::of(&take).rhythm;
    let saved = Session { memory: rig.engine.state().clone(), ..Session::default() }.to_bytes();
    let reopened = [RATE_HZ, 44_100.0].map(|rate_hz| {
        let mut rig = Rig::at_rate(rate_hz, Values::default());
        rig.load(Session::from_bytes(&saved).unwrap().memory);
        rig
    });
    for mut rig in [rig].into_iter().chain(reopened) {
        let heard = [0.125, 0.75, 0.875, 1.0].map(|recall| {
            rig.set(Id::Recall, recall);
            rig.listen(2.0);
            let mut pass = clip(rig.listen(2.0));
            pass.rate_hz = rig.engine.rate_hz();
            let pass = pass.resampled(RATE_HZ).frames;
            (likeness(&Profile::of(&pass).rhythm, &rhythm), rms_db(&pass))
        });
        assert!(
            heard[0].0 + 0.3 < heard[3].0 && heard[1..].is_sorted_by_key(|(rhythm, _)| *rhythm),
            "{heard:?}"
        );
        assert!(heard.iter().all(|(_, level_db)| (level_db - heard[3].1).abs() < 4.0), "{heard:?}");
    }
}

#[test]
fn the_passes_kept_reach_back_to_the_first_and_crowd_toward_the_present() {
    let rig = dissolved(&phrase(0.25), 400.0);
    let kept: Vec<u64> = rig.engine.state().take.as_ref().unwrap().past_passes().collect();
    assert!(kept.len() == 7 && kept[0] <= 2 && kept[1] <= 12 && kept[5] >= 350, "{kept:?}");
}

#[test]
fn at_one_it_is_the_take_nothing_erodes_and_at_zero_the_present_goes_on() {
    let take = phrase(1.0);
    let mut rig = Rig::with_take(&take, &[&PLAIN_LOOPER[..], &[(Id::Erosion, 1.0)]].concat());
    rig.listen(9.5);
    rig.set(Id::Recall, 1.0);
    rig.listen(0.5);
    let present = rig.circular();
    assert!(null_db(&rig.listen(3.0)[..frames(0.99)], &take[..frames(0.99)]) < -100.0);
    assert_same_bits(&rig.circular(), &present);
    rig.set(Id::Recall, 0.0);
    rig.listen(1.0);
    assert!(rig.circular() != present);
}

#[test]
fn jumps_and_sweeps_of_recall_make_no_click() {
    let mut rig = dissolved(&scaled(&sine(110.0, 0.52)[109..], 0.5), 30.0);
    let mut output = Vec::new();
    for (step, recall) in (0..=100).chain([0, 100, 3, 97, 50, 0]).enumerate() {
        rig.set(Id::Recall, f64::from(recall) / 100.0);
        output.extend(rig.listen(if step > 100 { 0.7 } else { 0.031 }));
    }
    assert_no_click(&output);
}

#[test]
fn two_restart_bounces_with_recall_automated_are_the_same() {
    let mut rig = Rig::with_take(&phrase(0.5), &[(Id::Transport, 2.0)]);
    let [first, second] = [480, 4096].map(|block_frames| {
        rig.stop();
        rig.set(Id::Recall, 0.0);
        rig.listen(0.3);
        rig.block_frames = block_frames;
        rig.roll_from(0.0, 120.0);
        let mut output = rig.listen(8.0);
        for step in 0..=20 {
            rig.set(Id::Recall, f64::from(step) / 20.0);
            output.extend(rig.listen(0.1));
        }
        output
    });
    assert_same_bits(&first, &second);
}
