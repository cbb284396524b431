//! What a pass has in common with its take: its notes, their progression, and its rhythm.

use statrs::statistics::{Data, OrderStatistics};

use crate::dsp::metering::level::power_to_db;
use crate::dsp::metering::meters::energy;
use crate::dsp::spectral::spectrum::Spectrum;
use crate::dsp::{Frame, SILENCE};

/// The measures are defined at this rate.
pub const RATE_HZ: f64 = 48_000.0;
/// The bands are thirds of a semitone, over five octaves from A2.
const BANDS_PER_OCTAVE: usize = 36;
const BANDS: usize = 5 * BANDS_PER_OCTAVE;
const LOWEST_HZ: f64 = 110.0;
/// The window and the hop for measuring pitch classes. Ten hops make a second.
const WINDOW_FRAMES: usize = 16_384;
const HOP_FRAMES: usize = 4800;
/// The envelope reaches 15 ms to either side, every 10 ms. Its trend is over a second.
const ENVELOPE_REACH_FRAMES: usize = 720;
const ENVELOPE_STEP_FRAMES: usize = 480;
const TREND_STEPS: usize = 100;
/// Swell is measured on the level over half a second.
const SWELL_STEPS: usize = 50;

/// One pass, as each of the three measures sees it.
pub struct Profile {
    /// The level of each band, less its trend over an octave.
    pub notes: Vec<f64>,
    /// How each second's twelve pitch classes differ from the whole pass's.
    pub progression: Vec<f64>,
    /// The envelope over 30 ms, less its trend over a second.
    pub rhythm: Vec<f64>,
}

impl Profile {
    pub fn of(audio: &[Frame]) -> Self {
        Self { notes: notes(audio), progression: progression(audio), rhythm: rhythm(audio) }
    }
}

/// Returns Pearson's correlation.
pub fn likeness(a: &[f64], b: &[f64]) -> f64 {
    let (a, b) = (centred(a), centred(b));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
}

/// Returns the strength of each pitch class, starting at A.
pub fn pitch_classes(audio: &[Frame]) -> [f64; 12] {
    classes(&band_powers(audio, WINDOW_FRAMES, HOP_FRAMES))
}

/// Returns the twelve pitch classes of the whole pass, in whatever octave they sound.
pub fn key(audio: &[Frame]) -> [f64; 12] {
    classes(&band_powers(audio, 32_768, 16_384))
}

/// Returns the power of each pitch class, starting at C.
pub(super) fn class_powers(audio: &[Frame]) -> [f64; 12] {
    let mut classes = [0.0; 12];
    for (band, power) in band_powers(audio, WINDOW_FRAMES, HOP_FRAMES).into_iter().enumerate() {
        classes[class_of(band)] += power;
    }
    classes.rotate_left(3);
    classes
}

/// Returns how far the level over half a second moves, from its 5th to its 95th centile.
pub(super) fn swell_db(audio: &[Frame]) -> f64 {
    let energies: Vec<f64> = audio.chunks(ENVELOPE_STEP_FRAMES).map(energy).collect();
    let level_db = |first: usize| {
        let steps = (first..first + SWELL_STEPS).map(|step| energies[step % energies.len()]);
        power_to_db(steps.sum::<f64>().max(1e-16))
    };
    let mut levels_db = Data::new((0..energies.len()).map(level_db).collect::<Vec<_>>());
    levels_db.percentile(95) - levels_db.percentile(5)
}

/// Each third of an octave's share of the power, from 50 Hz to 12.8 kHz.
pub struct Colour([f64; 24]);

impl Colour {
    pub fn of(audio: &[Frame]) -> Self {
        let (powers, bin_hz) = bin_powers(audio, 8192, 4096);
        let below = |hz: f64| {
            let bin = hz / bin_hz;
            powers[..=bin as usize].iter().sum::<f64>() + bin.fract() * powers[bin as usize + 1]
        };
        let edge = |band: usize| below(50.0 * (band as f64 / 3.0).exp2());
        Self(std::array::from_fn(|band| {
            (edge(band + 1) - edge(band)) / (edge(24) - edge(0)) + 1e-6
        }))
    }

    /// Returns the RMS difference of the bands, each weighted by its loudness.
    pub fn distance_db(&self, other: &Self) -> f64 {
        let pairs = || self.0.iter().zip(&other.0);
        let squares: f64 =
            pairs().map(|(a, b)| (a + b).sqrt() * (10.0 * (a / b).log10()).powi(2)).sum();
        (squares / pairs().map(|(a, b)| (a + b).sqrt()).sum::<f64>()).sqrt()
    }
}

