//! What Harmony keeps of a take after five minutes and after an hour. Scatter is at 0, as its
//! fragments would keep the notes without Harmony.

use anyhow::Result;
use itertools::{Itertools, iproduct};

use super::likeness::{Profile, RATE_HZ, likeness};
use super::signals::Signal;
use super::statistics::{largest, median, swing};
use super::table::{Table, as_text, row};
use super::trial::Trial;
use crate::control::Variant;
use crate::dsp::metering::level::power_to_db;
use crate::dsp::metering::meters::energy;
use crate::dsp::tape::clip::Clip;
use crate::params::{Id, Values};

/// Harmony was tuned on seed 1.
const SEEDS: [u32; 3] = [31, 32, 33];
/// Each setting of the knob is measured at the minutes beside it. Zero is the control.
const CONDITIONS: [(f64, &[u32]); 6] =
    [(0.0, &[5]), (0.2, &[5]), (0.4, &[5]), (0.55, &[5]), (0.7, &[5, 60]), (1.0, &[5, 60])];
const LEVEL_WINDOW_SECONDS: f64 = 30.0;

/// One pass beside its take.
pub struct Kept {
    pub notes: f64,
    pub progression: f64,
    pub rhythm: f64,
    /// The waveform's correlation with that of the pass a minute before.
    pub sameness: f64,
    /// The furthest that the level of any half minute so far has been from that of the first.
    pub level_swing_db: f64,
    pub profile: Profile,
}

/// Measures the first whole pass after each of `minutes`, which must rise and be at least two.
pub fn kept(take: &Clip, values: &Values, minutes: &[u32]) -> Result<Vec<Kept>> {
    let take = take.clone().resampled(RATE_HZ);
    let (original, mut trial) =
        (Profile::of(&take.frames), Trial::new(&take, values, Variant::Standard)?);
    let passes_in = |seconds: f64| (seconds / take.seconds()).ceil() as usize;
    let (mut energies, mut earlier, mut results) = (Vec::new(), Vec::new(), Vec::new());
    for minute in minutes {
        let wanted = passes_in(60.0 * f64::from(*minute));
        while energies.len() <= wanted {
            let audio = trial.render(take.seconds());
            let samples =
                || audio.as_flattened().iter().map(|sample| f64::from(*sample)).collect::<Vec<_>>();
            if energies.len() == wanted - passes_in(60.0) {
                earlier = samples();
            } else if energies.len() == wanted {
                let windows = energies.chunks_exact(passes_in(LEVEL_WINDOW_SECONDS));
                let levels_db: Vec<f64> =
                    windows.map(|passes| power_to_db(passes.iter().sum())).collect();
                let profile = Profile::of(&audio);
                results.push(Kept {
                    notes: likeness(&profile.notes, &original.notes),
                    progression: likeness(&profile.progression, &original.progression),
                    rhythm: likeness(&profile.rhythm, &original.rhythm),
                    sameness: likeness(&samples(), &earlier).abs(),
                    level_swing_db: swing(&levels_db),
                    profile,
                });
            }
            energies.push(energy(&audio));
        }
    }
    Ok(results)
}

pub(super) fn tables(signals: &[Signal]) -> Result<(Table, Table)> {
    let plans: Vec<_> = iproduct!(CONDITIONS, SEEDS, signals).collect();
    let results = super::in_parallel("Harmony", &plans, |&((harmony, minutes), seed, signal)| {
        kept(
            &signal.clip,
            &super::values(0.0, seed).with(&[(Id::Harmony, harmony), (Id::Wander, 0.0)]),
            minutes,
        )
    })?;
    let header = [
        "harmony",
        "minute",
        "signal",
        "seed",
        "notes",
        "progression",
        "rhythm",
        "sameness",
        "level_swing_db",
    ];
    let mut runs = Table::new("Runs", &header);
    for (((harmony, minutes), seed, signal), results) in plans.iter().zip(&results) {
        for (minute, Kept { notes, progression, rhythm, sameness, level_swing_db, .. }) in
            minutes.iter().zip(results)
        {
            row!(
                runs,
                harmony,
                minute,
                as_text(&signal.name),
                seed,
                notes,
                progression,
                rhythm,
                sameness,
                level_swing_db
            );
        }
    }
    let header = [
        "harmony",
        "Minute",
        "Notes",
        "Progression",
        "Rhythm",
        "Other takes",
        "Sameness",
        "Level swing (dB)",
    ];
    let mut summary = Table::new("Harmony: medians, and the worst sameness and swing", &header);
    for ((harmony, minutes), results) in
        CONDITIONS.iter().zip(results.chunks(SEEDS.len() * signals.len()))
    {
        for (index, minute) in minutes.iter().enumerate() {
            let all: Vec<&Kept> = results.iter().map(|run| &run[index]).collect();
            // A take of a second or less has no progression.
            let of = |measure: fn(&Kept) -> f64| {
                all.iter().copied().map(measure).filter(|value| value.is_finite()).collect_vec()
            };
            let pairs = all.chunks(signals.len()).flat_map(|seed| seed.iter().array_combinations());
            let [notes, progression, rhythm, others, sameness] = [
                median(&of(|kept| kept.notes)),
                median(&of(|kept| kept.progression)),
                median(&of(|kept| kept.rhythm)),
                median(
                    &pairs.map(|[a, b]| likeness(&a.profile.notes, &b.profile.notes)).collect_vec(),
                ),
                largest(all.iter().map(|kept| kept.sameness)),
            ]
            .map(|value| format!("{value:.2}"));
            let swing = format!("{:.1}", largest(all.iter().map(|kept| kept.level_swing_db)));
            row!(summary, harmony, minute, notes, progression, rhythm, others, sameness, swing);
        }
    }
    Ok((runs, summary))
}
