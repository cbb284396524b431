//! How loud a tape is along its length, so that grains can avoid its rests and even out its level.

use crate::dsp::metering::meters::energy;
use crate::dsp::tape::Tape;
use crate::dsp::{SILENT_TICK, TICK_FRAMES};

const BINS: usize = 256;
/// The level at a place is taken over about this time, so that the gap between two notes is no rest.
const SMOOTHING_SECONDS: f64 = 0.5;
/// A place is a rest if it is 16 dB under the tape's loud parts.
const REST_SHARE: f32 = 0.025;

/// Places on the tape are shares of its length, and wrap round.
#[derive(Clone)]
pub(super) struct Envelope {
    pub tape: Tape,
    powers: [f32; BINS],
    is_rest: [bool; BINS],
    pub mean_power: f32,
    /// The power of a typical moment of sound, which rests do not pull down.
    pub loud_power: f32,
}

impl Envelope {
    pub fn power_at(&self, place: f64) -> f32 {
        self.powers[bin_of(place)]
    }

    /// Returns how far back from `place` the last sound ended, or None if `place` is no rest.
    pub fn rest_behind(&self, place: f64) -> Option<f64> {
        let bin = bin_of(place) + BINS;
        let bins_back = (0..BINS).find(|back| !self.is_rest[(bin - back) % BINS])?;
        (bins_back > 0).then(|| bins_back as f64 / BINS as f64)
    }
}

fn bin_of(place: f64) -> usize {
    (place.rem_euclid(1.0) * BINS as f64) as usize % BINS
}

/// Measures a tape a piece at a time, so that no tick has to read all of it.
pub(super) struct Scan {
    pub tape: Tape,
    position: usize,
    energies: [f32; BINS],
}

impl Scan {
    pub fn new(tape: Tape) -> Self {
        Self { tape, position: 0, energies: [0.0; BINS] }
    }

    /// Reads about so many frames more, and returns the envelope once it has read them all.
    pub fn go_on(&mut self, frames: usize) -> Option<Envelope> {
        let (length, mut audio) = (self.tape.frames(), SILENT_TICK);
        let end = length.min(self.position + frames);
        while self.position < end {
            let bin = self.position * BINS / length;
            let bin_end = ((bin + 1) * length).div_ceil(BINS);
            let audio = &mut audio[..TICK_FRAMES.min(bin_end - self.position)];
            self.tape.read(self.position, audio);
            self.energies[bin] += energy(audio) as f32;
            self.position += audio.len();
        }
        (self.position >= length).then(|| self.envelope())
    }

    fn envelope(&self) -> Envelope {
        let powers = self.energies.map(|energy| energy * BINS as f32 / self.tape.frames() as f32);
        let half_share = 0.5 * SMOOTHING_SECONDS / self.tape.seconds();
        let reach = ((half_share * BINS as f64) as usize).min(BINS / 8);
        let smoothed: [f32; BINS] = std::array::from_fn(|bin| {
            let near = (BINS + bin - reach..=BINS + bin + reach).map(|bin| powers[bin % BINS]);
            near.sum::<f32>() / (2 * reach + 1) as f32
        });
        let total = smoothed.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        let loud_power = smoothed.iter().map(|power| power * (power / total)).sum();
        Envelope {
            tape: self.tape.clone(),
            powers,
            is_rest: smoothed.map(|power| power < REST_SHARE * loud_power),
            mean_power: total / BINS as f32,
            loud_power,
        }
    }
}