fn centred(values: &[f64]) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}

/// Sums over as many whole windows as `audio` holds, and also returns the width of a bin.
fn bin_powers(audio: &[Frame], window_frames: usize, hop_frames: usize) -> (Vec<f64>, f64) {
    let window_frames = window_frames.min(audio.len());
    let mut spectrum = Spectrum::with_window(window_frames, RATE_HZ);
    let mut powers = vec![0.0; window_frames / 2];
    for window in audio.windows(window_frames).step_by(hop_frames) {
        powers
            .iter_mut()
            .zip(spectrum.powers(window))
            .for_each(|(sum, power)| *sum += f64::from(power));
    }
    (powers, spectrum.bin_hz())
}

fn band_powers(audio: &[Frame], window_frames: usize, hop_frames: usize) -> Vec<f64> {
    let (powers, bin_hz) = bin_powers(audio, window_frames, hop_frames);
    // An edge is counted in bins, of which the first begins half a bin below zero.
    let edge = |band: usize| {
        LOWEST_HZ * ((band as f64 - 0.5) / BANDS_PER_OCTAVE as f64).exp2() / bin_hz + 0.5
    };
    let between = |low: f64, high: f64| {
        let share = |bin: usize| high.min(bin as f64 + 1.0) - low.max(bin as f64);
        (low as usize..=high as usize).map(|bin| share(bin) * powers[bin]).sum()
    };
    (0..BANDS).map(|band| between(edge(band), edge(band + 1))).collect()
}

/// Counts semitones from A.
fn class_of(band: usize) -> usize {
    (band + 1) / 3 % 12
}

fn classes(powers: &[f64]) -> [f64; 12] {
    let mut classes = [0.0; 12];
    for (band, power) in powers.iter().enumerate() {
        classes[class_of(band)] += power.sqrt();
    }
    classes
}

fn notes(audio: &[Frame]) -> Vec<f64> {
    let powers = band_powers(audio, 32_768, 16_384);
    let floor = 1e-6 * powers.iter().copied().fold(0.0, f64::max) + 1e-30;
    let levels: Vec<f64> = powers.iter().map(|power| 10.0 * (power + floor).log10()).collect();
    let trend = |band: usize| {
        let octave = (band..=band + BANDS_PER_OCTAVE)
            .map(|other| other.saturating_sub(BANDS_PER_OCTAVE / 2));
        octave.map(|other| levels[other.min(BANDS - 1)]).sum::<f64>()
            / (BANDS_PER_OCTAVE + 1) as f64
    };
    (0..BANDS).map(|band| levels[band] - trend(band)).collect()
}

pub fn progression(audio: &[Frame]) -> Vec<f64> {
    let padding = &[SILENCE; WINDOW_FRAMES][..];
    let padded = [&padding[..WINDOW_FRAMES / 2], audio, padding].concat();
    let second = |index: usize| {
        centred(&pitch_classes(
            &padded[10 * index * HOP_FRAMES..][..9 * HOP_FRAMES + WINDOW_FRAMES],
        ))
    };
    let seconds: Vec<_> = (0..(audio.len().div_ceil(HOP_FRAMES) + 1) / 10).map(second).collect();
    let mean = |class: usize| {
        seconds.iter().map(|second| second[class]).sum::<f64>() / seconds.len() as f64
    };
    seconds.iter().flat_map(|second| (0..12).map(|class| second[class] - mean(class))).collect()
}

pub fn rhythm(audio: &[Frame]) -> Vec<f64> {
    let level = |centre: usize| {
        let moment = &audio[centre.saturating_sub(ENVELOPE_REACH_FRAMES)
            ..audio.len().min(centre + ENVELOPE_REACH_FRAMES)];
        let energy: f64 =
            moment.as_flattened().iter().map(|sample| f64::from(*sample).powi(2)).sum();
        (energy / moment.len() as f64).sqrt()
    };
    let envelope: Vec<f64> = (0..audio.len()).step_by(ENVELOPE_STEP_FRAMES).map(level).collect();
    let count = envelope.len();
    let trend = |index: usize| {
        let first = index + (count - 1) * (TREND_STEPS / 2);
        (first..first + TREND_STEPS).map(|step| envelope[step % count]).sum::<f64>()
            / TREND_STEPS as f64
    };
    (0..count).map(|index| envelope[index] - trend(index)).collect()
}
