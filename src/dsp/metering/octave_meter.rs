//! Energy per octave band, by FFT: filters leak too much to see a weak band beside a strong one.
//!
//! One transform long enough for the bass would be a spike in one block. So there is a chain of
//! short ones, each on a quarter of the last one's rate and each measuring two octaves of its own.

use std::f64::consts::{PI, SQRT_2};
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};
use serde::{Deserialize, Serialize};

use crate::dsp::math::lanes::{flush, rewrite, with_simd};
use crate::dsp::{Frame, SILENCE};

pub const BANDS: usize = 10;
pub const SLICES_PER_BAND: usize = 4;
const SLICES: usize = BANDS * SLICES_PER_BAND;

const WINDOW_FRAMES: usize = 512;
const DECIMATION: usize = 4;
/// Below this share of its rate, what decimation has folded into a stage is 35 dB down.
const CLEAN_SHARE: f64 = 0.125;
/// The slowest stage has bins of 3 to 12 Hz.
const SLOWEST_RATE_HZ: f64 = 1500.0;

/// One value for each octave.
pub type Bands = [f64; BANDS];

/// A sound's share of energy in each quarter octave.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shares(pub [[f32; SLICES_PER_BAND]; BANDS]);

impl Shares {
    pub fn bands(&self) -> Bands {
        self.0.map(|slices| slices.into_iter().map(f64::from).sum())
    }
}

/// Returns the centre of one of the standard octaves, from 31 Hz to 16 kHz.
pub fn centre_hz(band: usize) -> f64 {
    31.25 * 2f64.powi(band as i32)
}

pub(crate) fn slice_edge_hz(slice: usize) -> f64 {
    centre_hz(0) / SQRT_2 * (slice as f64 / SLICES_PER_BAND as f64).exp2()
}

pub struct OctaveMeter {
    transform: Transform,
    stages: Box<[Stage]>,
    /// Each slice is measured by one stage, in a range of its bins.
    slices: [(usize, Range<usize>); SLICES],
    is_fed: bool,
}

struct Transform {
    fft: Arc<dyn Fft<f32>>,
    window: Box<[Frame]>,
    /// The buffer is read as left + i·right, so that one transform measures both channels.
    buffer: Box<[Frame]>,
    scratch: Box<[Complex32]>,
}

struct Stage {
    audio: [Frame; WINDOW_FRAMES],
    filled_frames: usize,
    /// The slower stages' windows overlap by half, so that they miss no short note.
    hop_frames: usize,
    /// The squares of each bin's two parts are summed over the windows.
    squares: [Frame; WINDOW_FRAMES],
    /// The part of the next decimated frame that earlier input has already contributed.
    carried: Frame,
}

impl OctaveMeter {
    pub fn new(rate_hz: f64) -> Self {
        let slower = |hz: &f64| Some(hz / DECIMATION as f64).filter(|hz| *hz >= SLOWEST_RATE_HZ);
        let rates_hz: Vec<f64> = std::iter::successors(Some(rate_hz), slower).collect();
        let place = |slice: usize| {
            let stage = rates_hz
                .iter()
                .rposition(|hz| slice_edge_hz(slice + 1) <= CLEAN_SHARE * hz)
                .unwrap_or(0);
            let bin = |slice| {
                ((slice_edge_hz(slice) * WINDOW_FRAMES as f64 / rates_hz[stage]).ceil() as usize)
                    .min(WINDOW_FRAMES / 2)
            };
            (stage, bin(slice)..bin(slice + 1))
        };
        let stage =
            |index: usize| Stage::new(if index == 0 { WINDOW_FRAMES } else { WINDOW_FRAMES / 2 });
        Self {
            transform: Transform::new(),
            stages: (0..rates_hz.len()).map(stage).collect(),
            slices: std::array::from_fn(place),
            is_fed: false,
        }
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.is_fed) {
            self.stages.iter_mut().for_each(|stage| *stage = Stage::new(stage.hop_frames));
        }
    }

    pub fn feed(&mut self, audio: &[Frame]) {
        self.is_fed = true;
        feed(&mut self.stages, audio, &mut self.transform);
    }

    /// Returns the spectrum of what was fed since the last call, unless that was silence.
    pub fn take_shares(&mut self) -> Option<Shares> {
        for first in 0..self.stages.len() {
            let stage = &self.stages[first];
            if stage.filled_frames > WINDOW_FRAMES - stage.hop_frames {
                let padding = &[SILENCE; WINDOW_FRAMES][stage.filled_frames..];
                feed(&mut self.stages[first..], padding, &mut self.transform);
            }
        }
        let energies = self.slices.each_ref().map(|(index, bins)| {
            let Stage { squares, hop_frames, .. } = &self.stages[*index];
            let both_sides =
                bins.clone().flat_map(|bin| [squares[bin], squares[WINDOW_FRAMES - bin]]).flatten();
            f64::from(both_sides.sum::<f32>()) * (hop_frames * DECIMATION.pow(*index as u32)) as f64
        });
        self.clear();
        let total: f64 = energies.iter().sum();
        let share =
            |band: usize, slice: usize| (energies[band * SLICES_PER_BAND + slice] / total) as f32;
        (total > 0.0).then(|| {
            Shares(std::array::from_fn(|band| std::array::from_fn(|slice| share(band, slice))))
        })
    }
}

