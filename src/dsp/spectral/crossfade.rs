//! A long crossfade that keeps the level, however the two sounds are related. It allocates, and so
//! is for files and not for the audio thread.
//!
//! A plain crossfade dips wherever a partial is in both sounds in opposite phase, and swells where
//! it is in phase. Here such a partial glides from the one phase to the other.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use num_complex::Complex32;
use rustfft::FftPlanner;

use crate::dsp::metering::meters::{energy, peak};
use crate::dsp::{Frame, frames_in};

const WINDOW_SECONDS: f64 = 0.08;
const HOPS_PER_WINDOW: usize = 4;
/// Four overlapping Hann windows, each applied twice, add up to this.
const WINDOW_GAIN: f32 = 1.5;
/// A bin this coherent between the two sounds holds a partial that they share.
const SHARED_COHERENCE: f32 = 0.6;
/// Any dip that remains is made up block by block, by a gain of at most `MOST_LIFT`.
const LEVEL_SECONDS: f64 = 0.05;
const MOST_LIFT: f32 = 2.0;
/// The wet signal's limit, −1 dBFS. The sum may pass it only where one of its parts does.
const CEILING: f32 = 0.891;

/// Returns audio that begins as `from` does, and ends as `to` does. They are equally long.
pub(crate) fn crossfade(from: &[Frame], to: &[Frame], rate_hz: f64) -> Vec<Frame> {
    let window_frames = frames_in(WINDOW_SECONDS, rate_hz).next_power_of_two();
    let [left, right] = [0, 1].map(|side| {
        let [from, to] = [from, to].map(|it| it.iter().map(|it| it[side]).collect::<Vec<_>>());
        crossfade_side(&from, &to, window_frames)
    });
    let mut audio: Vec<Frame> = left.into_iter().zip(right).map(Frame::from).collect();
    keep_level(&mut audio, from, to, frames_in(LEVEL_SECONDS, rate_hz));
    audio
}

/// Returns the equal-power gains of the two sounds, `share` of the way through.
fn gains(share: f32) -> [f32; 2] {
    [1.0 - share, share].map(|share| (FRAC_PI_2 * share).sin())
}

fn crossfade_side(from: &[f32], to: &[f32], size: usize) -> Vec<f32> {
    let mut planner = FftPlanner::new();
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let window: Vec<f32> = (0..size).map(|i| (PI * i as f32 / size as f32).sin().powi(2)).collect();
    // A window is known by its end, as the first ones begin before the audio does.
    let ends = (0..from.len() + size).step_by(size / HOPS_PER_WINDOW);
    let spectra_at = |end: usize| {
        [from, to].map(|audio| {
            let sample = |i: usize| (end + i).checked_sub(size).and_then(|at| audio.get(at));
            let mut bins: Vec<Complex32> =
                (0..size).map(|i| (window[i] * sample(i).unwrap_or(&0.0)).into()).collect();
            forward.process(&mut bins);
            bins.truncate(size / 2 + 1);
            bins
        })
    };
    let spectra: Vec<_> = ends.clone().map(spectra_at).collect();
    let relations = relations(&spectra);

    let mut mixed = vec![0.0; from.len()];
    for (end, [from_bins, to_bins]) in ends.zip(&spectra) {
        // A window that hangs over either edge holds just one of the sounds, unchanged.
        let span = from.len().saturating_sub(size).max(1);
        let share = (end.saturating_sub(size) as f32 / span as f32).min(1.0);
        let [from_gain, to_gain] = gains(share);
        let mut bins = vec![Complex32::ZERO; size];
        for (bin, Relation { turn, correlation }) in relations.iter().enumerate() {
            let sum = from_bins[bin] * Complex32::from_polar(from_gain, share * turn)
                + to_bins[bin] * Complex32::from_polar(to_gain, (share - 1.0) * turn);
            bins[bin] = sum / (1.0 + 2.0 * from_gain * to_gain * correlation).sqrt();
            bins[(size - bin) % size] = bins[bin].conj();
        }
        inverse.process(&mut bins);
        for (i, bin) in bins.iter().enumerate() {
            if let Some(sample) = (end + i).checked_sub(size).and_then(|at| mixed.get_mut(at)) {
                *sample += bin.re * window[i] / (WINDOW_GAIN * size as f32);
            }
        }
    }
    mixed
}

/// How the two sounds stand to each other in one bin, over the whole crossfade.
struct Relation {
    /// The phase by which the second sound leads the first, in radians.
    turn: f32,
    /// The two sounds' correlation once that phase is taken out, from −1 to 1.
    correlation: f32,
}

