//! How soon a chord on the input is followed, and how clean the pad that follows it is.

use std::f64::consts::TAU;

use anyhow::Result;
use itertools::{Itertools, iproduct};

use super::likeness::{RATE_HZ, class_powers};
use super::signals::{Signal, seeded};
use super::statistics::{centile, largest, smallest};
use super::table::{Table, as_text, row};
use super::trial::Trial;
use crate::control::Variant;
use crate::dsp::spectral::pitch::hz_of;
use crate::dsp::tape::clip::Clip;
use crate::dsp::{Frame, SILENCE, frames_in};
use crate::params::{Id, Values};

/// The chord is read this long after each change, and the pad is measured from then to the next.
const ANSWER_SECONDS: f64 = 1.0;
const CHORD_SECONDS: f64 = 1.5;
/// The value of `harmonyFrom` that follows the input.
const FROM_INPUT: f64 = 1.0;

struct Instrument {
    name: &'static str,
    harmonics: &'static [f64],
    /// The decay of the fundamental in a second, in nepers. Higher harmonics die faster.
    decay: f64,
    /// A stiff string's inharmonicity coefficient.
    stiffness: f64,
}

const INSTRUMENTS: [Instrument; 4] = [
    Instrument {
        name: "Struck string",
        harmonics: &[0.8, 1.0, 0.5, 0.35, 0.3, 0.15, 0.05, 0.1, 0.05],
        decay: 1.0,
        stiffness: 4e-4,
    },
    Instrument { name: "Tine", harmonics: &[1.0, 0.3, 0.1, 0.2], decay: 0.8, stiffness: 0.0 },
    Instrument {
        name: "Reed",
        harmonics: &[1.0, 0.05, 0.75, 0.05, 0.5, 0.1, 0.2, 0.05, 0.15],
        decay: 0.0,
        stiffness: 0.0,
    },
    Instrument {
        name: "Bright lead",
        harmonics: &[0.5, 0.8, 1.0, 0.7, 0.8, 0.6, 0.5, 0.4, 0.3, 0.3, 0.2, 0.2],
        decay: 0.3,
        stiffness: 0.0,
    },
];

/// A kind of playing. Each of its shapes is played in all twelve keys.
struct Playing {
    name: &'static str,
    /// MIDI note numbers, in the lowest key.
    shapes: &'static [&'static [u8]],
    seconds_between_notes: f64,
}

const PLAYING: [Playing; 5] = [
    Playing {
        name: "Triads",
        shapes: &[&[53, 57, 60], &[53, 56, 60], &[41, 53, 57, 60], &[41, 53, 56, 60]],
        seconds_between_notes: 0.0,
    },
    Playing {
        name: "Strummed sevenths",
        shapes: &[&[53, 57, 60, 63], &[53, 56, 60, 63]],
        seconds_between_notes: 0.03,
    },
    Playing {
        name: "Arpeggios",
        shapes: &[&[53, 57, 60], &[53, 56, 60]],
        seconds_between_notes: 0.2,
    },
    Playing { name: "Single notes from G3", shapes: &[&[55], &[67]], seconds_between_notes: 0.0 },
    Playing { name: "Single notes from C2", shapes: &[&[36]], seconds_between_notes: 0.0 },
];

impl Instrument {
    fn play(&self, keys: &[u8], seconds_between_notes: f64) -> Vec<Frame> {
        let mut audio = vec![SILENCE; frames_in(CHORD_SECONDS, RATE_HZ)];
        for ((key, order), (amplitude, number)) in
            iproduct!(keys.iter().zip(0..), self.harmonics.iter().zip(1..))
        {
            let (start_seconds, number) =
                (f64::from(order) * seconds_between_notes, f64::from(number));
            let hz =
                hz_of((*key).into()) * number * (1.0 + self.stiffness * number * number).sqrt();
            let decay = self.decay * (0.7 + 0.3 * number);
            let note = &mut audio[(start_seconds * RATE_HZ) as usize..];
            for (frame, elapsed) in note.iter_mut().zip(0..) {
                let seconds = f64::from(elapsed) / RATE_HZ;
                let release = (CHORD_SECONDS - start_seconds - seconds) / 0.03;
                let envelope = (seconds / 0.005).min(release).min(1.0) * (-decay * seconds).exp();
                let sample = 0.03 * amplitude * envelope * (TAU * hz * seconds).sin();
                *frame = frame.map(|sum| sum + sample as f32);
            }
        }
        audio
    }
}

