//! How a take wears over the Dissolve time, and whether the D score falls with it.

use anyhow::Result;
use itertools::{Itertools, iproduct};

use super::likeness::{RATE_HZ, likeness, rhythm};
use super::signals::{Signal, seeded};
use super::table::{Medians, Table};
use super::trial::Trial;
use crate::control::Variant;
use crate::dsp::tape::clip::Clip;
use crate::params::{Id, Values};

/// The moments that are measured, in Dissolve times.
const TIMES: [f64; 5] = [0.0, 0.25, 0.5, 1.0, 1.5];
const MINUTES: [f64; 3] = [1.0, 5.0, 20.0];
/// A take that is longer than this share of the time has too few passes to wear by degrees.
const LONGEST_SHARE: f64 = 0.2;
const RECALL_SECONDS: f64 = 20.0;

pub struct Wearing {
    /// The rhythm of the pass that is under way at 0, 0.25, 0.5, 1 and 1.5 Dissolve times.
    pub rhythm: [f64; 5],
    /// `d_take` in the first of those passes, in the last, and then with Recall at 1.
    pub scores: [f64; 3],
}

pub fn wearing(take: &Clip, dissolve_seconds: f64, seed: u32) -> Result<Wearing> {
    let take = take.clone().resampled(RATE_HZ);
    let values = dissolving(&Values::default().with(&[(Id::Seed, seed.into())]), dissolve_seconds);
    let mut trial = Trial::new(&take, &values, Variant::Standard)?;
    let [rhythm, [first, .., last]] = rhythm_and_score(&mut trial, &take, dissolve_seconds);
    trial.set(&values.with(&[(Id::Recall, 1.0)]));
    trial.skip(RECALL_SECONDS);
    Ok(Wearing { rhythm, scores: [first, last, trial.take_score()] })
}

fn dissolving(values: &Values, seconds: f64) -> Values {
    values.with(&[(Id::Dissolve, seconds), (Id::Wander, 0.0)])
}

/// Measures the pass that is under way at each of [`TIMES`], and reads `d_take` at its end.
fn rhythm_and_score(trial: &mut Trial, take: &Clip, dissolve_seconds: f64) -> [[f64; 5]; 2] {
    let (original, mut passes) = (rhythm(&take.frames), 0);
    let measured = TIMES.map(|times| {
        let wanted = ((times * dissolve_seconds / take.seconds()) as u64).max(passes);
        (passes..wanted).for_each(|_| trial.skip(take.seconds()));
        passes = wanted + 1;
        [likeness(&rhythm(&trial.render(take.seconds())), &original), trial.take_score()]
    });
    [0, 1].map(|figure| measured.map(|moment| moment[figure]))
}

pub(super) fn tables(signals: &[Signal], scatters: &[f64]) -> Result<(Table, Table)> {
    let plans = iproduct!(scatters, MINUTES, seeded(signals))
        .filter(|(_, minutes, (signal, _))| signal.clip.seconds() <= LONGEST_SHARE * 60.0 * minutes)
        .collect_vec();
    let results = super::in_parallel("Dissolve", &plans, |&(scatter, minutes, (signal, seed))| {
        let values = dissolving(&super::values(*scatter, seed), 60.0 * minutes);
        let mut trial = Trial::new(&signal.clip, &values, Variant::Standard)?;
        let [rhythm, scores] = rhythm_and_score(&mut trial, &signal.clip, 60.0 * minutes);
        // In the first pass the take is compared with itself, so that score shows nothing.
        Ok([&rhythm[..], &scores[1..]].concat())
    })?;
    let figures = [
        "first",
        "quarter",
        "half",
        "whole",
        "one_and_a_half",
        "d_quarter",
        "d_half",
        "d_whole",
        "d_one_and_a_half",
    ];
    let title = "Dissolve: the medians of rhythm, and then of d_take";
    let mut table = Medians::new(title, &["scatter", "minutes"], &figures);
    for ((scatter, minutes, (signal, seed)), figures) in plans.into_iter().zip(results) {
        table.add(vec![scatter.to_string(), minutes.to_string()], &signal.name, seed, figures);
    }
    Ok(table.into_tables())
}
