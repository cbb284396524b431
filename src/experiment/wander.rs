//! Where the loop goes, and whether the judge is what takes it there.
//!
//! Travel is no evidence for the judge, since noise travels as far. The evidence is that Memory
//! works with the judge, and not with random weights in its place or with no learning.

use anyhow::Result;
use itertools::{Itertools, iproduct};

use super::likeness::{Colour, RATE_HZ, key, likeness, progression, rhythm};
use super::signals::Signal;
use super::statistics::{centile, median, swing};
use super::table::{Table, as_text};
use super::trial::Trial;
use crate::control::Variant;
use crate::dsp::tape::clip::Clip;
use crate::dsp::{Frame, frames_in};
use crate::params::{Id, Values};

/// Wander was tuned on seeds 1 and 2.
const SEEDS: [u32; 2] = [51, 52];

struct Condition {
    name: &'static str,
    minutes: usize,
    variant: Variant,
    changes: &'static [(Id, f64)],
}

const fn condition(
    name: &'static str,
    minutes: usize,
    variant: Variant,
    changes: &'static [(Id, f64)],
) -> Condition {
    Condition { name, minutes, variant, changes }
}

const CONDITIONS: [Condition; 8] = {
    use Id::{GeneratorRate, Memory, Wander};
    use Variant::{RandomDiscriminator, Standard};
    [
        condition("Defaults", 60, Standard, &[]),
        condition("wander 0", 15, Standard, &[(Wander, 0.0)]),
        condition("memory +1", 15, Standard, &[(Wander, 1.0), (Memory, 1.0)]),
        condition("memory -1", 15, Standard, &[(Wander, 1.0), (Memory, -1.0)]),
        condition("Random judge, +1", 15, RandomDiscriminator, &[(Wander, 1.0), (Memory, 1.0)]),
        condition("Random judge, -1", 15, RandomDiscriminator, &[(Wander, 1.0), (Memory, -1.0)]),
        condition("gLR 0, +1", 15, Standard, &[(Wander, 1.0), (Memory, 1.0), (GeneratorRate, 0.0)]),
        condition(
            "gLR 0, -1",
            15,
            Standard,
            &[(Wander, 1.0), (Memory, -1.0), (GeneratorRate, 0.0)],
        ),
    ]
};

/// A run from its second minute on. Each likeness is between a pass and the take.
pub struct Journey {
    /// These are medians, over all pairs of minutes and over all minutes.
    pub travel_db: f64,
    pub from_take_db: f64,
    pub key: f64,
    pub progression: f64,
    /// These are the 10th, 50th and 90th centile.
    pub rhythm: [f64; 3],
    /// This is the furthest that the loudness of any 30 s is from the first's.
    pub loudness_swing_lu: f64,
}

pub fn journey(take: &Clip, values: &Values, variant: Variant, minutes: usize) -> Result<Journey> {
    let take = take.clone().resampled(RATE_HZ);
    let (pass_frames, minute_frames) = (take.frames.len(), frames_in(60.0, RATE_HZ));
    let own = (
        Colour::of(&take.frames),
        key(&take.frames),
        progression(&take.frames),
        rhythm(&take.frames),
    );
    let mut trial = Trial::new(&take, values, variant)?;
    let (mut colours, mut keys, mut progressions, mut rhythms, mut loudness) =
        <(Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>)>::default();
    // This is the audio since the last whole pass that was measured.
    let mut unmeasured: Vec<Frame> = Vec::new();
    for minute in 0..minutes {
        let audio = trial.render(60.0);
        loudness.extend(audio.chunks(minute_frames / 2).map(super::loudness::lufs));
        unmeasured.extend_from_slice(&audio);
        let whole_frames = unmeasured.len() / pass_frames * pass_frames;
        if minute > 0 {
            colours.push(Colour::of(&audio));
            let passes = unmeasured.chunks_exact(pass_frames);
            rhythms.extend(passes.map(|pass| likeness(&rhythm(pass), &own.3)));
            keys.push(likeness(&key(&unmeasured[..pass_frames]), &own.1));
            progressions.push(likeness(&progression(&unmeasured[..pass_frames]), &own.2));
        }
        unmeasured.drain(..whole_frames);
    }
    let pairs = colours.iter().array_combinations().map(|[a, b]| a.distance_db(b));
    Ok(Journey {
        travel_db: median(&pairs.collect_vec()),
        from_take_db: median(
            &colours.iter().map(|colour| colour.distance_db(&own.0)).collect_vec(),
        ),
        key: median(&keys),
        progression: median(&progressions),
        rhythm: [10, 50, 90].map(|share| centile(&rhythms, share)),
        loudness_swing_lu: swing(&loudness),
    })
}

pub(super) fn tables(signals: &[Signal]) -> Result<(Table, Table)> {
    let plans = iproduct!(&CONDITIONS, SEEDS, signals).collect_vec();
    let results = super::in_parallel("Wander", &plans, |&(condition, seed, signal)| {
        let values = Values::default().with(condition.changes).with(&[(Id::Seed, seed.into())]);
        let run = journey(&signal.clip, &values, condition.variant, condition.minutes)?;
        let [low, middle, high] = run.rhythm;
        Ok([
            run.travel_db,
            run.from_take_db,
            run.key,
            run.progression,
            low,
            middle,
            high,
            run.loudness_swing_lu,
        ])
    })?;
    let figures = [
        "travel_db",
        "from_take_db",
        "key",
        "progression",
        "rhythm_10",
        "rhythm_50",
        "rhythm_90",
        "loudness_swing_lu",
    ];
    let mut runs = Table::new("Runs", &[&["condition", "signal", "seed"], &figures[..]].concat());
    for ((condition, seed, signal), figures) in plans.iter().zip(&results) {
        let plan = [condition.name.into(), as_text(&signal.name), seed.to_string()];
        runs.push(plan.into_iter().chain(figures.iter().map(f64::to_string)).collect());
    }
    let mut summary =
        Table::new("Wander: medians", &[&["condition", "minutes"], &figures[..]].concat());
    for (condition, results) in CONDITIONS.iter().zip(results.chunks(SEEDS.len() * signals.len())) {
        // A take of a second or less has no progression.
        let of = |index: usize| {
            results.iter().map(|it| it[index]).filter(|it| it.is_finite()).collect_vec()
        };
        let medians = (0..figures.len()).map(|index| format!("{:.2}", median(&of(index))));
        summary.push(
            [condition.name.into(), condition.minutes.to_string()]
                .into_iter()
                .chain(medians)
                .collect(),
        );
    }
    Ok((runs, summary))
}
