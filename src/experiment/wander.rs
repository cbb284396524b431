//! How far the loop travels, and what it keeps of the take on the way.

use anyhow::Result;
use itertools::{Itertools, iproduct};

use super::likeness::{Colour, RATE_HZ, key, likeness, progression, rhythm};
use super::signals::{Signal, seeded};
use super::statistics::{centile, median, swing};
use super::table::{Medians, Table};
use super::trial::Trial;
use crate::control::Variant;
use crate::dsp::tape::clip::Clip;
use crate::dsp::{Frame, frames_in};
use crate::params::{Id, Values};

pub(super) const MINUTES: usize = 15;

const CONDITIONS: [(&str, &[(Id, f64)]); 4] = [
    ("Defaults", &[]),
    ("wander 0", &[(Id::Wander, 0.0)]),
    ("memory +1", &[(Id::Wander, 1.0), (Id::Memory, 1.0)]),
    ("memory -1", &[(Id::Wander, 1.0), (Id::Memory, -1.0)]),
];

/// A run from its second minute on. Each likeness is between a pass and the take.
pub struct Journey {
    /// The median distance in colour between two minutes.
    pub travel_db: f64,
    /// The median distance in colour between a minute and the take.
    pub from_take_db: f64,
    pub key: f64,
    pub progression: f64,
    /// The 10th, 50th and 90th centile over the passes.
    pub rhythm: [f64; 3],
    /// The furthest that the loudness of any 30 s is from that of the first.
    pub loudness_swing_lu: f64,
}

pub fn journey(take: &Clip, values: &Values, variant: Variant, minutes: usize) -> Result<Journey> {
    let take = take.clone().resampled(RATE_HZ);
    Ok(journey_of(Trial::new(&take, values, variant)?, &take, minutes))
}

/// Runs a trial that has just been given `take`, which must be at [`RATE_HZ`].
pub(super) fn journey_of(mut trial: Trial, take: &Clip, minutes: usize) -> Journey {
    let (pass_frames, minute_frames) = (take.frames.len(), frames_in(60.0, RATE_HZ));
    let own = (
        Colour::of(&take.frames),
        key(&take.frames),
        progression(&take.frames),
        rhythm(&take.frames),
    );
    let (mut colours, mut keys, mut progressions, mut rhythms, mut loudness) =
        <(Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>)>::default();
    // A minute does not end where a pass does, so the rest is carried over.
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
    Journey {
        travel_db: median(&pairs.collect_vec()),
        from_take_db: median(
            &colours.iter().map(|colour| colour.distance_db(&own.0)).collect_vec(),
        ),
        key: median(&keys),
        progression: median(&progressions),
        rhythm: [10, 50, 90].map(|share| centile(&rhythms, share)),
        loudness_swing_lu: swing(&loudness),
    }
}

pub(super) fn tables(signals: &[Signal], scatters: &[f64]) -> Result<(Table, Table)> {
    let plans = iproduct!(scatters, CONDITIONS, seeded(signals)).collect_vec();
    let journeys =
        super::in_parallel("Wander", &plans, |&(scatter, (_, changes), (signal, seed))| {
            let values = super::values(*scatter, seed).with(changes);
            journey(&signal.clip, &values, Variant::Standard, MINUTES)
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
    let mut table = Medians::new("Wander: medians", &["scatter", "condition"], &figures);
    for ((scatter, (name, _), (signal, seed)), run) in plans.into_iter().zip(journeys) {
        let kept = [run.travel_db, run.from_take_db, run.key, run.progression];
        let figures = [&kept[..], &run.rhythm, &[run.loudness_swing_lu]].concat();
        table.add(vec![scatter.to_string(), name.into()], &signal.name, seed, figures);
    }
    Ok(table.into_tables())
}