fn feed(stages: &mut [Stage], mut audio: &[Frame], transform: &mut Transform) {
    let Some((stage, slower)) = stages.split_first_mut() else { return };
    while !audio.is_empty() {
        let (part, rest) = audio.split_at(audio.len().min(WINDOW_FRAMES - stage.filled_frames));
        stage.audio[stage.filled_frames..][..part.len()].copy_from_slice(part);
        stage.filled_frames += part.len();
        if stage.filled_frames == WINDOW_FRAMES {
            transform.add_squares(&stage.audio, &mut stage.squares);
            let mut decimated = [SILENCE; WINDOW_FRAMES / DECIMATION];
            feed(slower, stage.hop(&mut decimated), transform);
        }
        audio = rest;
    }
}

impl Stage {
    fn new(hop_frames: usize) -> Self {
        let silence = [SILENCE; WINDOW_FRAMES];
        Self {
            audio: silence,
            filled_frames: WINDOW_FRAMES - hop_frames,
            hop_frames,
            squares: silence,
            carried: SILENCE,
        }
    }

    /// Moves the window on, and returns its newest frames decimated.
    fn hop<'a>(&mut self, decimated: &'a mut [Frame]) -> &'a [Frame] {
        let newest = self.audio[WINDOW_FRAMES - self.hop_frames..].as_chunks::<DECIMATION>().0;
        with_simd!(|_| decimate(newest, &mut self.carried, decimated));
        self.audio.copy_within(self.hop_frames.., 0);
        self.filled_frames = WINDOW_FRAMES - self.hop_frames;
        &decimated[..self.hop_frames / DECIMATION]
    }
}

/// Decimates through a triangular filter, whose rising half is `carried` to the next output.
#[inline(always)]
fn decimate(groups: &[[Frame; DECIMATION]], carried: &mut Frame, output: &mut [Frame]) {
    let mut risings = [*carried; WINDOW_FRAMES / DECIMATION + 1];
    for ((out, rising), [a, b, c, d]) in output.iter_mut().zip(&mut risings[1..]).zip(groups) {
        *out = [0, 1].map(|side| (a[side] + b[side]) + (c[side] + d[side]));
        *rising = [0, 1].map(|side| 0.25 * b[side] + 0.5 * c[side] + 0.75 * d[side]);
    }
    let (earlier, own) = (risings.as_flattened(), risings[1..].as_flattened());
    for ((out, earlier), own) in
        output[..groups.len()].as_flattened_mut().iter_mut().zip(earlier).zip(own)
    {
        *out = 0.25 * (earlier + *out - own);
    }
    *carried = risings[groups.len()];
}

impl Transform {
    fn new() -> Self {
        let fft = FftPlanner::new().plan_fft_forward(WINDOW_FRAMES);
        // A sine window has a narrow main lobe, and its squares overlap to a constant.
        let sine = |index| [(PI * index as f64 / WINDOW_FRAMES as f64).sin() as f32; 2];
        let scratch = vec![Complex32::ZERO; fft.get_inplace_scratch_len()].into();
        Self {
            fft,
            window: (0..WINDOW_FRAMES).map(sine).collect(),
            buffer: [SILENCE; WINDOW_FRAMES].into(),
            scratch,
        }
    }

    fn add_squares(&mut self, audio: &[Frame], squares: &mut [Frame]) {
        let (buffer, window) = (&mut self.buffer[..], &self.window[..]);
        rewrite!(buffer, [audio, window], |_| audio * window);
        self.fft.process_with_scratch(bytemuck::cast_slice_mut(buffer), &mut self.scratch);
        rewrite!(squares, [buffer], |_| squares + flush(buffer) * flush(buffer));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tones_in_opposite_phase_land_in_their_own_bands_at_their_own_strength() {
        for rate_hz in [44_100.0, 96_000.0] {
            let sine =
                |hz: f64, index: usize| (2.0 * PI * hz * index as f64 / rate_hz).sin() as f32;
            let tones = |index| sine(78.0, index) + sine(520.0, index) + 2.0 * sine(4100.0, index);
            let audio: Vec<Frame> =
                (0..3 * rate_hz as usize).map(|index| [tones(index), -tones(index)]).collect();
            let mut meter = OctaveMeter::new(rate_hz);
            meter.feed(&audio);
            let bands = meter.take_shares().unwrap().bands();
            for (band, sixths) in [(1, 1.0), (4, 1.0), (7, 4.0)] {
                assert!((6.0 * bands[band] / sixths - 1.0).abs() < 0.08, "{bands:?}");
            }
            assert_eq!(meter.take_shares(), None);
        }
    }
}
