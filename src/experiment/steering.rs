//! Does the controller steer? The recovery test, and returning against fleeing.

use anyhow::{Context, Result};

use super::judge::WEIGHTS;
use super::probe::Levels;
use super::signals::{FIRST_SEED, Signal};
use super::statistics::{largest, median, smallest};
use super::table::{Table, as_text, row};
use super::trial::{FIXED_SOURCE, Trial};
use crate::control::coefficients::{self, START};
use crate::control::{CYCLES_PER_SECOND, Variant, Weights};
use crate::dsp::filters::stability::Matrix;
use crate::dsp::metering::level::power_to_db;
use crate::dsp::metering::meters::energy;
use crate::dsp::tape::clip::Clip;
use crate::params::presets::Preset;
use crate::params::{Id, Values};

const RUN_SECONDS: f64 = 180.0;
/// Anchor was tuned on seeds 1 to 3.
const SEEDS: [u32; 3] = [11, 12, 13];

pub const DISPLACEMENTS: [Matrix; 3] = [
    [0.15, 0.05, 0.05, 0.9, 0.7, 0.1, 0.2, 0.1, 0.4],
    [0.95, 0.3, 0.3, 0.15, 0.3, 0.1, 0.15, 0.1, 0.3],
    [0.3, 0.2, 0.2, 0.15, 0.5, 0.0, 0.95, 0.1, 0.75],
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Contender {
    Paper,
    /// Anchor, with weights that are drawn anew on every cycle.
    RandomWeights,
    Anchor,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Fixed,
    Circular,
    /// The take is played into the input over and over.
    Live,
}

impl Source {
    fn name(self) -> &'static str {
        match self {
            Self::Fixed => "Fixed",
            Self::Circular => "Circular",
            Self::Live => "Live",
        }
    }
}

/// After warm-up, home is moved to `displaced`. Returns the share of the distance from the DNA
/// that is left at the end.
pub fn recovery(take: &Clip, contender: Contender, displaced: &Matrix, seed: u32) -> Result<f64> {
    let (preset, variant) = match contender {
        Contender::Paper => ("paper", Variant::Standard),
        Contender::RandomWeights => ("default", Variant::RandomDiscriminator),
        Contender::Anchor => ("default", Variant::Standard),
    };
    distance_left(take, preset, (variant, Weights::Learned), displaced, seed)
}

fn distance_left(
    take: &Clip,
    preset: &str,
    (variant, weights): (Variant, Weights),
    displaced: &Matrix,
    seed: u32,
) -> Result<f64> {
    let mut values = Preset::named(preset)?
        .values()
        .with(&[(Id::Scatter, 0.0)])
        .with(&FIXED_SOURCE)
        .with(&[(Id::Memory, 1.0), (Id::Seed, seed.into())]);
    let warm_up_cycles = values.settings().control.warm_up_length(Some(take.seconds()));
    let warm_up_seconds = (warm_up_cycles + 1) as f64 / CYCLES_PER_SECOND;
    let mut trial = Trial::new(take, &values, variant)?.steered_by(weights);
    trial.skip(warm_up_seconds);
    Id::MATRIX.into_iter().zip(displaced).for_each(|(id, value)| values.set(id, *value));
    trial.set(&values);
    trial.skip(RUN_SECONDS - warm_up_seconds);

    let levels = |matrix: Matrix| Levels::of(matrix, take, values.get(Id::Room));
    let dna = levels(coefficients::matrix(&START));
    Ok(levels(last_base(trial)?).distance_db(&dna) / levels(*displaced).distance_db(&dna))
}

/// Where a run ended up.
pub struct Journey {
    pub balance_distance_db: f64,
    /// The level of the last 30 s over that of the first.
    pub level_change_db: f64,
}

pub fn journey(take: &Clip, source: Source, memory: f64, seed: u32) -> Result<Journey> {
    journey_from(&Values::default().with(&[(Id::Seed, seed.into())]), take, source, memory)
}

fn journey_from(values: &Values, take: &Clip, source: Source, memory: f64) -> Result<Journey> {
    let values = values.with(&[(Id::Memory, memory), (Id::Dry, f64::NEG_INFINITY)]);
    let live = values.with(&[(Id::AutoCapture, 0.0), (Id::AmpLive, 1.0)]);
    let mut trial = match source {
        Source::Fixed => Trial::new(take, &values.with(&FIXED_SOURCE), Variant::Standard)?,
        Source::Circular => Trial::new(take, &values, Variant::Standard)?,
        Source::Live => Trial::without_take(take.rate_hz, &live, Variant::Standard)?,
    };
    // A window is whole passes, so that the first and the last hold the same music.
    let window = take.frames.repeat((30.0 / take.seconds()).ceil() as usize);
    let windows = (RUN_SECONDS * take.rate_hz / window.len() as f64).round() as usize;
    let mut play = || {
        let mut audio = window.clone();
        trial.process(&mut audio);
        power_to_db(energy(&audio))
    };
    let levels_db: Vec<f64> = (0..windows).map(|_| play()).collect();

    let balance = |matrix: Matrix| Levels::of(matrix, take, values.get(Id::Room)).balance();
    Ok(Journey {
        balance_distance_db: balance(last_base(trial)?)
            .distance_db(&balance(coefficients::matrix(&START))),
        level_change_db: levels_db[windows - 1] - levels_db[0],
    })
}

