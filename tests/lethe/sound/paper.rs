//! The Paper model is the authors' program.

use std::collections::{HashMap, VecDeque};

use lethe::control::coefficients::{self, C33, NAMES, SPREAD};
use lethe::control::random::{RandomSource, Seeded};
use lethe::control::{Controller, Measurement};
use lethe::dsp::stability::spectral_radius;
use lethe::experiment::{drift, signals};
use lethe::io::audio::read_take;
use lethe::params::Id;
use lethe::params::presets::Preset;

use crate::support::rig::Rig;
use crate::support::sound::null_db;
use crate::support::{RATE_HZ, fixture};

const SKEWED: [f64; 11] = [0.4, -0.3, 0.25, 0.6, 0.7, -0.2, -0.35, 0.15, -0.5, 0.07, 0.83];

#[test]
fn the_reference_renders_null() {
    let read = |name: &str| read_take(&fixture(&format!("reference/{name}.wav"))).unwrap().0;
    for (name, home, fixed) in [
        ("default_fixed", coefficients::START, 1.0),
        ("skewed_fixed", SKEWED, 1.0),
        ("skewed_circular", SKEWED, 0.0),
    ] {
        let source = [(Id::Explore, 0.0), (Id::AmpFixed, fixed), (Id::AmpCircular, 1.0 - fixed)];
        let home: Vec<_> = NAMES.iter().map(|name| Id::from_key(name).unwrap()).zip(home).collect();
        let mut rig = Rig::at_rate(
            RATE_HZ,
            Preset::named("paper").unwrap().values().with(&source).with(&home),
        );
        rig.load_take(&read("take").frames);
        let reference = read(name);
        let depth_db = null_db(&rig.listen(reference.seconds()), &reference.frames);
        assert!(depth_db < -70.0, "{name} nulls to {depth_db} dB");
    }
}

/// Gives back the program's draws, in the order that it made them.
#[derive(Clone)]
struct Recorded {
    draws: VecDeque<f64>,
    slots: VecDeque<usize>,
}

impl RandomSource for Recorded {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        let draw = self.draws.pop_front().unwrap();
        assert!((low..=high).contains(&draw), "the program drew {draw}, outside {low} to {high}");
        draw
    }

    fn slot(&mut self, _: usize) -> usize {
        self.slots.pop_front().unwrap()
    }
}

#[test]
fn the_reference_traces_replay() {
    for name in ["trace_noise_circular", "trace_saw_fixed"] {
        let mut reader = csv::Reader::from_path(fixture(&format!("reference/{name}.csv"))).unwrap();
        let numbers = |row: HashMap<String, String>| {
            row.into_iter().filter_map(|(key, text)| Some((key, text.parse().ok()?))).collect()
        };
        let rows: Vec<HashMap<String, f64>> =
            reader.deserialize().map(|row| numbers(row.unwrap())).collect();
        assert_eq!(rows.len(), 700);
        let perturbed = rows.iter().filter(|row| row["cycle"] == 1.0 || row.contains_key("reward"));
        let perturbations = perturbed
            .flat_map(|row| (0..11).map(|index| row[&format!("eps{index}")] / SPREAD[index]));
        let random = Recorded {
            draws: (0..5)
                .map(|index| rows[0][&format!("d_w{index}")])
                .chain(perturbations)
                .collect(),
            slots: rows.iter().filter_map(|row| Some(*row.get("real_slot")? as usize)).collect(),
        };

        let settings = Preset::named("paper").unwrap().values().settings();
        let mut controller = Controller::with_random(&settings.control, random);
        for row in &rows {
            let measurement = Measurement {
                envelopes: [row["ef1"], row["ef2"], row["ef3"]],
                take_seconds: Some(10.0),
                ..Default::default()
            };
            let step = controller.step(&measurement, &settings.control);
            let check = |column: &str, ours: Option<f64>| {
                let theirs = row.get(column).copied();
                let agrees = ours
                    .zip(theirs)
                    .map_or(ours == theirs, |(ours, theirs)| (ours - theirs).abs() < 1e-6);
                assert!(
                    agrees,
                    "{name}, cycle {}, {column}: {ours:?} is not {theirs:?}",
                    step.cycle
                );
            };
            check("d_score", step.judgement.score);
            check("reward", step.judgement.reward);
            check("d_baseline", Some(step.baseline));
            check("archive_count", Some(step.archive_count as f64));
            check("rho", Some(spectral_radius(&coefficients::matrix(&step.target))));
            check("del1_time", Some(settings.delay_seconds(&step.target)[0]));
            check("del2_time", Some(settings.delay_seconds(&step.target)[1]));
            (0..5).for_each(|index| {
                check(&format!("d_w{index}"), Some(step.discriminator.weights[index]))
            });
            (0..11)
                .for_each(|index| check(&format!("base_{}", NAMES[index]), Some(step.base[index])));
            (0..=C33).for_each(|index| check(NAMES[index], Some(step.target[index])));
        }
    }
}

#[test]
fn the_papers_drift_is_reproduced_and_stops_without_the_generator() {
    let runs = drift::run(&signals::of_the_paper(), &drift::PAPER[..2]).unwrap();
    let (fixed, ablation) = runs.split_at(15);
    let mean = |measure: fn(&drift::Run) -> f64| fixed.iter().map(measure).sum::<f64>() / 15.0;
    assert!((0.42..=0.46).contains(&mean(|run| run.mean_score)));
    assert!((0.06..=0.19).contains(&mean(drift::Run::c22_drift)));
    assert!(fixed.iter().filter(|run| run.c22_drift() > 0.0).count() >= 12);
    assert_eq!(ablation.iter().map(drift::Run::c22_drift).collect::<Vec<_>>(), [0.0; 15]);
}

/// If this fails, every stored seed has changed its meaning.
#[test]
fn a_seed_means_the_same_in_every_release() {
    let mut random = Seeded::new(1);
    assert_eq!([(); 4].map(|()| random.slot(10_000)), [2017, 4911, 7924, 690]);
    let mut stored: Seeded = serde_json::from_str(r#"{"seed": 1, "draws": 4}"#).unwrap();
    assert_eq!(stored.between(0.0, 1.0), random.between(0.0, 1.0));
}
