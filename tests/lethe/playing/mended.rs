//! Small sequences of playing that once went wrong.

use lethe::dsp::Frame;
use lethe::dsp::tape::Tape;
use lethe::engine::{Action, BarLock, LoopState, Note};
use lethe::params::Id;

use crate::support::RATE_HZ;
use crate::support::rig::{FOG, PLAIN_LOOPER, Rig, WET_ONLY};
use crate::support::sound::*;

const STILL: f64 = 80.0;

/// The peak of what is left above about 3 kHz, in dBFS.
fn treble_peak_db(audio: &[Frame]) -> f64 {
    let keep = (-std::f64::consts::TAU * 3000.0 / RATE_HZ).exp() as f32;
    let high_pass = |audio: Vec<f32>| -> Vec<f32> {
        let step = |last: &mut f32, pair: &[f32]| {
            *last = keep * (*last + pair[1] - pair[0]);
            Some(*last)
        };
        audio.windows(2).scan(0.0, step).collect()
    };
    let treble = (0..4).fold(audio.iter().map(|frame| frame[0]).collect(), |it, _| high_pass(it));
    20.0 * f64::from(treble[200..].iter().fold(0.0, |most, it| it.abs().max(most))).log10()
}

/// Two seconds at 120 BPM, which are one bar.
fn synced(audio: Vec<Frame>) -> LoopState {
    let bars = BarLock { origin_beats: 0.0, length_beats: 4.0 };
    LoopState::of_take(Tape::from_clip(&clip(audio)), Some(bars))
}

#[test]
fn an_overdub_records_no_click_at_any_speed_or_tempo() {
    for (speed, bpm) in [(1.0, 120.0), (2.0, 120.0), (0.5, 120.0), (4.0, 120.0), (1.0, 171.0)] {
        let changes = [(Id::Speed, speed), (Id::Sync, 1.0), (Id::FollowTempo, 1.0)];
        let mut rig = Rig::new(&[&PLAIN_LOOPER[..], &changes].concat());
        rig.load(synced(scaled(&sine(100.0, 2.0), 0.01)));
        rig.roll_from(0.0, bpm);
        let tone = sine(200.0, 1.5);
        let (before, during) = tone.split_at(frames(1.0012));
        rig.play(before);
        rig.set(Id::Overdub, 1.0);
        rig.play(&during[..frames(0.3)]);
        rig.set(Id::Overdub, 0.0);
        rig.play(&during[frames(0.3)..]);
        let heard = rig.listen(4.5);
        assert!(peak(&heard) > 0.15);
        assert!(treble_peak_db(&heard) < -60.0, "{} at {speed}, {bpm}", treble_peak_db(&heard));
    }
}

#[test]
fn hold_still_in_a_rest_holds_the_sound_before() {
    let take = [silence(1.0), sine(220.0, 1.0), silence(1.0), sine(330.0, 1.0), silence(2.0)];
    for (seconds, rewinds, hz) in [(2.6, false, 220.0), (5.5, false, 330.0), (1.5, true, 330.0)] {
        let mut rig = Rig::with_take(&take.concat(), &PLAIN_LOOPER);
        rig.listen(seconds);
        rig.set(Id::Stretch, STILL);
        if rewinds {
            rig.listen(1.0);
            rig.act(Action::Rewind);
        }
        let held = &rig.listen(2.0)[frames(1.0)..];
        assert!(amplitude_at(held, hz) > 0.08, "{} at {seconds} s", amplitude_at(held, hz));
    }
}

#[test]
fn entering_stretch_and_stepping_back_in_it_leave_no_gap() {
    let mut rig = Rig::with_take(&noise(1, 2.0), &PLAIN_LOOPER);
    rig.set(Id::Overdub, 1.0);
    rig.listen(0.5);
    rig.set(Id::Overdub, 0.0);
    rig.set(Id::Stretch, 8.0);
    let mut audio = rig.listen(1.0);
    rig.act(Action::Back);
    audio.extend(rig.listen(1.0));
    let quietest = audio.chunks(frames(0.02)).map(rms_db).fold(0.0, f64::min);
    assert!(quietest > rms_db(&audio) - 4.0, "{quietest}");
}

#[test]
fn holding_still_in_every_pass_keeps_the_wear() {
    let take = noise(3, 2.0);
    let mut rig = Rig::with_take(&take, &[WET_ONLY, (Id::Dissolve, 0.0), (Id::Wander, 0.0)]);
    for _ in 0..4 {
        rig.listen(1.4);
        rig.set(Id::Stretch, STILL);
        rig.listen(0.2);
        rig.set(Id::Stretch, 1.0);
        rig.listen(0.6);
    }
    assert!(null_db(&rig.circular()[..frames(1.0)], &take[..frames(1.0)]) > 0.0);
}

