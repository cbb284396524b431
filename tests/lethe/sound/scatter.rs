//! The take dissolves into fragments of its own sound.

use lethe::dsp::Frame;
use lethe::engine::Origin;
use lethe::params::Id;
use lethe::session::Session;

use crate::playing::overdub::overdub;
use crate::support::rig::{FOG, Rig, WET_ONLY};
use crate::support::sound::*;

const DISSOLVED: [(Id, f64); 3] = [WET_ONLY, (Id::Dissolve, 0.0), (Id::Wander, 0.0)];

/// The power at a pitch and an octave to either side, whatever its phase does.
fn power_around(audio: &[Frame], hz: f64) -> f64 {
    let in_part = |part: &[Frame]| [0.5, 1.0, 2.0].map(|it| amplitude_at(part, it * hz).powi(2));
    audio.chunks(frames(0.1)).flat_map(in_part).sum()
}

#[test]
fn the_first_pass_is_the_take_whatever_it_will_dissolve_into() {
    let [fog, grains] = [0.0, 1.0].map(|scatter| {
        Rig::with_take(&phrase(2.0), &[WET_ONLY, (Id::Echoes, 0.0), (Id::Scatter, scatter)])
            .listen(2.0)
    });
    assert_same_bits(&fog, &grains);
}

#[test]
fn notes_stay_in_their_places_and_no_two_passes_are_alike() {
    let mut rig = Rig::with_take(&[sine(300.0, 4.0), sine(500.0, 4.0)].concat(), &DISSOLVED);
    let audio = rig.listen(48.0);
    let passes: Vec<&[Frame]> = audio.chunks(frames(8.0)).skip(2).collect();
    for pass in &passes {
        let (early, late) = (&pass[frames(1.3)..frames(2.7)], &pass[frames(5.3)..frames(6.7)]);
        assert!(power_around(early, 300.0) > 10.0 * power_around(early, 500.0));
        assert!(power_around(late, 500.0) > 10.0 * power_around(late, 300.0));
    }
    assert!(passes.windows(2).all(|pair| null_db(pair[0], pair[1]) > -3.0));
    assert!(
        [150.0, 600.0].iter().all(|hz| audio.chunks(4800).any(|it| amplitude_at(it, *hz) > 0.05))
    );
}

#[test]
fn a_dying_chord_and_a_phrase_with_a_rest_become_a_bed_with_no_hiss() {
    let dying = soft_sine(220.0, 10.0)
        .into_iter()
        .zip(0..)
        .map(|(frame, index)| frame.map(|sample| sample * (-index as f32 / 90_000.0).exp()));
    for take in [dying.collect(), [soft_sine(220.0, 3.0), silence(7.0)].concat()] {
        let hiss = scaled(&noise(1, 10.0), 0.003);
        let take: Vec<Frame> =
            take.iter().zip(hiss).map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect();
        let bed = &Rig::with_take(&take, &DISSOLVED).listen(80.0)[frames(30.0)..];
        let mut levels: Vec<f64> = bed.chunks(frames(0.5)).map(rms_db).collect();
        levels.sort_by(f64::total_cmp);
        assert!(levels[94] - levels[5] < 12.0, "a swell of {}", levels[94] - levels[5]);
        assert_no_click(bed);
    }
}

#[test]
fn takes_of_any_length_scatter_with_no_click_and_at_their_level() {
    for seconds in [0.05, 0.25, 1.3, 7.0] {
        let take = &sine(110.0, seconds + 0.1)[100..][..frames(seconds)];
        let audio = Rig::with_take(take, &DISSOLVED).listen(25.0);
        assert_no_click(&audio);
        assert!((rms_db(&audio[frames(15.0)..]) - rms_db(take)).abs() < 4.0, "{seconds} s");
    }
}

#[test]
fn circular_is_the_fragments_fader_and_no_erosion_holds_them() {
    let mut rig = Rig::with_take(&phrase(2.0), &DISSOLVED);
    rig.listen(7.0);
    assert!(rig.engine.fragments().iter().flatten().any(|fragment| fragment.level > 0.2));
    rig.set(Id::Erosion, 0.0);
    rig.listen(2.0);
    let held = rig.circular();
    rig.listen(6.0);
    assert_same_bits(&rig.circular(), &held);
    rig.set(Id::Erosion, 1.0);
    rig.set(Id::AmpCircular, 0.0);
    assert!(peak(&rig.listen(6.0)[frames(3.0)..]) < 1e-4);
}

#[test]
fn an_overdub_comes_back_as_played_and_is_then_scattered() {
    let changes = [WET_ONLY, (Id::Dissolve, 12.0), (Id::Wander, 0.0), (Id::Echoes, 0.0)];
    let mut rig = Rig::with_take(&scaled(&sine(170.0, 4.0), 0.3), &changes);
    rig.listen(33.0);
    overdub(&mut rig, &sine(1000.0, 0.3));
    let audio = rig.listen(48.0);
    let sounding =
        |pass: &[Frame]| pass.chunks(4800).filter(|it| power_around(it, 1000.0) > 1e-4).count();
    assert!(sounding(&audio[..frames(4.0)]) <= 4);
    assert!(sounding(&audio[frames(32.0)..]) > 24);
}

#[test]
fn a_reopened_project_goes_on_with_the_same_fragments() {
    let mut rig = Rig::with_take(&phrase(4.0), &[WET_ONLY, (Id::Dissolve, 0.0), (Id::Echoes, 0.0)]);
    rig.listen(20.0);
    let saved = Session { memory: rig.engine.state().clone(), ..Session::default() }.to_bytes();
    let mut reopened = Rig::at_rate(48_000.0, rig.values);
    reopened.load_scene(0, Session::from_bytes(&saved).unwrap().memory, Origin::Project);
    let [going_on, again] = [rig, reopened].map(|mut rig| rig.listen(20.0));
    assert!(null_db(&again[frames(4.5)..], &going_on[frames(4.5)..]) < -15.0);
}

#[test]
fn the_journey_depends_on_the_take_unless_it_is_all_fog() {
    let delays = |take: &[Frame], changes: &[(Id, f64)]| {
        let mut rig = Rig::with_take(take, &[changes, &[(Id::GeneratorRate, 0.0)]].concat());
        rig.listen(5.0);
        rig.engine.status().delay_seconds
    };
    let (one, other) = (noise(1, 1.0), noise(2, 1.0));
    assert_eq!(delays(&one, &[]), delays(&one, &[]));
    assert_ne!(delays(&one, &[]), delays(&other, &[]));
    assert_eq!(delays(&one, &[FOG]), delays(&other, &[FOG]));
}
