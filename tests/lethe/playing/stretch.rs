//! Stretch, holding still, and the two cuts.

use lethe::dsp::Frame;
use lethe::engine::Note;
use lethe::experiment::likeness::pitch_classes;
use lethe::params::Id;

use crate::playing::overdub::overdub;
use crate::support::rig::{Rig, WET_ONLY};
use crate::support::sound::{
    amplitude_at, assert_no_click, assert_same_bits, frames, noise, peak, phrase, rms_db, scaled,
    silence, sine,
};

const UNECHOED: [(Id, f64); 3] = [WET_ONLY, (Id::Echoes, 0.0), (Id::Erosion, 0.0)];

fn still() -> f64 {
    Id::Stretch.spec().kind.scale().max
}

fn unechoed(take: &[Frame], changes: &[(Id, f64)]) -> Rig {
    Rig::with_take(take, &[&UNECHOED[..], changes].concat())
}

fn side(audio: &[Frame], side: usize) -> Vec<Frame> {
    audio.iter().map(|frame| [frame[side]; 2]).collect()
}

#[test]
fn a_tone_keeps_its_pitch_and_level_and_speed_transposes_it() {
    for (stretch, hz, speed) in
        itertools::iproduct!([1.25, 8.0, 64.0, still()], [55.0, 441.0, 3001.0], [1.0, 0.5])
    {
        let output =
            unechoed(&sine(hz, 3.0), &[(Id::Stretch, stretch), (Id::Speed, speed)]).listen(21.0);
        // Three cents off, a tone would slip by a whole cycle in 580 of them, and cancel out.
        let cycles = &output[frames(0.5)..][..frames(580.0 / (hz * speed)).min(frames(20.0))];
        let amplitude = amplitude_at(cycles, hz * speed);
        assert!((0.17..0.21).contains(&amplitude), "{hz} Hz at {stretch} and {speed}: {amplitude}");
    }
}

#[test]
fn the_time_through_the_loop_is_right_in_both_directions() {
    let take = [silence(0.5), sine(440.0, 0.2), silence(1.3)].concat();
    for (stretch, reverse) in [(1.25, 0.0), (3.0, 1.0), (64.0, 0.0)] {
        let mut rig = unechoed(&take, &[(Id::Stretch, stretch), (Id::Reverse, reverse)]);
        // An error of 1% in the time would move the mean of eight laps by 0.04 of one.
        let centres = (0..8).map(|_| {
            let powers: Vec<f64> =
                rig.listen(2.0 * stretch).iter().map(|it| f64::from(it[0]).powi(2)).collect();
            let moment: f64 = powers.iter().zip(0..).map(|(power, n)| power * f64::from(n)).sum();
            moment / powers.iter().sum::<f64>() / powers.len() as f64
        });
        let (centre, expected) =
            (centres.sum::<f64>() / 8.0, if reverse > 0.0 { 0.7 } else { 0.3 });
        assert!((centre - expected).abs() < 0.01, "{stretch}: {centre}");
    }
}

#[test]
fn still_holds_the_moment_at_once_and_steadily_with_its_sides_apart() {
    let chord = |left_hz: f64, right_hz: f64| -> Vec<Frame> {
        sine(left_hz, 1.0)
            .iter()
            .zip(sine(right_hz, 1.0))
            .map(|(a, b)| [a[0], 0.5 * b[1]])
            .collect()
    };
    for stretch in [1.0, 1.5] {
        let take = [chord(220.0, 330.0), chord(250.0, 400.0), chord(300.0, 500.0)].concat();
        let mut rig = unechoed(&take, &[(Id::Stretch, stretch)]);
        rig.listen(1.75 * stretch);
        rig.set(Id::Stretch, still());
        let held = rig.listen(600.0);
        for moment in held[frames(0.1)..frames(2.1)]
            .chunks(frames(0.02))
            .chain(held[frames(599.0)..].chunks(frames(0.02)))
        {
            assert!((amplitude_at(moment, 250.0) / 0.2 - 1.0).abs() < 0.02);
            assert!((amplitude_at(&side(moment, 1), 400.0) / 0.1 - 1.0).abs() < 0.02);
            assert!(amplitude_at(moment, 400.0) < 0.002);
        }
    }
}