/// The response to one change of chord.
struct Response {
    keys: Vec<u8>,
    is_followed: bool,
    /// Whether each of the chord's pitch classes is stronger in the pad than every other class.
    is_in_pad: bool,
    /// The share of the pad's power that lies in the chord's pitch classes.
    purity: f64,
}

fn responses(
    take: &Clip,
    values: &Values,
    instrument: &Instrument,
    playing: &Playing,
) -> Result<Vec<Response>> {
    let values = values.with(&[(Id::HarmonyFrom, FROM_INPUT), (Id::Dry, f64::NEG_INFINITY)]);
    let mut trial = Trial::new(take, &values, Variant::Standard)?;
    trial.skip(2.0 * values.get(Id::Dissolve));
    let respond = |(shape, fifths): (&&[u8], u8)| {
        let keys = shape.iter().map(|key| key + 7 * fifths % 12).collect_vec();
        let classes: [bool; 12] =
            std::array::from_fn(|class| keys.iter().any(|key| usize::from(key % 12) == class));
        let mut audio = instrument.play(&keys, playing.seconds_between_notes);
        let (before, pad) = audio.split_at_mut(frames_in(ANSWER_SECONDS, RATE_HZ));
        trial.process(before);
        let followed = trial.chord().unwrap_or_default().weights.map(|weight| weight > 0.0);
        trial.process(pad);
        let powers = class_powers(pad);
        let powers_of = |is_played: bool| {
            (0..12)
                .filter(move |class| classes[*class] == is_played)
                .map(move |class| powers[class])
        };
        Response {
            keys,
            is_followed: followed == classes,
            is_in_pad: smallest(powers_of(true)) > largest(powers_of(false)),
            purity: powers_of(true).sum::<f64>() / powers.iter().sum::<f64>(),
        }
    };
    Ok(iproduct!(playing.shapes, 0..12).map(respond).collect())
}

pub(super) fn tables(signals: &[Signal], scatters: &[f64]) -> Result<(Table, Table)> {
    // The takes take turns to be the loop.
    let sessions = iproduct!(&PLAYING, &INSTRUMENTS).zip(seeded(signals).cycle()).collect_vec();
    let plans = iproduct!(scatters, sessions).collect_vec();
    let results = super::in_parallel("Chords", &plans, |&(scatter, session)| {
        let ((playing, instrument), (signal, seed)) = session;
        responses(&signal.clip, &super::values(*scatter, seed), instrument, playing)
    })?;
    let header = [
        "scatter",
        "played",
        "instrument",
        "signal",
        "seed",
        "keys",
        "followed",
        "in_pad",
        "purity",
    ];
    let mut runs = Table::new("Runs", &header);
    for ((scatter, ((playing, instrument), (signal, seed))), responses) in
        plans.iter().zip(&results)
    {
        for Response { keys, is_followed, is_in_pad, purity } in responses {
            let (played, on, take) = (playing.name, instrument.name, as_text(&signal.name));
            let keys = keys.iter().join(" ");
            row!(runs, scatter, played, on, take, seed, keys, is_followed, is_in_pad, purity);
        }
    }
    let header =
        ["scatter", "Played", "Changes", "Followed", "In the pad", "Purity: median, 10th centile"];
    let mut summary = Table::new("Following a chord: one second after each change", &header);
    for ((scatter, playing), results) in
        iproduct!(scatters, &PLAYING).zip(results.chunks(INSTRUMENTS.len()))
    {
        let all = results.iter().flatten().collect_vec();
        let followed = all.iter().filter(|it| it.is_followed).count();
        let in_pad = all.iter().filter(|it| it.is_in_pad).count();
        let purities = all.iter().map(|it| it.purity).collect_vec();
        let purity = [50, 10].map(|it| format!("{:.2}", centile(&purities, it))).join(", ");
        row!(summary, scatter, playing.name, all.len(), followed, in_pad, purity);
    }
    Ok((runs, summary))
}
