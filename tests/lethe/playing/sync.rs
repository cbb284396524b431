//! Loops that follow the host's tempo.

use lethe::engine::Action;
use lethe::params::Id;

use crate::playing::overdub::overdub;
use crate::support::RATE_HZ;
use crate::support::rig::{PLAIN_LOOPER, Rig, WET_ONLY};
use crate::support::sound::{amplitude_at, assert_no_click, frames, noise, rms_db, silence, sine};

const ONE_BAR: (Id, f64) = (Id::Sync, 1.0);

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

#[test]
fn an_overdub_is_kept_when_the_song_starts_in_the_rest_after_a_short_take() {
    let mut rig = Rig::new(&[&PLAIN_LOOPER[..], &[ONE_BAR, (Id::AutoCapture, 0.0)]].concat());
    rig.roll_from(0.0, 120.0);
    rig.play(&sine(110.0, 2.0));
    rig.act(Action::Freeze);
    rig.roll_from(3.0, 30.0);
    rig.listen(0.1);
    overdub(&mut rig, &sine(440.0, 1.0));
    rig.play(&sine(440.0, 0.1));
    let looped = rig.circular();
    assert!(amplitude_at(&looped[frames(6.2)..frames(7.0)], 440.0) > 0.19);
    assert!(amplitude_at(&looped[..frames(1.9)], 110.0) > 0.19);
    assert_no_click(&looped);
}

#[test]
fn an_overdub_is_kept_after_a_step_in_tempo_just_before_the_bar_line() {
    let mut rig = Rig::new(&[&PLAIN_LOOPER[..], &[ONE_BAR]].concat());
    rig.roll_from(0.0, 480.0);
    // Too near for the pass to be made longer, so the next one starts well before its bar.
    rig.play(&sine(110.0, 1.0 - 0.008));
    rig.transport.tempo_bpm = Some(60.0);
    rig.listen(0.1);
    let played = sine(440.0, 0.4);
    overdub(&mut rig, &played[..frames(0.3)]);
    rig.play(&played[frames(0.3)..]);
    assert_no_click(&rig.listen(9.0));
    let overdubbed = &rig.circular()[frames(0.15)..frames(0.35)];
    assert!([110.0, 440.0].iter().all(|hz| amplitude_at(overdubbed, *hz) > 0.19));
}

#[test]
fn an_overdub_in_a_late_pass_leaves_harmony_the_rest_of_the_take() {
    let mut rig = Rig::new(&[&PLAIN_LOOPER[..], &[ONE_BAR]].concat());
    rig.roll_from(0.0, 120.0);
    rig.play(&sine(110.0, 4.0 - 0.009));
    rig.transport.tempo_bpm = Some(480.0);
    rig.listen(0.1);
    overdub(&mut rig, &sine(440.0, 0.2));
    rig.listen(0.4);
    rig.roll_from(0.0, 120.0);
    rig.set(Id::Erosion, 0.1);
    rig.listen(20.0);
    let amplitude = amplitude_at(&rig.listen(2.0)[frames(1.5)..frames(1.9)], 110.0);
    assert!(amplitude > 0.18, "{amplitude}");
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
fn the_downbeat_is_on_time_after_a_step_in_tempo_where_the_rest_begins() {
    for step_seconds in [1.98, 1.99, 2.0, 2.01, 2.02] {
        let mut rig = synced_spike(120.0);
        rig.transport.tempo_bpm = Some(60.0);
        rig.listen(step_seconds);
        rig.transport.tempo_bpm = Some(100.0);
        let errors = spike_errors_in_frames(&mut rig, 6.3);
        assert!(errors.len() == 3 && errors.iter().all(|error| error.abs() <= 1.0), "{errors:?}");
    }
}

#[test]
fn a_step_in_tempo_where_the_rest_begins_makes_no_click() {
    for (rest_bpm, next_bpm) in [(60.0, 100.0), (118.0, 200.0), (118.0, 60.0)] {
        for step_seconds in [1.99, 1.994, 1.998, 2.002, 2.008] {
            let mut rig = Rig::new(&[&PLAIN_LOOPER[..], &[ONE_BAR]].concat());
            rig.roll_from(0.0, 120.0);
            rig.play(&sine(110.0, 2.0));
            rig.transport.tempo_bpm = Some(rest_bpm);
            let mut output = rig.listen(step_seconds);
            rig.transport.tempo_bpm = Some(next_bpm);
            output.extend(rig.listen(2.5));
            assert_no_click(&output);
        }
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

#[test]
fn a_loop_that_has_outgrown_its_take_survives_reopening_with_no_tempo() {
    let mut rig = Rig::new(&[ONE_BAR, (Id::AmpLive, 1.0)]);
    rig.roll_from(0.0, 120.0);
    rig.listen(2.0);
    rig.act(Action::StartRecording);
    rig.play(&noise(1, 0.5));
    rig.act(Action::StopRecording);
    rig.play(&noise(2, 4.0));
    let mut reopened = Rig::new(&[ONE_BAR]);
    reopened.load(rig.engine.state().clone());
    reopened.listen(5.0);
    assert_eq!(reopened.circular().len(), frames(2.0));
    assert!(rms_db(&reopened.circular()[frames(1.5)..]) > -40.0);
}

#[test]
fn a_host_that_cycles_over_the_loop_does_not_interrupt_it() {
    // A bar is 86 163.1 frames, and the host goes back early or late by what it rounds off.
    for cycle_frames in [86_162, 86_163, 86_164] {
        let mut rig = Rig::new(&[ONE_BAR]);
        for _ in 0..12 {
            rig.roll_from(0.0, 133.7);
            rig.play(&noise(1, 2.0)[..cycle_frames]);
        }
        // The first cycle is the take, and the second and the last may fall short of a whole pass.
        assert!(rig.engine.status().passes >= 9, "{cycle_frames}");
    }
}

#[test]
fn a_synced_loop_goes_on_eroding_under_a_wandering_tempo() {
    let mut rig = Rig::new(&[&PLAIN_LOOPER[..], &[ONE_BAR, (Id::Erosion, 0.1)]].concat());
    rig.roll_from(0.0, 120.0);
    let mut output = rig.play(&sine(110.0, 2.0));
    for step in 0..40 {
        rig.transport.tempo_bpm = Some(120.0 + 0.8 * (f64::from(step) / 2.0).sin());
        output.extend(rig.listen(0.5));
    }
    assert_no_click(&output);
    assert!(rig.engine.status().passes >= 9, "{}", rig.engine.status().passes);
}
