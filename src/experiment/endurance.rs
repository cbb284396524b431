//! What becomes of a take in the long run: its level, its tuning and its colour.

use std::f64::consts::SQRT_2;

use anyhow::Result;

use super::signals::Signal;
use super::statistics::{largest, smallest, swing};
use super::table::{Table, as_text, row};
use super::trial::Trial;
use crate::control::Variant;
use crate::dsp::Frame;
use crate::dsp::metering::level::power_to_db;
use crate::dsp::metering::meters::energy;
use crate::dsp::metering::octave_meter::{BANDS, centre_hz};
use crate::dsp::spectral::spectrum::Spectrum;
use crate::dsp::tape::clip::Clip;
use crate::params::{Id, Values};

const WINDOW_SECONDS: f64 = 30.0;
const ROOM_HZ: f64 = 220.0;
/// `sustain` and `tone` were tuned on seeds 1 to 10.
const SEEDS: std::ops::RangeInclusive<u32> = 11..=15;

pub struct Life {
    /// The furthest that the level of any 30 s is from that of the first.
    pub level_swing_db: f64,
    /// How far the spectrum of the last 30 s differs from that of the 30 s before, from 0 to 1.
    pub final_change: f64,
}

pub fn life(take: &Clip, minutes: usize, seed: u32) -> Result<Life> {
    let mut trial =
        Trial::new(take, &Values::default().with(&[(Id::Seed, seed.into())]), Variant::Standard)?;
    let (mut levels_db, mut spectra) = (Vec::new(), Vec::new());
    for windows_left in (0..2 * minutes).rev() {
        let audio = trial.render(WINDOW_SECONDS);
        levels_db.push(power_to_db(energy(&audio)));
        spectra.extend((windows_left < 2).then(|| Shares::of(&audio, take.rate_hz)));
    }
    Ok(Life {
        level_swing_db: swing(&levels_db),
        final_change: spectra[0]
            .shares
            .iter()
            .zip(&spectra[1].shares)
            .map(|(a, b)| (a - b).abs())
            .sum::<f64>()
            / 2.0,
    })
}

/// Returns the energy near the harmonics of a 220 Hz `room` over that between them, at `tone` 0.
pub fn tuning_db(take: &Clip, minute: usize, seed: u32) -> Result<f64> {
    let spectrum = spectrum_of_minute(take, minute, seed, &[(Id::Room, ROOM_HZ), (Id::Tone, 0.0)])?;
    let near = spectrum
        .share(|hz| hz > ROOM_HZ / 2.0 && (hz / ROOM_HZ - (hz / ROOM_HZ).round()).abs() <= 0.25);
    Ok(power_to_db(near) - power_to_db(1.0 - near))
}

/// Returns the largest change in the share of any octave that held 1% of the take, at `tone` 1.
pub fn colour_error_db(take: &Clip, minute: usize, seed: u32) -> Result<f64> {
    let before = Shares::of(&take.frames, take.rate_hz);
    let after = spectrum_of_minute(take, minute, seed, &[(Id::Tone, 1.0)])?;
    let bands = (0..BANDS).map(|band| [&before, &after].map(|spectrum| spectrum.octave(band)));
    Ok(largest(
        bands
            .filter(|[before, _]| *before >= 0.01)
            .map(|[before, after]| power_to_db(after / before).abs()),
    ))
}

/// Wander and Scatter are off, as both would move the spectrum on purpose.
fn spectrum_of_minute(
    take: &Clip,
    minute: usize,
    seed: u32,
    changes: &[(Id, f64)],
) -> Result<Shares> {
    let mut trial = Trial::new(
        take,
        &super::values(0.0, seed).with(&[(Id::Wander, 0.0)]).with(changes),
        Variant::Standard,
    )?;
    trial.skip(60.0 * (minute - 1) as f64);
    Ok(Shares::of(&trial.render(60.0), take.rate_hz))
}

/// A spectrum that sums to one, in finer bins than `tone` itself listens with.
struct Shares {
    shares: Vec<f64>,
    bin_hz: f64,
}

impl Shares {
    fn of(audio: &[Frame], rate_hz: f64) -> Self {
        let window_frames = ((rate_hz / 4.0) as usize).next_power_of_two();
        let mut spectrum = Spectrum::with_window(window_frames, rate_hz);
        let mut sums = vec![0.0; window_frames / 2];
        // Silence in front lets the first attack count as much as any other.
        let padded = [&vec![[0.0; 2]; window_frames], audio].concat();
        for start in (0..padded.len()).step_by(window_frames / 4) {
            sums.iter_mut()
                .zip(spectrum.powers(&padded[start..]))
                .for_each(|(sum, power)| *sum += f64::from(power));
        }
        let total: f64 = sums.iter().sum();
        Self { shares: sums.iter().map(|sum| sum / total).collect(), bin_hz: spectrum.bin_hz() }
    }

    fn share(&self, holds: impl Fn(f64) -> bool) -> f64 {
        self.shares
            .iter()
            .zip(0..)
            .filter(|(_, bin)| holds(f64::from(*bin) * self.bin_hz))
            .map(|(share, _)| share)
            .sum()
    }

    fn octave(&self, band: usize) -> f64 {
        self.share(|hz| (centre_hz(band) / SQRT_2..centre_hz(band) * SQRT_2).contains(&hz))
    }
}

struct Outcome {
    life: Life,
    tuning_db: f64,
    colour_error_db: f64,
}

pub(super) fn tables(signals: &[Signal]) -> Result<(Table, Table)> {
    let plans: Vec<_> = itertools::iproduct!(signals, SEEDS).collect();
    let results = super::in_parallel("Endurance", &plans, |&(signal, seed)| {
        Ok(Outcome {
            life: life(&signal.clip, 60, seed)?,
            tuning_db: tuning_db(&signal.clip, 10, seed)?,
            colour_error_db: colour_error_db(&signal.clip, 10, seed)?,
        })
    })?;
    let header =
        ["signal", "seed", "level_swing_db", "final_change", "tuning_db", "colour_error_db"];
    let mut runs = Table::new("Runs", &header);
    for ((signal, seed), Outcome { life, tuning_db, colour_error_db }) in plans.iter().zip(&results)
    {
        row!(
            runs,
            as_text(&signal.name),
            seed,
            life.level_swing_db,
            life.final_change,
            tuning_db,
            colour_error_db
        );
    }
    let header = [
        "Take",
        "Level swing in an hour (dB)",
        "Change at the end",
        "Tuning (dB)",
        "Colour error (dB)",
    ];
    let mut summary = Table::new("Endurance: the worst of five seeds", &header);
    for (signal, results) in signals.iter().zip(results.chunks(SEEDS.count())) {
        let swing_db = largest(results.iter().map(|run| run.life.level_swing_db));
        let change = smallest(results.iter().map(|run| run.life.final_change));
        let tuning_db = smallest(results.iter().map(|run| run.tuning_db));
        let colour_db = largest(results.iter().map(|run| run.colour_error_db));
        let [swing, tuning, colour] = [swing_db, tuning_db, colour_db].map(|db| format!("{db:.1}"));
        row!(summary, as_text(&signal.name), swing, format!("{change:.2}"), tuning, colour);
    }
    Ok((runs, summary))
}