#[test]
fn a_held_chord_is_the_one_that_is_saved() {
    let mut rig = unechoed(&[sine(220.0, 1.0), sine(250.0, 1.0), sine(300.0, 1.0)].concat(), &[]);
    rig.listen(1.5);
    rig.set(Id::Stretch, still());
    rig.listen(1.0);
    let mut reopened = crate::sound::wander::reopened(rig.engine.state(), rig.values);
    assert!(amplitude_at(&reopened.listen(1.0)[frames(0.5)..], 250.0) > 0.18);
}

#[test]
fn stretched_noise_keeps_its_level_and_what_is_in_opposite_phase_stays_so() {
    let take: Vec<Frame> = noise(1, 2.0).iter().map(|frame| [frame[0], -frame[0]]).collect();
    for stretch in [1.25, 4.0, still()] {
        let output = unechoed(&take, &[(Id::Stretch, stretch)]).listen(4.0);
        assert!(
            (rms_db(&output) - rms_db(&take)).abs() < 2.0,
            "{stretch}: {}",
            rms_db(&output) - rms_db(&take)
        );
        assert!(output.iter().all(|[left, right]| (left + right).abs() < 1e-3));
    }
}

#[test]
fn held_noise_does_not_flutter_at_the_frame_rate() {
    let held = unechoed(&noise(1, 2.0), &[(Id::Stretch, still())]).listen(30.0);
    let powers: Vec<Frame> = held.iter().map(|frame| [frame[0] * frame[0]; 2]).collect();
    let mean = 10f64.powf(rms_db(&held) / 10.0);
    for multiple in [1.0, 2.0] {
        let depth = amplitude_at(&powers, multiple * 48_000.0 / 8192.0) / mean;
        assert!(depth < 0.05, "{depth}");
    }
}

#[test]
fn a_trip_through_stretch_and_the_cuts_never_clicks_and_leaves_the_stored_loop_as_it_was() {
    let mut rig = Rig::with_take(&scaled(&sine(110.0, 1.52)[109..], 0.5), &[]);
    let mut output = rig.listen(5.0);
    // Entering Stretch keeps what the unfinished pass has worn.
    rig.set(Id::Stretch, 1.1);
    let stored = rig.circular();
    for (step, position) in (2..=50).chain([3, 50, 2, 40]).enumerate() {
        for id in [Id::Stretch, Id::LowCut, Id::HighCut] {
            rig.set(id, id.spec().kind.scale().value(f64::from(position) / 50.0));
        }
        output.extend(rig.listen(if step < 49 { 0.031 } else { 0.7 }));
    }
    output.extend(overdub(&mut rig, &scaled(&sine(70.0, 1.0), 0.1)));
    rig.set(Id::Stretch, 1.0);
    assert_same_bits(&rig.circular(), &stored);
    output.extend(rig.listen(3.0));
    assert!(rig.circular() != stored);
    assert_no_click(&output);
}

#[test]
fn going_on_just_before_the_top_of_the_loop_does_not_click() {
    let mut rig = unechoed(&sine(110.0, 1.02)[109..][..frames(1.0)], &[]);
    let mut output = rig.listen(1.999);
    for stretch in [still(), 1.0] {
        rig.set(Id::Stretch, stretch);
        output.extend(rig.listen(0.5));
    }
    assert_no_click(&output[frames(0.1)..]);
}

