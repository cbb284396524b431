//! Nothing that a user or a host does may hurt their ears or break the loop.

use lethe::dsp::Frame;
use lethe::engine::{Action, Phase};
use lethe::params::presets::Preset;
use lethe::params::{Id, Values};
use proptest::prelude::*;

use crate::support::rig::{Rig, WET_ONLY};
use crate::support::sound::{
    CLICK, assert_no_click, frames, noise, peak, phrase, rms_db, sharpest_bend, silence, sine,
};
use crate::support::{RATE_HZ, seeded};

const MINUS_1_DBFS: f32 = 0.891_251;

/// The ends of a range are where things break.
fn position() -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.0), Just(1.0), 0.0..1.0, 0.0..1.0]
}

fn any_values() -> impl Strategy<Value = Values> {
    prop::collection::vec(position(), Id::ALL.len()).prop_map(|positions| {
        let values: Vec<_> = Id::ALL
            .into_iter()
            .zip(positions)
            .map(|(id, at)| (id, id.spec().kind.scale().value(at)))
            .collect();
        Values::default().with(&values).with(&[WET_ONLY, (Id::Bypass, 0.0)])
    })
}

fn hostile(seconds: f64) -> Vec<Frame> {
    let faults = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e30, -1e30, f32::MAX, 1e-40, 31.0];
    let mut audio: Vec<Frame> =
        noise(3, seconds).iter().map(|frame| frame.map(|sample| 9.0 * sample)).collect();
    for (sample, fault) in
        audio.as_flattened_mut().iter_mut().step_by(997).zip(faults.iter().cycle())
    {
        *sample = *fault;
    }
    audio
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn any_settings_and_input_stay_finite_and_limited_and_the_loop_recovers(
        stages in prop::collection::vec(any_values(), 1..4),
        rate_hz in prop::sample::select(vec![1000.0, 1234.57, 8000.0, 44_100.0, 48_000.0, 96_000.0]),
    ) {
        let mut rig = Rig::at_rate(rate_hz, stages[0]);
        rig.load_take(&sine(220.0, 0.4));
 let take_scene = (Id::Scene, stages[0].get(Id::Scene));
        for values in stages {
            rig.values = values;
            rig.set(Id::Seed, values.get(Id::Seed));
            let input: Vec<Frame> = hostile(1.0).into_iter().cycle().take((2.5 * rate_hz) as usize).collect();
            let output = rig.play(&input);
            prop_assert!(peak(&output) <= MINUS_1_DBFS, "peak {}", peak(&output));
            prop_assert!(!output.as_flattened().iter().any(|sample| sample.is_subnormal()));
        }
        rig.values = Values::default().with(&[(Id::AmpFixed, 0.5), take_scene]);
        rig.set(WET_ONLY.0, WET_ONLY.1);
        rig.listen(20.0);
        let level_db = rms_db(&rig.listen(5.0));
        prop_assert!((-32.0..-6.0).contains(&level_db), "the loop is at {level_db} dB");
    }

    #[test]
    fn the_buffer_never_rises_6_db_above_what_fed_it(values in any_values()) {
        let (take, live) = (phrase(0.5), noise(1, 0.5));
        let mut rig = Rig::at_rate(RATE_HZ, values);
        rig.load_take(&take);
        let loudest_db = rms_db(&take).max(rms_db(&live) + 20.0 * values.get(Id::AmpLive).log10());
        for round in 1..=16 {
            rig.play(&live);
            // Each time round, the Overdub switch feeds the loop one more layer.
            let layers = values.get(Id::Overdub) * (f64::from(round) * values.get(Id::Speed)).ceil();
            let fed = 10f64.powf(loudest_db / 20.0) + layers * 10f64.powf(rms_db(&live) / 20.0);
            let rise_db = rms_db(&rig.circular()) - 20.0 * fed.log10();
            prop_assert!(rise_db <= 6.0, "{rise_db} dB in round {round}");
        }
    }
}

#[test]
fn the_highest_sample_rate_works() {
    let mut rig = Rig::at_rate(768_000.0, Values::default().with(&[(Id::BufDur, 0.25), WET_ONLY]));
    rig.play(&noise(1, 5.0));
    assert!((-45.0..-15.0).contains(&rms_db(&rig.listen(1.5))));
}

