//! What a take dissolves into, and whether each take then makes a journey of its own.

use anyhow::Result;
use itertools::{Itertools, iproduct};

use super::likeness::{key, likeness, progression, rhythm, swell_db};
use super::signals::{FIRST_SEED, Signal, seeded};
use super::statistics::{correlation, largest, median, median_of_finite};
use super::table::{Medians, Table, as_text, row};
use super::trial::Trial;
use crate::control::{CYCLES_PER_SECOND, SlowValues, Step, Variant};
use crate::dsp::tape::clip::Clip;
use crate::params::{Id, Values};

/// Nothing of the unworn take is left after twice the Dissolve time.
const DISSOLVED_TIMES: f64 = 3.0;
const MEASURED_PASSES: usize = 6;
const JOURNEY_SECONDS: f64 = 1800.0;
/// Every take falls alike while it first dissolves, which would flatter a correlation.
const UNMEASURED_SECONDS: f64 = 60.0;

/// Returns the medians over some passes of rhythm, repeat, key, progression and swell.
fn dissolved(take: &Clip, values: &Values) -> Result<Vec<f64>> {
    let mut trial = Trial::new(take, &values.with(&[(Id::Wander, 0.0)]), Variant::Standard)?;
    let passes_to_dissolve = (DISSOLVED_TIMES * values.get(Id::Dissolve) / take.seconds()).ceil();
    trial.skip(passes_to_dissolve.max(1.0) * take.seconds());
    let passes = (0..MEASURED_PASSES).map(|_| trial.render(take.seconds())).collect_vec();
    let beside_take = |measure: fn(&[_]) -> Vec<f64>| {
        let own = measure(&take.frames);
        passes.iter().map(|pass| likeness(&measure(pass), &own)).collect_vec()
    };
    let rhythms = passes.iter().map(|pass| rhythm(pass)).collect_vec();
    let figures = [
        beside_take(rhythm),
        rhythms.iter().tuple_windows().map(|(a, b)| likeness(a, b)).collect(),
        beside_take(|pass| key(pass).to_vec()),
        beside_take(progression),
        passes.iter().map(|pass| swell_db(pass)).collect(),
    ];
    Ok(figures.iter().map(|passes| median(passes)).collect())
}

pub(super) fn tables(signals: &[Signal], scatters: &[f64]) -> Result<(Table, Table)> {
    let plans = iproduct!(scatters, seeded(signals)).collect_vec();
    let results = super::in_parallel("Scatter", &plans, |&(scatter, (signal, seed))| {
        dissolved(&signal.clip, &super::values(*scatter, seed))
    })?;
    let figures = ["rhythm", "repeat", "key", "progression", "swell_db"];
    let mut table = Medians::new("Scatter: medians, once dissolved", &["scatter"], &figures);
    for ((scatter, (signal, seed)), figures) in plans.into_iter().zip(results) {
        table.add(vec![scatter.to_string()], &signal.name, seed, figures);
    }
    Ok(table.into_tables())
}

/// Half an hour of one take.
struct Journey {
    /// Clarity, register and fullness at every cycle.
    slow: [Vec<f64>; 3],
    /// The correlations, over the passes, of `d_take` with rhythm and with the register's nearness
    /// to zero.
    score_follows: [f64; 2],
}

fn journey(take: &Clip, values: &Values) -> Result<Journey> {
    let (mut trial, own) = (Trial::new(take, values, Variant::Standard)?, rhythm(&take.frames));
    let passes_in = |seconds: f64| (seconds / take.seconds()).ceil() as usize;
    let [mut scores, mut rhythms, mut nearness] = <[Vec<f64>; 3]>::default();
    trial.skip(passes_in(UNMEASURED_SECONDS) as f64 * take.seconds());
    for _ in passes_in(UNMEASURED_SECONDS)..passes_in(JOURNEY_SECONDS) {
        let first_step = trial.steps().len();
        rhythms.push(likeness(&rhythm(&trial.render(take.seconds())), &own));
        let steps = &trial.steps()[first_step..];
        let mean = |of: fn(&Step) -> f64| steps.iter().map(of).sum::<f64>() / steps.len() as f64;
        scores.push(mean(|step| step.take_score.unwrap_or(f64::NAN)));
        nearness.push(mean(|step| -step.slow.register.abs()));
    }
    let [first, end] =
        [UNMEASURED_SECONDS, JOURNEY_SECONDS - 1.0].map(|it| (it * CYCLES_PER_SECOND) as usize);
    let series = |of: fn(&SlowValues) -> f64| {
        trial.steps()[first..end].iter().map(|step| of(&step.slow)).collect()
    };
    Ok(Journey {
        slow: [series(|it| it.clarity), series(|it| it.register), series(|it| it.fullness)],
        score_follows: [rhythms, nearness].map(|it| correlation(&scores, &it).unwrap_or(f64::NAN)),
    })
}

pub(super) fn journey_tables(signals: &[Signal], scatters: &[f64]) -> Result<(Table, Table)> {
    let plans = iproduct!(scatters, signals).collect_vec();
    let journeys = super::in_parallel("Journeys", &plans, |&(scatter, signal)| {
        journey(&signal.clip, &super::values(*scatter, FIRST_SEED))
    })?;
    let header = ["scatter", "signal", "seed", "d_take_with_rhythm", "d_take_with_register"];
    let mut runs = Table::new("Runs", &header);
    for ((scatter, signal), journey) in plans.iter().zip(&journeys) {
        let [rhythm, register] = journey.score_follows;
        row!(runs, scatter, as_text(&signal.name), FIRST_SEED, rhythm, register);
    }
    let header =
        ["scatter", "Clarity", "Register", "Fullness", "d_take with rhythm", "with register"];
    let title = "Journeys on one seed: correlations between takes, as median (most), and of d_take";
    let mut summary = Table::new(title, &header);
    for (scatter, journeys) in scatters.iter().zip(journeys.chunks(signals.len())) {
        let [clarity, register, fullness] = [0, 1, 2].map(|index| {
            let pairs = journeys.iter().array_combinations();
            let all = pairs.filter_map(|[a, b]| correlation(&a.slow[index], &b.slow[index]));
            let all = all.collect_vec();
            format!("{:.2} ({:.2})", median(&all), largest(all.iter().copied()))
        });
        let [with_rhythm, with_register] = [0, 1].map(|index| {
            format!("{:.2}", median_of_finite(journeys.iter().map(|it| it.score_follows[index])))
        });
        row!(summary, scatter, clarity, register, fullness, with_rhythm, with_register);
    }
    Ok((runs, summary))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::chords::STUDIES;
    use crate::experiment::values;

    #[test]
    fn two_takes_on_one_seed_make_different_journeys_and_the_score_follows_their_rhythm() {
        let [first, second] =
            [0, 1].map(|study| journey(&STUDIES[study].clip(), &values(1.0, 61)).unwrap());
        for (a, b) in first.slow.iter().zip(&second.slow) {
            assert!(likeness(a, b) < 0.5, "{}", likeness(a, b));
        }
        for [rhythm, register] in [first.score_follows, second.score_follows] {
            assert!(rhythm > 0.7 && rhythm > register.abs(), "{rhythm} {register}");
        }
    }
}
