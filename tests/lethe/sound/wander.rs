//! The take wears away over the time that is asked for, and the judge then steers the pad.

use lethe::control::Variant;
use lethe::dsp::Frame;
use lethe::engine::{Action, LoopState};
use lethe::experiment::chords::STUDIES;
use lethe::experiment::dissolve::wearing;
use lethe::experiment::likeness::{Colour, Profile, likeness, rhythm};
use lethe::experiment::wander::journey;
use lethe::params::presets::Preset;
use lethe::params::{Id, Values};
use lethe::session::Session;

use crate::playing::overdub::overdub;
use crate::support::RATE_HZ;
use crate::support::rig::{AS_IN_FORMAT_2, FOG, FRAGMENTS, Rig, WET_ONLY};
use crate::support::sound::{
    amplitude_at, assert_no_click, assert_same_bits, clip, frames, noise, null_db, peak, phrase,
    rms_db, scaled, silence, sine,
};

const STEADY: (Id, f64) = (Id::Wander, 0.0);

fn rhythm_beside(audio: &[Frame], take: &[Frame]) -> f64 {
    likeness(&rhythm(audio), &rhythm(take))
}

pub fn reopened(state: &LoopState, values: Values) -> Rig {
    let saved = Session { memory: state.clone(), ..Session::default() }.to_bytes();
    let mut rig = Rig::at_rate(RATE_HZ, values);
    rig.load(Session::from_bytes(&saved).unwrap().memory);
    rig
}

#[test]
fn a_take_of_any_length_wears_by_degrees_over_the_dissolve_time_and_the_judge_hears_it() {
    for (take, seconds) in
        [(STUDIES[1].clip(), 60.0), (STUDIES[1].clip(), 200.0), (clip(phrase(3.0)), 60.0)]
    {
        let run = wearing(&take, seconds, 61).unwrap();
        let [first, quarter, _, _, last] = run.rhythm;
        assert!(first >= 0.75 && quarter >= 0.5 && last <= 0.25, "{seconds}: {:?}", run.rhythm);
        assert!(run.rhythm[..4].is_sorted_by(|a, b| a > b), "{seconds}: {:?}", run.rhythm);
        let [whole, gone, recalled] = run.scores;
        assert!(gone <= whole / 2.0 && recalled >= 0.8 * whole, "{seconds}: {:?}", run.scores);
    }
}

#[test]
fn an_overdub_wears_from_when_it_was_played_and_leaves_the_pad_as_loud() {
    let ticks = [noise(1, 0.05), silence(0.45)].concat().repeat(8);
    let mut rig =
        Rig::with_take(&scaled(&sine(110.0, 4.0), 0.15), &[WET_ONLY, STEADY, (Id::Dissolve, 80.0)]);
    let level =
        |audio: &[Frame]| audio.chunks(frames(0.1)).map(|it| amplitude_at(it, 110.0)).sum::<f64>();
    let before = level(&rig.listen(260.0)[frames(240.0)..]);
    overdub(&mut rig, &ticks);
    let highs = |audio: &[Frame]| -> Vec<Frame> {
        audio.iter().zip(&audio[1..]).map(|(a, b)| [b[0] - a[0], b[1] - a[1]]).collect()
    };
    let early = rig.listen(20.0);
    assert!(rhythm_beside(&highs(&early[frames(16.0)..]), &highs(&ticks)) > 0.6);
    assert!((0.6..1.5).contains(&(level(&early) / before)), "{}", level(&early) / before);

    let mut copy = reopened(rig.engine.state(), rig.values);
    assert!(rhythm_beside(&highs(&copy.listen(12.0)[frames(8.0)..]), &highs(&ticks)) > 0.5);
    assert!(rhythm_beside(&highs(&rig.listen(120.0)[frames(116.0)..]), &highs(&ticks)) < 0.3);
}

#[test]
fn the_defaults_travel_in_key_and_let_the_take_surface() {
    for scatter in [FOG, FRAGMENTS] {
        let values = Values::default().with(&[scatter, (Id::Seed, 61.0)]);
        let run = journey(&STUDIES[0].clip(), &values, Variant::Standard, 12).unwrap();
        let figures = [run.travel_db, run.key, run.progression];
        assert!(
            run.travel_db >= 2.5 && run.key >= 0.9 && run.progression >= 0.65,
            "{scatter:?}: {figures:?}"
        );
        assert!(
            run.rhythm[0] <= 0.15 && run.rhythm[2] >= 0.3 && run.loudness_swing_lu <= 4.0,
            "{scatter:?}: {:?}",
            run.rhythm
        );
    }
}

#[test]
fn memory_keeps_the_loop_near_or_far() {
    for scatter in [FOG, FRAGMENTS] {
        let [near, far] = [1.0, -1.0].map(|memory| {
            let changes = [scatter, (Id::Wander, 1.0), (Id::Memory, memory), (Id::Seed, 61.0)];
            journey(&STUDIES[1].clip(), &Values::default().with(&changes), Variant::Standard, 10)
                .unwrap()
        });
        let (colour_db, rhythm) =
            (far.from_take_db - near.from_take_db, near.rhythm[1] - far.rhythm[1]);
        assert!(colour_db >= 4.0 && rhythm >= 0.25, "{scatter:?}: {colour_db} {rhythm}");
    }
}

