//! Whether the judge's learning is what makes Memory work.
//!
//! Each take is run at both ends of Memory, with the learned weights and with each stand-in for
//! them. The measure is the gap between the two runs. Travel would be no evidence, since noise
//! travels as far.

use anyhow::Result;
use itertools::{Itertools, iproduct};

use super::signals::{Signal, seeded};
use super::statistics::{largest, median, smallest};
use super::table::{Table, as_text, row};
use super::trial::Trial;
use super::wander::{MINUTES, journey_of};
use crate::control::{Variant, Weights};
use crate::dsp::tape::clip::Clip;
use crate::params::{Id, Values};

pub(super) const WEIGHTS: [(&str, Weights); 4] = [
    ("Learned", Weights::Learned),
    ("Random, held", Weights::HeldRandom),
    ("Permuted", Weights::Permuted),
    ("Subtraction", Weights::Subtracted),
];

/// Returns how much further from the take's colour Memory −1 stays than +1, in dB, and how much
/// less of its rhythm it keeps.
fn gaps(take: &Clip, values: &Values, weights: Weights, minutes: usize) -> Result<[f64; 2]> {
    let run = |memory: f64| {
        let values = values.with(&[(Id::Wander, 1.0), (Id::Memory, memory)]);
        let trial = Trial::new(take, &values, Variant::Standard)?.steered_by(weights);
        anyhow::Ok(journey_of(trial, take, minutes))
    };
    let (near, far) = (run(1.0)?, run(-1.0)?);
    Ok([far.from_take_db - near.from_take_db, near.rhythm[1] - far.rhythm[1]])
}

pub(super) fn tables(signals: &[Signal], scatters: &[f64]) -> Result<(Table, Table)> {
    let conditions = iproduct!(scatters, WEIGHTS).collect_vec();
    let plans = iproduct!(&conditions, seeded(signals)).collect_vec();
    let results =
        super::in_parallel("Judge", &plans, |&(&(scatter, (_, weights)), (signal, seed))| {
            gaps(&signal.clip, &super::values(*scatter, seed), weights, MINUTES)
        })?;
    let header = ["scatter", "weights", "signal", "seed", "colour_gap_db", "rhythm_gap"];
    let mut runs = Table::new("Runs", &header);
    for (((scatter, (name, _)), (signal, seed)), [colour_db, rhythm]) in plans.iter().zip(&results)
    {
        row!(runs, scatter, name, as_text(&signal.name), seed, colour_db, rhythm);
    }
    let header = ["scatter", "Weights", "Gap in colour (dB)", "Gap in rhythm"];
    let mut summary = Table::new("Judge: Memory's gaps, as median (least, most)", &header);
    for ((scatter, (name, _)), results) in conditions.iter().zip(results.chunks(signals.len())) {
        let [colour, rhythm] = [(0, 1), (1, 2)].map(|(index, places)| {
            let all = results.iter().map(|gaps| gaps[index]).collect_vec();
            let (least, most) = (smallest(all.iter().copied()), largest(all.iter().copied()));
            format!("{:.places$} ({least:.places$}, {most:.places$})", median(&all))
        });
        row!(summary, scatter, name, colour, rhythm);
    }
    Ok((runs, summary))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::chords::STUDIES;
    use crate::experiment::values;

    #[test]
    fn memory_keeps_or_loses_the_rhythm_only_with_weights_that_point_to_the_take() {
        let take = STUDIES[0].clip();
        let mean_gap = |weights: Weights, seeds: u32| {
            let values = |seed: u32| values(0.0, 61 + seed).with(&[(Id::Dissolve, 0.0)]);
            let gap = |seed: u32| gaps(&take, &values(seed), weights, 4).unwrap()[1];
            (0..seeds).map(gap).sum::<f64>() / f64::from(seeds)
        };
        let (learned, subtracted) =
            (mean_gap(Weights::Learned, 1), mean_gap(Weights::Subtracted, 1));
        // One seed's weights may point the right way by luck.
        let (random, permuted) = (mean_gap(Weights::HeldRandom, 4), mean_gap(Weights::Permuted, 2));
        assert!(learned >= 0.25 && subtracted >= 0.25, "{learned} {subtracted}");
        assert!(random.max(permuted) < learned / 2.0, "{learned} {random} {permuted}");
    }
}
