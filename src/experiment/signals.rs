//! The takes that the experiment runs on.

use std::sync::Arc;

use crate::control::random::{RandomSource, Seeded};
use crate::dsp::tape::clip::Clip;

const RATE_HZ: f64 = 48_000.0;
const TAKE_SECONDS: f64 = 10.0;
const PITCH_HZ: f64 = 110.0;
/// Lethe was tuned on seeds below this one.
pub(super) const FIRST_SEED: u32 = 101;

#[derive(Clone)]
pub struct Signal {
    pub name: String,
    pub clip: Arc<Clip>,
    pub is_the_papers: bool,
}

impl Signal {
    pub fn new(name: &str, clip: Clip, is_the_papers: bool) -> Self {
        Self { name: name.into(), clip: Arc::new(clip), is_the_papers }
    }
}

/// Gives each take a seed of its own, since takes that share a seed also share its luck.
pub(super) fn seeded(signals: &[Signal]) -> impl Iterator<Item = (&Signal, u32)> + Clone {
    signals.iter().zip(FIRST_SEED..)
}

/// Returns white noise, 2 Hz impulses, pink noise, and a square and a saw at 110 Hz.
pub fn of_the_paper() -> Vec<Signal> {
    let phase = |index: usize| (index as f64 * PITCH_HZ / RATE_HZ).fract();
    let (mut white, mut pink) = (Seeded::new(1), Seeded::new(2));
    // Voss's method: row k of sixteen is drawn anew every 2^(k+1) samples.
    let mut rows = [0.0; 16];
    let pink_noise = |index: usize| {
        rows[((index + 1).trailing_zeros() as usize).min(15)] = pink.between(-1.0, 1.0);
        (rows.iter().sum::<f64>() + pink.between(-1.0, 1.0)) / 17.0
    };
    vec![
        synthesise("WN", |_| white.between(-0.5, 0.5)),
        synthesise(
            "IMP",
            |index| if index.is_multiple_of(RATE_HZ as usize / 2) { 0.8 } else { 0.0 },
        ),
        synthesise("PN", pink_noise),
        synthesise("SQR", |index| if phase(index) < 0.5 { 0.5 } else { -0.5 }),
        synthesise("SAW", |index| phase(index) - 0.5),
    ]
}

fn synthesise(name: &str, sample: impl FnMut(usize) -> f64) -> Signal {
    let frames =
        (0..(TAKE_SECONDS * RATE_HZ) as usize).map(sample).map(|sample| [sample as f32; 2]);
    Signal::new(name, Clip { rate_hz: RATE_HZ, frames: frames.collect() }, true)
}
