//! Whatever a take begins and ends on, and whatever offset it has, it loops cleanly.

use lethe::engine::Action;
use lethe::params::Id;

use crate::support::rig::{FOG, PLAIN_LOOPER, Rig, WET_ONLY};
use crate::support::sound::{
    assert_no_click, assert_same_bits, frames, null_db, rms_db, silence, take_named,
};

#[test]
fn an_offset_is_not_played_and_stays_in_the_stored_take() {
    let (offset, clean) = (take_named("dc"), take_named("phrase"));
    for changes in [&[FOG, (Id::Erosion, 0.0)][..], &[FOG, (Id::AmpFixed, 1.0)], &[FOG]] {
        let mut rig = Rig::with_take(&offset, changes);
        assert!(null_db(&rig.listen(10.0), &Rig::with_take(&clean, changes).listen(10.0)) < -40.0);
        assert_eq!(rig.take().as_ref(), Some(&offset));
    }
    let mut recorded = Rig::new(&PLAIN_LOOPER);
    recorded.act(Action::StartRecording);
    recorded.play(&offset);
    recorded.act(Action::StopRecording);
    assert!(null_db(&recorded.listen(1.9), &clean[..frames(1.9)]) < -40.0);
}

#[test]
fn a_hit_on_the_first_sample_is_as_loud_as_any_other() {
    let rim = take_named("rim");
    // As recorded, and cut on its peak.
    for take in [&rim[..], &rim[7..]] {
        let output = Rig::with_take(take, &PLAIN_LOOPER).listen(3.0);
        for pass in output.chunks_exact(take.len()) {
            assert!((rms_db(&pass[..2400]) - rms_db(&take[..2400])).abs() < 0.5);
        }
    }
}

#[test]
fn a_loop_that_already_joins_is_left_alone() {
    let take = take_named("seamless");
    let output = Rig::with_take(&take, &PLAIN_LOOPER).listen(3.0);
    assert_same_bits(&output[frames(0.005)..], &take.repeat(3)[frames(0.005)..]);
    assert_no_click(&[silence(0.01), output].concat());
}

#[test]
fn a_pad_cut_anywhere_has_no_click_and_no_hole() {
    let pad = take_named("seamless");
    let quietest_db =
        |audio: &[[f32; 2]]| audio.windows(240).step_by(24).map(rms_db).fold(0.0, f64::min);
    let eroding = [&PLAIN_LOOPER[..], &[(Id::Erosion, 0.3), (Id::Tone, 0.0), WET_ONLY]].concat();
    for end in (20_000..47_000).step_by(1337) {
        for changes in [&PLAIN_LOOPER[..], &eroding] {
            let output = Rig::with_take(&pad[end / 7..end], changes).listen(2.0);
            assert_no_click(&output);
            let hole_db = quietest_db(&output[frames(0.01)..]) - quietest_db(&pad);
            assert!(hole_db > -4.0, "cut at {end}: {hole_db} dB");
        }
    }
}
