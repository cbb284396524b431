//! The Anchor model steers.

use lethe::control::coefficients::{START, matrix};
use lethe::experiment::steering::{Contender, DISPLACEMENTS, Source, journey, recovery};
use lethe::params::Id;

use crate::support::rig::Rig;
use crate::support::sound::{assert_no_click, clip, noise, phrase, sine};

fn distances_left() -> Vec<f64> {
    let takes = [clip(phrase(4.0)), clip(noise(1, 3.0))];
    let runs = takes.iter().flat_map(|take| {
        DISPLACEMENTS.iter().map(move |row| recovery(take, Contender::Anchor, row, 21).unwrap())
    });
    let mut left: Vec<f64> = runs.collect();
    left.sort_by(f64::total_cmp);
    left
}

#[test]
fn a_displaced_matrix_returns_to_the_dna() {
    let left = distances_left();
    assert!(left[3] <= 0.35 && left[5] <= 0.75, "{left:?}");
}

#[test]
fn negative_memory_flees_the_dna_without_going_silent_on_every_source() {
    let take = clip(phrase(4.0));
    for source in [Source::Fixed, Source::Circular, Source::Live] {
        let [back, away] = [1.0, -1.0].map(|memory| journey(&take, source, memory, 21).unwrap());
        assert!(
            away.balance_distance_db >= back.balance_distance_db + 3.0,
            "{source:?}: {}",
            away.balance_distance_db
        );
        assert!(away.level_change_db.abs() <= 6.0, "{source:?}: {}", away.level_change_db);
    }
}

#[test]
fn switching_models_is_smooth_and_keeps_the_dna() {
    let mut rig = Rig::with_take(&sine(110.0, 2.0), &[(Id::AmpCircular, 0.0), (Id::AmpFixed, 1.0)]);
    let mut output = rig.listen(6.0);
    let dna = |rig: &Rig| rig.engine.state().controller.as_ref().unwrap().archive().clone();
    let before = dna(&rig);
    for model in [1.0, 0.0, 1.0, 0.0] {
        rig.set(Id::Model, model);
        output.extend(rig.listen(4.0));
        assert_eq!(dna(&rig) == before, model == 0.0);
    }
    assert_no_click(&output);
}

#[test]
fn no_exploring_holds_the_matrix_at_home_where_automation_is_heard_at_once() {
    for model in [0.0, 1.0] {
        let mut rig = Rig::with_take(&phrase(1.0), &[(Id::Explore, 0.0), (Id::Model, model)]);
        rig.listen(20.0);
        assert_eq!(rig.engine.status().matrix, matrix(&START));
        rig.set(Id::C11, -0.25);
        rig.listen(0.04);
        assert_eq!(rig.engine.status().matrix[0], -0.25);
    }
}