#[test]
fn where_it_has_wandered_is_held_saved_gone_back_to_and_rewound() {
    for scatter in [FOG, FRAGMENTS] {
        let take = STUDIES[0].clip().frames;
        let mut rig = Rig::with_take(
            &take,
            &[scatter, (Id::Wander, 1.0), (Id::Memory, -1.0), (Id::Dissolve, 10.0)],
        );
        let first = rig.listen(6.0);
        let far = Colour::of(&rig.listen(394.0)[frames(380.0)..]);
        let distance_db =
            |rig: &mut Rig| Colour::of(&rig.listen(16.0)[frames(2.0)..]).distance_db(&far);
        let home_db = Colour::of(&take).distance_db(&far);
        let reopened_db = distance_db(&mut reopened(rig.engine.state(), rig.values));
        assert!(
            home_db > 5.0 && reopened_db < home_db / 2.0,
            "{scatter:?}: {home_db} {reopened_db}"
        );

        let passes = rig.engine.state().take.as_ref().unwrap().past_passes().next().unwrap();
        let mut earlier = reopened(&rig.engine.state().revisited(passes).unwrap(), rig.values);
        // It sets off again once the take has dissolved.
        let earlier_db = Colour::of(&earlier.listen(8.0)[frames(2.0)..]).distance_db(&far);
        assert!(earlier_db > 0.7 * home_db, "{scatter:?}: {home_db} {earlier_db}");

        rig.set(Id::Erosion, 0.0);
        rig.listen(4.0);
        let held = rig.circular();
        rig.listen(200.0);
        assert!(rig.circular() == held && distance_db(&mut rig) < home_db / 2.0);

        rig.set(Id::Erosion, 1.0);
        rig.act(Action::Rewind);
        assert_same_bits(&rig.listen(6.0)[frames(0.01)..], &first[frames(0.01)..]);
    }
}

#[test]
fn with_no_echoes_the_first_pass_is_the_take_and_the_loop_still_wears() {
    let take = phrase(4.0);
    let mut rig = Rig::with_take(&take, &[(Id::Echoes, 0.0), (Id::Dissolve, 0.0)]);
    // The last 5 ms lead into the start.
    assert!(null_db(&rig.listen(4.0)[..frames(3.995)], &take[..frames(3.995)]) < -200.0);
    assert!(null_db(&rig.listen(4.0), &take) > -3.0);
}

#[test]
fn the_plain_looper_plays_back_exactly_what_was_played() {
    let [take, layer] =
        [1, 2].map(|seed| [silence(0.05), noise(seed, 0.9), silence(0.05)].concat());
    let mut rig = Rig::at_rate(RATE_HZ, Preset::named("plain-looper").unwrap().values());
    rig.load_take(&take);
    assert_same_bits(&rig.listen(20.0), &take.repeat(20));
    overdub(&mut rig, &layer);
    let both: Vec<Frame> =
        take.iter().zip(layer).map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect();
    assert_same_bits(&rig.listen(20.0), &both.repeat(20));
}

#[test]
fn circular_can_be_ridden_and_leaves_no_hole() {
    let take = noise(1, 8.0);
    // Fragments rise and fall by themselves, so their level is taken over a few of them.
    let textures = [(FOG, 1.0), (FRAGMENTS, 3.0)];
    for ((scatter, moment_seconds), dissolve, circular, seconds) in
        itertools::iproduct!(textures, [0.0, 60.0], [0.0, 0.5], [5.0, 60.0])
    {
        let mut rig = Rig::with_take(&take, &[scatter, STEADY, (Id::Dissolve, dissolve)]);
        let before_db = rms_db(&rig.listen(30.0)[frames(22.0)..]);
        rig.set(Id::AmpCircular, circular);
        assert!(rms_db(&rig.listen(seconds)[frames(1.0)..]) < before_db - 4.0);
        rig.set(Id::AmpCircular, 1.0);
        for moment in rig.listen(24.2)[frames(0.2)..].chunks(frames(moment_seconds)) {
            let change_db = rms_db(moment) - before_db;
            assert!(
                change_db.abs() < 3.0,
                "{scatter:?}, {dissolve} s, at {circular} for {seconds} s: {change_db} dB"
            );
        }
    }
    let mut erased = Rig::with_take(&take, &AS_IN_FORMAT_2);
    erased.set(Id::AmpCircular, 0.0);
    erased.listen(20.0);
    erased.set(Id::AmpCircular, 1.0);
    assert!(peak(&erased.listen(8.0)) < 1e-4);
}

#[test]
fn a_kept_loop_gives_way_to_what_live_brings_in_and_to_nothing_else() {
    let mut rig = Rig::with_take(&sine(110.0, 2.0), &[WET_ONLY, STEADY]);
    rig.listen(3.0);
    rig.values = Preset::named("live-resonator").unwrap().applied_while_playing(&rig.values);
    rig.set(Id::Erosion, 1.0);
    let mut output = rig.listen(60.0);
    assert!((rms_db(&rig.circular()) - rms_db(&sine(110.0, 2.0))).abs() < 3.0);
    output.extend(rig.play(&sine(170.0, 20.0)));
    assert!(amplitude_at(&rig.circular()[..frames(0.2)], 170.0) > 0.05);
    assert_no_click(&output[frames(0.1)..]);
}

#[test]
fn with_no_exploring_the_fog_keeps_its_level_notes_and_width() {
    let take = STUDIES[1].clip().frames;
    for dissolve in [0.0, 60.0] {
        let mut rig =
            Rig::with_take(&take, &[FOG, STEADY, (Id::Explore, 0.0), (Id::Dissolve, dissolve)]);
        let first_db = rms_db(&rig.listen(32.0));
        let late = rig.listen(264.0).split_off(frames(256.0));
        assert!((rms_db(&late) - first_db).abs() < 4.0 && !clip(late.clone()).is_mono());
        let notes = likeness(&Profile::of(&late).notes, &Profile::of(&take).notes);
        assert!(notes > 0.7, "{notes} with Dissolve at {dissolve}");
    }
}
