//! The demo's take: four fingerpicked bars in A minor, with a tune on top.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use super::guitar::{Pluck, RATE_HZ};
use crate::dsp::SILENCE;
use crate::dsp::metering::meters::peak;
use crate::dsp::tape::clip::Clip;

const EIGHTH_SECONDS: f64 = 0.3125;
const PEAK: f32 = 0.5;

struct Bar {
    /// A MIDI note number for each eighth.
    picking: [u8; 8],
    /// The eighth on which each note of the tune begins, and its note number.
    tune: [(u8, u8); 3],
}

const BARS: [Bar; 4] = [
    Bar { picking: [45, 52, 60, 64, 59, 60, 64, 52], tune: [(0, 72), (3, 71), (6, 69)] },
    Bar { picking: [41, 53, 57, 60, 64, 60, 57, 53], tune: [(0, 69), (4, 72), (6, 74)] },
    Bar { picking: [48, 55, 60, 64, 62, 60, 55, 60], tune: [(0, 76), (3, 74), (6, 72)] },
    Bar { picking: [43, 50, 59, 62, 55, 59, 52, 55], tune: [(0, 71), (4, 67), (6, 71)] },
];

/// Its times are in eighths, from the start of its bar.
struct Note {
    start: f64,
    end: f64,
    key: u8,
    force: f64,
}

impl Bar {
    fn notes(&self) -> impl Iterator<Item = Note> {
        let picked = self.picking.into_iter().zip(0u8..).map(|(key, eighth)| {
            let start = f64::from(eighth);
            // The two bass notes ring to the end of the bar.
            let end = if eighth < 2 { 8.0 } else { (start + 4.0).min(8.3) };
            let force = if eighth == 0 { 0.9 } else { [0.5, 0.4][usize::from(eighth % 2)] };
            Note { start, end, key, force }
        });
        let tune = self.tune.into_iter().enumerate().map(|(index, (eighth, key))| {
            let next = self.tune.get(index + 1).map_or(8, |(next, _)| *next);
            let force = if index == 0 { 1.0 } else { 0.8 };
            Note { start: f64::from(eighth) + 0.04, end: f64::from(next) + 0.1, key, force }
        });
        picked.chain(tune)
    }
}

pub fn clip() -> Clip {
    let frames_in = |eighths: f64| (eighths * EIGHTH_SECONDS * RATE_HZ) as usize;
    let mut frames = vec![SILENCE; frames_in(8.0) * BARS.len()];
    // No two notes are played quite alike.
    let mut random = Pcg32::seed_from_u64(1);
    let mut between = |low: f64, high: f64| {
        low + (high - low) * f64::from(random.next_u32()) / f64::from(u32::MAX)
    };
    for (index, bar) in BARS.iter().enumerate() {
        for Note { start, end, key, force } in bar.notes() {
            let pluck = Pluck {
                key,
                force: force * between(0.88, 1.12),
                place: between(0.13, 0.2),
                held_seconds: (end - start) * EIGHTH_SECONDS,
            };
            let first_frame = index * frames_in(8.0) + frames_in(start + between(0.0, 0.04));
            let pan = 0.5 + (f64::from(key) - 60.0) / 70.0;
            // The last notes ring on into the first bar, so that the take goes round.
            for (sample, place) in pluck.samples().into_iter().zip(first_frame..) {
                let place = place % frames.len();
                frames[place][0] += (sample * (1.0 - pan).sqrt()) as f32;
                frames[place][1] += (sample * pan.sqrt()) as f32;
            }
        }
    }
    let gain = PEAK / peak(&frames);
    frames.as_flattened_mut().iter_mut().for_each(|sample| *sample *= gain);
    Clip { rate_hz: RATE_HZ, frames }
}