#[test]
fn back_at_1_the_loop_goes_on_from_there_or_finds_its_bar() {
    let mut take = silence(2.0);
    take[frames(1.5)] = [0.5; 2];
    for (sync, expected_seconds) in [(0.0, 0.5), (1.0, 1.0)] {
        let mut rig =
            Rig::new(&[&UNECHOED[..], &[(Id::Sync, sync), (Id::AutoCapture, 0.0)]].concat());
        rig.roll_from(0.0, 120.0);
        rig.act(lethe::engine::Action::StartRecording);
        rig.play(&take);
        rig.act(lethe::engine::Action::StopRecording);
        rig.listen(0.5);
        rig.set(Id::Stretch, 4.0);
        rig.listen(2.0);
        rig.set(Id::Stretch, 1.0);
        let spike = rig.listen(1.9).iter().position(|frame| frame[0] > 0.2).unwrap();
        assert!(spike.abs_diff(frames(expected_seconds)) < frames(0.001), "{spike}");
    }
}

#[test]
fn a_still_loop_follows_a_chord_and_recall() {
    let mut rig = Rig::with_take(&noise(1, 2.0), &[(Id::HarmonyFrom, 2.0), (Id::Stretch, still())]);
    let before_db = rms_db(&rig.listen(2.0));
    [60, 64, 67].into_iter().for_each(|key| rig.engine.play_note(Note::On(key)));
    let heard = rig.listen(2.0).split_off(frames(0.8));
    let classes = pitch_classes(&heard);
    let weakest = [3, 7, 10].map(|class| classes[class]).into_iter().fold(f64::MAX, f64::min);
    assert_eq!(classes.iter().filter(|class| **class >= weakest).count(), 3, "{classes:?}");
    assert!((rms_db(&heard) - before_db).abs() < 3.0);

    let mut rig = unechoed(&sine(220.0, 1.0), &[]);
    overdub(&mut rig, &sine(500.0, 1.0));
    rig.listen(1.5);
    rig.set(Id::Stretch, still());
    for (recall, has_overdub) in [(0.0, true), (1.0, false)] {
        rig.set(Id::Recall, recall);
        assert_eq!(amplitude_at(&rig.listen(1.0)[frames(0.8)..], 500.0) > 0.1, has_overdub);
    }
}

#[test]
fn the_shortest_take_can_be_stretched() {
    let output =
        unechoed(&phrase(1.0)[frames(0.02)..frames(0.07)], &[(Id::Stretch, 8.0)]).listen(2.0);
    assert!(rms_db(&output) > -30.0 && peak(&output) < 0.9);
}

#[test]
fn each_cut_takes_off_twelve_decibels_an_octave_from_the_wet_signal_alone() {
    for (id, cutoff_hz, octave) in [(Id::LowCut, 400.0, 0.5_f64), (Id::HighCut, 1000.0, 2.0)] {
        for (octaves, expected_db) in [(-2, 0.0), (0, -3.0), (2, -24.1)] {
            let take = sine(cutoff_hz * octave.powi(octaves), 1.0);
            let mut rig = unechoed(&take, &[(id, cutoff_hz)]);
            let change_db = rms_db(&rig.listen(1.0)[frames(0.5)..]) - rms_db(&take);
            assert!((change_db - expected_db).abs() < 0.5, "{id:?} at {octaves}: {change_db} dB");
        }
        let mut rig = Rig::new(&[(id, cutoff_hz), (Id::AutoCapture, 0.0)]);
        assert_same_bits(&rig.play(&noise(1, 0.5)), &noise(1, 0.5));
    }
    let [cut, whole] = [300.0, 0.0].map(|hz| {
        let mut rig = Rig::with_take(&phrase(1.0), &[(Id::LowCut, hz)]);
        rig.listen(5.0);
        rig.set(Id::LowCut, 0.0);
        rig.listen(1.0).split_off(frames(0.1))
    });
    assert_same_bits(&cut, &whole);
}

#[test]
fn the_revision_tells_of_the_controller_that_a_stretch_notes_down() {
    let mut rig = Rig::with_take(&phrase(2.0), &[]);
    rig.listen(1.0);
    let revision = rig.engine.state_revision();
    rig.set(Id::Stretch, 4.0);
    assert!(rig.engine.state().controller.is_some());
    assert_ne!(rig.engine.state_revision(), revision);
}
