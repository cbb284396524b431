//! Following the host's transport and tempo.

use lethe::dsp::Frame;
use lethe::engine::{Action, Phase};
use lethe::params::Id;

use crate::support::RATE_HZ;
use crate::support::rig::{PLAIN_LOOPER, Rig, WET_ONLY};
use crate::support::sound::{
    assert_no_click, assert_same_bits, frames, noise, peak, phrase, rms_db, silence, sine,
};

const FREE: (Id, f64) = (Id::Transport, 0.0);
const RESTART: (Id, f64) = (Id::Transport, 2.0);
const ONE_BAR: (Id, f64) = (Id::Sync, 1.0);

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
fn a_stop_or_a_reset_freezes_an_automatic_take_unless_it_is_a_sliver() {
    for (seconds, is_kept) in [(0.2, false), (0.3, true)] {
        for by_reset in [false, true] {
            let (mut rig, played) = (Rig::new(&[]), noise(1, seconds));
            rig.roll_from(0.0, 120.0);
            rig.play(&played);
            if by_reset {
                rig.reset()
            } else {
                rig.stop()
            }
            rig.listen(0.1);
            assert_eq!(rig.take(), is_kept.then_some(played));
            assert_eq!(rig.engine.status().phase == Phase::Armed, !is_kept);
        }
    }
}

#[test]
fn a_synced_take_follows_tempo_and_metre_and_is_halved_to_fit() {
    for (choice, bpm, beats_per_bar, seconds) in
        [(2.0, 120.0, 3.0, 3.0), (1.0, 90.0, 3.5, 7.0 / 3.0), (5.0, 50.0, 4.0, 38.4)]
    {
        let mut rig = Rig::new(&[(Id::Sync, choice)]);
        rig.transport.beats_per_bar = Some(beats_per_bar);
        rig.roll_from(0.0, bpm);
        rig.play(&noise(1, seconds + 0.1));
        assert_eq!(rig.take().unwrap().len(), frames(seconds));
    }
    let mut with_no_tempo = Rig::new(&[ONE_BAR, (Id::BufDur, 0.4)]);
    with_no_tempo.play(&noise(1, 1.0));
    assert_eq!(with_no_tempo.take().unwrap().len(), frames(0.4));
}

/// A loop of one bar, recorded from beat 4, with one spike 1000 frames in.
fn synced_spike(bpm: f64) -> Rig {
    let mut rig = Rig::new(&[&PLAIN_LOOPER[..], &[ONE_BAR, (Id::AutoCapture, 0.0)]].concat());
    let mut bar = silence(240.0 / bpm);
    bar[1000] = [0.5; 2];
    rig.roll_from(4.0, bpm);
    rig.play(&bar);
    rig.act(Action::Freeze);
    rig
}

/// How far each spike in the next `seconds` is from its place in the bar.
fn spike_errors_in_frames(rig: &mut Rig, seconds: f64) -> Vec<f64> {
    let bar_frames = 240.0 / rig.transport.tempo_bpm.unwrap() * RATE_HZ;
    let start = rig.transport.position_beats.unwrap() / 4.0 * bar_frames;
    let spikes = rig.listen(seconds).into_iter().zip(0..).filter(|(frame, _)| frame[0] > 0.2);
    spikes.map(|(_, index)| (start + f64::from(index)) % bar_frames - 1000.0).collect()
}

#[test]
fn a_synced_loop_is_within_a_sample_of_the_bar_line_for_200_passes() {
    // At the second tempo a bar is almost half a frame from a whole number of them.
    for bpm in [133.7, 133.71] {
        let errors = spike_errors_in_frames(&mut synced_spike(bpm), 200.5 * 240.0 / bpm);
        assert_eq!(errors.len(), 201);
        assert!(errors.iter().all(|error| error.abs() <= 1.0), "{errors:?}");
    }
}

#[test]
fn a_synced_loop_finds_its_place_after_a_seek_a_stop_a_rewind_and_a_new_tempo() {
    let mut rig = synced_spike(133.7);
    let upsets: [fn(&mut Rig); 4] = [
        |rig| rig.roll_from(41.3, 133.7),
        |rig| {
            rig.stop();
            rig.listen(0.3);
            rig.roll_from(2.77, 133.7);
        },
        |rig| rig.act(Action::Rewind),
        |rig| {
            rig.transport.tempo_bpm = Some(121.0);
            rig.listen(4.0);
        },
    ];
    for upset in upsets {
        upset(&mut rig);
        let errors = spike_errors_in_frames(&mut rig, 6.1);
        assert!(errors.len() >= 3 && errors.iter().all(|error| error.abs() <= 1.0), "{errors:?}");
    }
}

#[test]
fn the_frame_that_sync_slips_by_makes_no_click() {
    // One plain echo, which carries the take's faded ends away from the bar line.
    let echo = Id::MATRIX.map(|id| (id, f64::from(id == Id::C21)));
    let mut rig =
        Rig::new(&[&echo[..], &[ONE_BAR, WET_ONLY, (Id::Explore, 0.0), (Id::Tone, 0.0)]].concat());
    rig.roll_from(0.0, 333.33);
    rig.play(&sine(440.0, 1.0));
    // Skipping a frame of this sine would bend it by 0.011.
    assert_no_click(&rig.listen(8.0));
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
fn catching_up_with_the_bar_leaves_no_hole_in_the_loop() {
    let upsets: [fn(&mut Rig); 2] = [
        |rig| rig.transport.tempo_bpm = Some(140.0),
        |rig| {
            rig.set(Id::Sync, 0.0);
            rig.roll_from(1.3, 120.0);
            rig.listen(0.1);
            rig.set(Id::Sync, 1.0);
        },
    ];
    for upset in upsets {
        let mut rig = Rig::new(&[&PLAIN_LOOPER[..], &[ONE_BAR, (Id::Erosion, 0.1)]].concat());
        rig.roll_from(0.0, 120.0);
        rig.play(&sine(110.0, 2.1));
        upset(&mut rig);
        let output = rig.listen(12.0);
        assert_no_click(&output);
        assert!(output[frames(8.0)..].chunks(frames(0.05)).all(|moment| rms_db(moment) > -30.0));
    }
}