#[test]
fn a_held_chord_keeps_the_tuning_of_the_take() {
    let take: Vec<Frame> = (sine(432.0, 4.0).iter().zip(sine(648.0, 4.0)).zip(sine(216.0, 4.0)))
        .map(|((a, b), c)| [(a[0] + b[0] + c[0]) / 2.0; 2])
        .collect();
    let changes = [WET_ONLY, (Id::HarmonyFrom, 2.0), (Id::Harmony, 1.0), (Id::Echoes, 0.0)];
    let mut rig = Rig::with_take(&take, &changes);
    rig.engine.play_note(Note::On(69));
    rig.listen(6.0);
    rig.set(Id::Stretch, STILL);
    let held = &rig.listen(3.0)[frames(2.0)..];
    assert!(amplitude_at(held, 432.0) > 5.0 * amplitude_at(held, 440.0));
}

#[test]
fn back_reaches_eight_overdubs_of_the_longest_take() {
    const RATE_HZ: f64 = 4000.0;
    let values = lethe::params::Values::default().with(&[(Id::BufDur, 60.0)]);
    let mut rig = Rig::at_rate(RATE_HZ, values);
    rig.play(&sine_at(RATE_HZ, 100.0, 61.0));
    for overdub in 0..8 {
        rig.set(Id::Overdub, 1.0);
        rig.play(&sine_at(RATE_HZ, 150.0 + 50.0 * f64::from(overdub), 59.0));
        rig.set(Id::Overdub, 0.0);
        rig.listen(1.0);
    }
    for _ in 0..8 {
        assert!(rig.engine.state().take.as_ref().unwrap().is_overdubbed());
        rig.act(Action::Back);
    }
    assert!(!rig.engine.state().take.as_ref().unwrap().is_overdubbed());
}

#[test]
fn the_hold_that_clears_a_stopped_loop_is_silent() {
    let mut rig = Rig::with_take(&sine(220.0, 2.0), &[WET_ONLY]);
    rig.listen(1.0);
    rig.set(Id::Play, 0.0);
    rig.listen(5.0);
    rig.act(Action::PedalDown);
    let mut audio = rig.listen(1.2);
    rig.act(Action::PedalUp);
    audio.extend(rig.listen(1.0));
    assert_eq!((peak(&audio), rig.take()), (0.0, None));
}

#[test]
fn a_tap_starts_a_stopped_loop_in_time_with_the_foot_landing() {
    let mut rig = Rig::with_take(&sine(220.0, 2.0), &PLAIN_LOOPER);
    rig.listen(1.0);
    rig.set(Id::Play, 0.0);
    rig.listen(1.0);
    rig.act(Action::PedalDown);
    rig.listen(0.1);
    rig.act(Action::PedalUp);
    assert!(peak(&rig.listen(0.4)) > 0.19);
    assert!((rig.engine.status().playhead - 0.25).abs() < 1e-4);
}

#[test]
fn an_automatic_take_outlasts_a_reset() {
    for transport in [1.0, 2.0] {
        let mut rig = Rig::new(&[(Id::BufDur, 2.0), (Id::Transport, transport)]);
        rig.roll_from(0.0, 120.0);
        rig.play(&sine(220.0, 0.5));
        rig.reset();
        rig.play(&sine(220.0, 2.0));
        assert_eq!(rig.take().unwrap().len(), frames(2.0));
    }
}

#[test]
fn dissolve_takes_its_time_under_follow_tempo() {
    let likeness_db = |bpm: f64, speed: f64| {
        let (take, synced_to) = (noise(3, 2.0), [(Id::Sync, 1.0), (Id::FollowTempo, 1.0)]);
        let changes = [FOG, (Id::Dissolve, 30.0), (Id::Wander, 0.0), (Id::Speed, speed)];
        let mut rig = Rig::new(&[&synced_to[..], &changes].concat());
        rig.load(synced(take.clone()));
        rig.roll_from(0.0, bpm);
        rig.listen(13.0);
        null_db(&rig.circular()[..frames(1.9)], &take[..frames(1.9)])
    };
    assert!((likeness_db(60.0, 1.0) - likeness_db(120.0, 0.5)).abs() < 0.5);
}

#[test]
fn trimming_a_pad_keeps_the_pad() {
    let mut rig = Rig::with_take(&noise(3, 2.0), &[(Id::Dissolve, 0.0)]);
    rig.listen(7.0);
    let pad = rig.circular();
    rig.load(rig.engine.state().trimmed(0.5..1.5).unwrap());
    assert_same_bits(&rig.circular(), &pad[frames(0.5)..frames(1.5)]);
}
