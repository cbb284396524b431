//! How a take wears over the Dissolve time, and whether the judge hears it go and come back.

use anyhow::Result;
use itertools::{Itertools, iproduct};

use super::likeness::{RATE_HZ, likeness, rhythm};
use super::signals::Signal;
use super::statistics::median;
use super::table::{Table, as_text, row};
use super::trial::Trial;
use crate::control::Variant;
use crate::dsp::tape::clip::Clip;
use crate::params::{Id, Values};

/// Dissolve was tuned on seeds 1 and 2.
const SEEDS: [u32; 2] = [51, 52];
const MINUTES: [f64; 3] = [1.0, 5.0, 20.0];
/// A take that is longer than this share of the time has too few passes to wear by degrees.
const LONGEST_SHARE: f64 = 0.2;
const RECALL_SECONDS: f64 = 20.0;

pub struct Wearing {
    /// These are the first pass's, and those of the passes under way at 0.25, 0.5, 1 and 1.5 times.
    pub rhythm: [f64; 5],
    /// These are `d_take` in the first pass, in the last, and then at Recall 1.
    pub scores: [f64; 3],
}

pub fn wearing(take: &Clip, dissolve_seconds: f64, seed: u32) -> Result<Wearing> {
    let take = take.clone().resampled(RATE_HZ);
    let changes = [(Id::Dissolve, dissolve_seconds), (Id::Wander, 0.0), (Id::Seed, seed.into())];
    let values = Values::default().with(&changes);
    let (mut trial, original) =
        (Trial::new(&take, &values, Variant::Standard)?, rhythm(&take.frames));
    let (mut passes, mut scores, mut rhythms) = (0, Vec::new(), [0.0; 5]);
    for (times, found) in [0.0, 0.25, 0.5, 1.0, 1.5].into_iter().zip(&mut rhythms) {
        let wanted = ((times * dissolve_seconds / take.seconds()) as u64).max(passes);
        (passes..wanted).for_each(|_| trial.skip(take.seconds()));
        *found = likeness(&rhythm(&trial.render(take.seconds())), &original);
        passes = wanted + 1;
        scores.push(trial.take_score());
    }
    trial.set(&values.with(&[(Id::Recall, 1.0)]));
    trial.skip(RECALL_SECONDS);
    Ok(Wearing { rhythm: rhythms, scores: [scores[0], scores[4], trial.take_score()] })
}

pub(super) fn tables(signals: &[Signal]) -> Result<(Table, Table)> {
    let plans = iproduct!(MINUTES, SEEDS, signals)
        .filter(|(minutes, _, signal)| signal.clip.seconds() <= LONGEST_SHARE * 60.0 * minutes)
        .collect_vec();
    let results = super::in_parallel("Dissolve", &plans, |&(minutes, seed, signal)| {
        let Wearing { rhythm, scores } = wearing(&signal.clip, 60.0 * minutes, seed)?;
        Ok([&rhythm[..], &scores].concat())
    })?;
    let figures =
        ["first", "quarter", "half", "whole", "one_and_a_half", "d_first", "d_last", "d_recall"];
    let mut runs = Table::new("Runs", &[&["minutes", "signal", "seed"], &figures[..]].concat());
    for ((minutes, seed, signal), figures) in plans.iter().zip(&results) {
        let plan = [minutes.to_string(), as_text(&signal.name), seed.to_string()];
        runs.push(plan.into_iter().chain(figures.iter().map(f64::to_string)).collect());
    }
    let header = [
        "Dissolve (min)",
        "Rhythm: first pass, ¼, ½, 1 and 1½ times",
        "d_take: first, last, recalled",
    ];
    let mut summary = Table::new("Dissolve: medians", &header);
    for wanted in MINUTES {
        let runs = || plans.iter().zip(&results).filter(|((minutes, ..), _)| *minutes == wanted);
        let middle =
            |index: usize| format!("{:.2}", median(&runs().map(|(_, it)| it[index]).collect_vec()));
        row!(summary, wanted, (0..5).map(middle).join(", "), (5..8).map(middle).join(", "));
    }
    Ok((runs, summary))
}