fn relations(spectra: &[[Vec<Complex32>; 2]]) -> Vec<Relation> {
    let mut last_turn = 0.0;
    let relation = |bin: usize| {
        let power = |side: usize| spectra.iter().map(|it| it[side][bin].norm_sqr()).sum::<f32>();
        let cross: Complex32 = spectra.iter().map(|[from, to]| from[bin].conj() * to[bin]).sum();
        let coherence = cross / (power(0).sqrt() * power(1).sqrt()).max(f32::MIN_POSITIVE);
        let (mut turn, mut correlation) = (0.0, coherence.re);
        if coherence.norm() > SHARED_COHERENCE {
            (turn, correlation) = (coherence.arg(), coherence.norm());
            // In opposite phase, the bins of one partial must all turn the same way round.
            if (turn - last_turn).abs() > 1.75 * PI {
                turn -= TAU.copysign(turn);
            }
        }
        last_turn = turn;
        Relation { turn, correlation }
    };
    (0..spectra[0][0].len()).map(relation).collect()
}

/// Corrects `audio` to a level between those of the two sounds, and leaves its ends as they are.
fn keep_level(audio: &mut [Frame], from: &[Frame], to: &[Frame], block_frames: usize) {
    let (frames, blocks) = (audio.len(), (audio.len() / block_frames).max(1));
    let edge = |block: usize| block * frames / blocks;
    let ceiling = CEILING.max(peak(from)).max(peak(to));
    let gain_at = |block: usize| {
        if block == 0 || block == blocks {
            return 1.0;
        }
        let around = edge(block - 1)..edge(block + 1);
        let [from, to, audio] = [from, to, &*audio].map(|it| &it[around.clone()]);
        let [from_gain, to_gain] = gains(block as f32 / blocks as f32).map(f64::from);
        let wanted = from_gain.powi(2) * energy(from) + to_gain.powi(2) * energy(to);
        let gain = (wanted / energy(audio).max(f64::MIN_POSITIVE)).sqrt() as f32;
        gain.min(MOST_LIFT).min(ceiling / peak(audio))
    };
    let edge_gains: Vec<f32> = (0..=blocks).map(gain_at).collect();
    for (block, [first, last]) in edge_gains.array_windows().enumerate() {
        let audio = &mut audio[edge(block)..edge(block + 1)];
        let step = (last - first) / audio.len() as f32;
        for (index, frame) in audio.iter_mut().enumerate() {
            let gain = first + step * index as f32;
            *frame = frame.map(|sample| (sample * gain).clamp(-ceiling, ceiling));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATE_HZ: f64 = 16_000.0;

    fn chord(phases: [f32; 2]) -> Vec<Frame> {
        let tone = |hz: f32, phase: f32, frame: u16| {
            0.4 * (TAU * (hz * f32::from(frame) / RATE_HZ as f32).fract() + phase).sin()
        };
        (0..16_000).map(|at| [tone(220.0, phases[0], at) + tone(340.0, phases[1], at); 2]).collect()
    }

    #[test]
    fn every_note_of_a_held_chord_keeps_its_level_whatever_its_phase() {
        for phases in [[0.0, 0.0], [PI, PI], [PI, 0.0], [2.0, -2.5]] {
            let (from, to) = (chord([0.0; 2]), chord(phases));
            let mixed = crossfade(&from, &to, RATE_HZ);
            for (block, hz) in itertools::iproduct!(mixed.chunks(800), [220.0, 340.0]) {
                let turned = block.iter().zip(0u16..).map(|(frame, at)| {
                    Complex32::from_polar(frame[0], TAU * hz * f32::from(at) / RATE_HZ as f32)
                });
                let level = turned.sum::<Complex32>().norm() / 400.0;
                assert!((0.37..0.43).contains(&level), "{phases:?}: {level} at {hz} Hz");
            }
            assert!((mixed[0][0] - from[0][0]).abs() < 1e-4);
            assert!((mixed[15_999][0] - to[15_999][0]).abs() < 1e-4);
        }
    }

    #[test]
    fn two_loud_sounds_stay_under_the_ceiling_and_silence_stays_silent() {
        let from = chord([0.0; 2]);
        let to: Vec<Frame> = from.iter().step_by(2).cycle().take(from.len()).copied().collect();
        assert!(peak(&crossfade(&from, &to, RATE_HZ)) <= CEILING);
        let silence = vec![[0.0; 2]; 16_000];
        assert_eq!(crossfade(&silence, &silence, RATE_HZ), silence);
    }
}
