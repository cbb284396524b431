//! Plucked chord progressions for the experiment.

use std::f64::consts::TAU;

use crate::dsp::SILENCE;
use crate::dsp::spectral::pitch::hz_of;
use crate::dsp::tape::clip::Clip;

const RATE_HZ: f64 = 48_000.0;
const PARTIALS: u32 = 12;

pub struct Progression {
    pub name: &'static str,
    /// Each chord lists MIDI note numbers, which are panned from left to right.
    chords: &'static [&'static [u8]],
    chord_seconds: f64,
    strums: usize,
    /// The time from one note of a strum to the next.
    spread_seconds: f64,
    gain: f64,
}

/// Lethe no longer plays this one, which is kept for code that names it.
pub const DEMO: Progression = Progression {
    name: "demo",
    chords: &[
        &[45, 57, 64, 71, 72],
        &[41, 57, 60, 67, 69],
        &[48, 55, 64, 67, 74],
        &[43, 59, 62, 66, 71],
    ],
    chord_seconds: 2.0,
    strums: 1,
    spread_seconds: 0.25,
    gain: 0.12,
};

pub const STUDIES: [Progression; 3] = [
    Progression {
        name: "Two chords, 2 s",
        chords: &[&[60, 63, 67], &[58, 61, 65]],
        chord_seconds: 1.0,
        strums: 3,
        spread_seconds: 0.01,
        gain: 0.1,
    },
    Progression {
        name: "Bass line, 8 s",
        chords: &[&[29], &[29], &[32], &[34], &[37], &[36], &[31], &[27]],
        chord_seconds: 1.0,
        strums: 3,
        spread_seconds: 0.0,
        gain: 0.2,
    },
    Progression {
        name: "Ten chords, 30 s",
        chords: &[
            &[50, 57, 66],
            &[47, 54, 62],
            &[55, 59, 62],
            &[57, 61, 64],
            &[52, 59, 67],
            &[48, 55, 64],
            &[53, 60, 69],
            &[46, 53, 62],
            &[54, 58, 61],
            &[56, 63, 71],
        ],
        chord_seconds: 3.0,
        strums: 6,
        spread_seconds: 0.02,
        gain: 0.1,
    },
];

impl Progression {
    pub fn clip(&self) -> Clip {
        let chord_frames = (self.chord_seconds * RATE_HZ) as usize;
        let mut frames = vec![SILENCE; self.chords.len() * chord_frames];
        for (keys, bar) in self.chords.iter().zip(frames.chunks_mut(chord_frames)) {
            let (strum, rest) = bar.split_at_mut(chord_frames / self.strums);
            for (index, key) in keys.iter().enumerate() {
                let place = (index as f64 + 1.0) / (keys.len() as f64 + 1.0);
                let note = &mut strum[(index as f64 * self.spread_seconds * RATE_HZ) as usize..];
                let (hz, length_seconds) = (hz_of((*key).into()), note.len() as f64 / RATE_HZ);
                for (frame, elapsed) in note.iter_mut().zip(0..) {
                    let sample =
                        self.gain * pluck(hz, f64::from(elapsed) / RATE_HZ, length_seconds);
                    frame[0] += (sample * (1.0 - place).sqrt()) as f32;
                    frame[1] += (sample * place.sqrt()) as f32;
                }
            }
            rest.chunks_exact_mut(strum.len()).for_each(|again| again.copy_from_slice(strum));
        }
        Clip { rate_hz: RATE_HZ, frames }
    }
}

/// Models a string that is damped at the end. Its higher partials are weaker and die sooner.
fn pluck(hz: f64, seconds: f64, length_seconds: f64) -> f64 {
    let partial = |number: f64| {
        (TAU * number * hz * seconds).sin() * (-seconds * (1.5 + 0.6 * number)).exp() / number
    };
    let envelope = (seconds / 0.002).min((length_seconds - seconds) / 0.03).min(1.0);
    envelope * (1..=PARTIALS).map(|number| partial(number.into())).sum::<f64>()
}
