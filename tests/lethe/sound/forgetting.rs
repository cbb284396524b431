//! sustain, tone, erosion and room, and the presets made of them.

use lethe::experiment::endurance;
use lethe::params::Id;
use lethe::params::presets::FACTORY;

use crate::support::RATE_HZ;
use crate::support::rig::{FOG, FRAGMENTS, Rig, WET_ONLY};
use crate::support::sound::{
    assert_same_bits, clip, frames, noise, null_db, peak, phrase, rms_db, silence,
};

#[test]
fn the_defaults_hold_their_level_and_keep_changing() {
    for seed in [21, 22] {
        let life = endurance::life(&clip(phrase(4.0)), 5, seed).unwrap();
        assert!(life.level_swing_db < 6.0, "{}", life.level_swing_db);
        assert!(life.final_change > 0.05, "{}", life.final_change);
    }
}

#[test]
fn sustain_brings_the_loop_back_to_the_takes_level_from_either_side() {
    for scatter in [FOG, FRAGMENTS] {
        let take = noise(1, 2.0);
        for (feedback, sustain, expected_db) in [
            (0.25, 1.0, -1.5..1.5),
            (1.5, 1.0, -1.5..1.5),
            (0.1, 0.0, -400.0..-60.0),
            (1.5, 0.0, 2.0..6.0),
        ] {
            let mut rig = Rig::with_take(
                &take,
                &[
                    scatter,
                    (Id::Feedback, feedback),
                    (Id::Sustain, sustain),
                    (Id::Explore, 0.0),
                    (Id::Dissolve, 0.0),
                    (Id::Wander, 0.0),
                    (Id::Echoes, 0.0),
                ],
            );
            rig.listen(30.0);
            // A pass of fragments is as loud as chance has it, and is put right as it is played.
            let looped = if scatter == FOG { rig.circular() } else { rig.listen(16.0) };
            let change_db = rms_db(&looped) - rms_db(&take);
            assert!(
                expected_db.contains(&change_db),
                "{scatter:?}, feedback {feedback}, sustain {sustain}: {change_db} dB"
            );
        }
    }
}

#[test]
fn sustain_leaves_the_rests_in_fog_as_rests() {
    let mut rig =
        Rig::with_take(&[noise(1, 1.0), silence(7.0)].concat(), &[FOG, (Id::Feedback, 0.3)]);
    rig.listen(32.0);
    let circular = rig.circular();
    assert!(rms_db(&circular[frames(6.0)..frames(7.9)]) < rms_db(&circular[..frames(2.0)]) - 40.0);
}

#[test]
fn no_erosion_holds_the_loop_bit_for_bit() {
    let mut rig = Rig::with_take(&phrase(1.0), &[(Id::AmpLive, 1.0), (Id::AmpFixed, 0.5)]);
    rig.listen(5.4);
    rig.set(Id::Erosion, 0.0);
    rig.listen(0.6);
    let held = rig.circular();
    rig.play(&noise(1, 20.0));
    assert_same_bits(&rig.circular(), &held);
    // A cold start fades the seam as it plays, and must not write that back.
    rig.load(rig.engine.state().clone());
    rig.listen(3.0);
    assert_same_bits(&rig.circular(), &held);
}

#[test]
fn less_erosion_forgets_more_slowly() {
    let take = phrase(1.0);
    let [distances_db, among_fragments_db] = [FOG, FRAGMENTS].map(|scatter| {
        [0.02, 0.1, 1.0].map(|erosion| {
            let mut rig = Rig::with_take(&take, &[scatter, (Id::Erosion, erosion)]);
            rig.listen(4.0);
            null_db(&rig.circular(), &take)
        })
    });
    assert!(among_fragments_db.is_sorted_by(|a, b| a < b), "{among_fragments_db:?}");
    assert!(
        distances_db[0] + 6.0 < distances_db[1] && distances_db[1] + 6.0 < distances_db[2],
        "{distances_db:?}"
    );
}

#[test]
fn the_room_tunes_the_loop() {
    let tuning_db = endurance::tuning_db(&clip(noise(1, 3.0)), 3, 21).unwrap();
    assert!(tuning_db >= 3.0, "{tuning_db}");
}

#[test]
fn tone_keeps_each_octave() {
    for take in [phrase(4.0), noise(1, 3.0)] {
        let error_db = endurance::colour_error_db(&clip(take), 3, 21).unwrap();
        assert!(error_db <= 4.0, "{error_db}");
    }
}

#[test]
fn no_preset_falls_silent_or_leans_on_the_limiter_unless_it_is_meant_to_end() {
    let take = phrase(4.0);
    // `paper` has no sustain, and says that it swells or dies.
    for preset in FACTORY.iter().filter(|preset| preset.name != "paper") {
        let mut rig = Rig::at_rate(RATE_HZ, preset.values().with(&[WET_ONLY]));
        if rig.values.is_on(Id::AmpCircular) {
            rig.load_take(&take);
        }
        (0..40).for_each(|_| drop(rig.play(&take)));
        let output = rig.play(&take.repeat(3));
        let limited = output.iter().filter(|frame| peak(&[**frame]) > 0.708).count();
        let expected_db =
            if preset.name == "last-breath" { f64::NEG_INFINITY..-60.0 } else { -36.0..-12.0 };
        assert!(expected_db.contains(&rms_db(&output)), "{}: {} dB", preset.name, rms_db(&output));
        assert!(limited < output.len() / 200, "{}: {limited} frames limited", preset.name);
    }
}

#[test]
fn no_factory_preset_erases_a_loop_that_is_playing() {
    for preset in &lethe::params::presets::FACTORY {
        let mut rig = Rig::with_take(&phrase(1.0), &[]);
        rig.listen(2.0);
        Id::ALL.into_iter().for_each(|id| rig.set(id, preset.values().get(id)));
        rig.listen(3.0);
        assert!(rms_db(&rig.circular()) > rms_db(&phrase(1.0)) - 25.0, "{}", preset.name);
    }
}