fn last_base(trial: Trial) -> Result<Matrix> {
    Ok(coefficients::matrix(&trial.finish().last().context("the controller never ran")?.base))
}

pub(super) fn recovery_tables(signals: &[Signal]) -> Result<(Table, Table)> {
    let mut runs =
        Table::new("Runs", &["controller", "signal", "displacement", "seed", "distance_left"]);
    let header = ["Controller", "Takes", "Runs", "Median", "Best", "Worst"];
    let mut summary =
        Table::new("Recovery: the share of the distance that is left after 180 s", &header);
    let anchor = WEIGHTS.map(|(name, weights)| (format!("Anchor: {name}"), "default", weights));
    for (name, preset, weights) in
        [&[("Paper".into(), "paper", Weights::Learned)], &anchor[..]].concat()
    {
        for signals in signals.chunk_by(|a, b| a.is_the_papers == b.is_the_papers) {
            // Each run has a seed of its own, and so its own random weights.
            let plans: Vec<_> =
                itertools::iproduct!(signals, 0..DISPLACEMENTS.len(), 0..SEEDS.len())
                    .zip(FIRST_SEED..)
                    .map(|((signal, row, _), seed)| (signal, row, seed))
                    .collect();
            let left = super::in_parallel("Recovery", &plans, |&(signal, row, seed)| {
                let steering = (Variant::Standard, weights);
                distance_left(&signal.clip, preset, steering, &DISPLACEMENTS[row], seed)
            })?;
            for ((signal, row, seed), left) in plans.iter().zip(&left) {
                row!(runs, name, as_text(&signal.name), row + 1, seed, left);
            }
            let figures =
                [median(&left), smallest(left.iter().copied()), largest(left.iter().copied())];
            let [median, best, worst] = figures.map(|figure| format!("{figure:.2}"));
            row!(
                summary,
                name,
                if signals[0].is_the_papers { "the paper's" } else { "yours" },
                left.len(),
                median,
                best,
                worst
            );
        }
    }
    Ok((runs, summary))
}

pub(super) fn memory_tables(signals: &[Signal]) -> Result<(Table, Table)> {
    let header =
        ["source", "signal", "seed", "returning_db", "fleeing_db", "fleeing_level_change_db"];
    let mut runs = Table::new("Runs", &header);
    let header = [
        "Source",
        "Runs",
        "Median at +1",
        "Median at -1",
        "Smallest gap",
        "Largest level change at -1",
    ];
    let mut summary =
        Table::new("Memory: the balance's distance from the DNA after 180 s, in dB", &header);
    for source in [Source::Fixed, Source::Circular, Source::Live] {
        let plans: Vec<_> = itertools::iproduct!(signals, SEEDS).collect();
        let pairs = super::in_parallel("Memory", &plans, |&(signal, seed)| {
            let run =
                |memory| journey_from(&super::values(0.0, seed), &signal.clip, source, memory);
            Ok([run(1.0)?, run(-1.0)?])
        })?;
        let name = source.name();
        for ((signal, seed), [back, away]) in plans.iter().zip(&pairs) {
            row!(
                runs,
                name,
                as_text(&signal.name),
                seed,
                back.balance_distance_db,
                away.balance_distance_db,
                away.level_change_db
            );
        }
        let middle = |side: usize| {
            median(&pairs.iter().map(|pair| pair[side].balance_distance_db).collect::<Vec<_>>())
        };
        let gap = smallest(
            pairs.iter().map(|[back, away]| away.balance_distance_db - back.balance_distance_db),
        );
        let change = largest(pairs.iter().map(|[_, away]| away.level_change_db.abs()));
        let [back, away, gap, change] =
            [middle(0), middle(1), gap, change].map(|db| format!("{db:.1}"));
        row!(summary, name, pairs.len(), back, away, gap, change);
    }
    Ok((runs, summary))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::chords::STUDIES;

    #[test]
    fn a_displaced_matrix_does_not_return_with_random_weights_that_are_held() {
        let (take, steering) = (STUDIES[0].clip(), (Variant::Standard, Weights::HeldRandom));
        let runs = DISPLACEMENTS.iter().cycle().zip(21..27);
        let left: Vec<f64> = runs
            .map(|(row, seed)| distance_left(&take, "default", steering, row, seed).unwrap())
            .collect();
        assert!(median(&left) >= 0.8, "{left:?}");
    }
}