#[test]
fn the_block_that_rho_calls_stable_decays_once_its_input_stops() {
    let block = [
        (Id::C22, 0.7),
        (Id::C23, 0.7),
        (Id::C32, -0.7),
        (Id::C33, -0.7),
        (Id::Del1, 0.2),
        (Id::Del2, 0.7),
    ];
    let live = [WET_ONLY, (Id::AutoCapture, 0.0), (Id::AmpLive, 1.0), (Id::Explore, 0.0)];
    let mut rig =
        Rig::at_rate(RATE_HZ, Preset::named("paper").unwrap().values().with(&block).with(&live));
    let driven_db = rms_db(&rig.play(&noise(1, 2.0)));
    assert!(rig.engine.status().guarded);
    let levels_db: Vec<f64> = (0..12).map(|_| rms_db(&rig.listen(5.0))).collect();
    assert!(levels_db.is_sorted_by(|a, b| a > b), "{levels_db:?}");
    assert!(levels_db[11] < driven_db - 60.0);
}

#[test]
fn a_sine_cut_mid_cycle_loops_without_a_click() {
    for source in [
        [(Id::AmpCircular, 1.0), (Id::AmpFixed, 0.0)],
        [(Id::AmpCircular, 0.0), (Id::AmpFixed, 1.0)],
    ] {
        let output = Rig::with_take(&sine(110.0, 0.52)[109..], &source).listen(10.0);
        assert!(rms_db(&output) > -25.0);
        assert_no_click(&[silence(0.01), output].concat());
    }
}

#[derive(Clone, Debug)]
enum Move {
    Act(Action),
    Load(f64),
    Set(Id, f64),
    Roll(f64, f64),
    Stop,
}

fn any_move() -> impl Strategy<Value = Move> {
    use Action::*;
    let is_general =
        |id: &Id| !matches!(id, Id::Transport | Id::BufDur | Id::Dry) && id.action(true).is_none();
    let ids: Vec<Id> = Id::ALL.into_iter().filter(is_general).collect();
    prop_oneof![
        4 => prop::sample::select(vec![StartRecording, StopRecording, Freeze, Freeze, Rewind, Undo, Undo, Clear, Back, Forward, PedalDown, PedalDown, PedalUp]).prop_map(Move::Act),
        1 => (0.06..0.9).prop_map(Move::Load),
        4 => (prop::sample::select(ids), position()).prop_map(|(id, at)| Move::Set(id, id.spec().kind.scale().value(at))),
        1 => (0.25..0.8).prop_map(|seconds| Move::Set(Id::BufDur, seconds)),
        1 => (-70.0..6.0).prop_map(|db| Move::Set(Id::Dry, db)),
        1 => (0.0..1.49).prop_map(|mode| Move::Set(Id::Transport, mode)),
        1 => (0.0..64.0, 200.0..400.0).prop_map(|(beats, bpm)| Move::Roll(beats, bpm)),
        1 => Just(Move::Stop),
    ]
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn random_playing_never_clicks_and_undo_always_brings_back_the_last_take(
        moves in prop::collection::vec((any_move(), prop_oneof![1..300usize, 300..30_000usize]), 1..30),
    ) {
        let input: Vec<Frame> = sine(61.0, 20.0).iter().map(|frame| frame.map(|sample| sample / 4.0)).collect();
        let mut rig = Rig::new(&[(Id::BufDur, 0.3), (Id::AmpLive, 0.5), (Id::WarmUpCycles, 10.0)]);
        // The history and the pedal change takes without telling undo.
        let (mut output, mut keeps_count) = (Vec::new(), true);
        let (mut current, mut previous): (Option<Vec<Frame>>, Option<Vec<Frame>>) = (None, None);
        let mut follow = |rig: &Rig, is_undo: bool, is_replaced: bool| {
            let take = rig.take();
            if is_undo && previous.is_some() {
                assert!(take == previous, "undo brought back something else");
            }
            if (take != current || is_replaced) && (current.is_some() || is_undo) {
                previous = current.clone();
            }
            current = take;
        };
        for (step, wait_frames) in moves {
            let revision = rig.engine.state().take.as_ref().map(|take| take.frozen.stored().id());
            let is_undo = matches!(step, Move::Act(Action::Undo));
            let was_stepped = matches!(step, Move::Act(Action::Back | Action::Forward | Action::PedalDown | Action::PedalUp));
            keeps_count &= !was_stepped;
            match step {
                Move::Act(action) => rig.act(action),
                Move::Load(seconds) => rig.load_take(&input[frames(0.004)..][..frames(seconds)]),
                Move::Set(id, value) => rig.set(id, value),
                Move::Roll(beats, bpm) => rig.roll_from(beats, bpm),
                Move::Stop => rig.stop(),
            }
            follow(&rig, is_undo && keeps_count, revision != rig.engine.state().take.as_ref().map(|take| take.frozen.stored().id()));
            output.extend(rig.play(&input[output.len()..][..wait_frames]));
            follow(&rig, false, false);
            prop_assert!(rig.engine.status().has_take || rig.engine.status().phase != Phase::Paused);
        }
        let (bend, frame) = sharpest_bend(&output);
        prop_assert!(bend < CLICK, "a click of {bend} at frame {frame}");
    }
}
