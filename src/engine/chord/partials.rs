//! Finds the partials that hold their pitch, in the range where chords are played.

use std::f64::consts::PI;

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;
use rustfft::FftPlanner;

use crate::dsp::math::lanes::{Lanes, WIDTH, with_simd};
use crate::dsp::spectral::pitch::key_of;
use crate::dsp::spectral::stft::{Stft, Workspace};
use crate::dsp::{Frame, SILENCE};

/// The input is brought down to about this rate, where a long window is cheap.
const ANALYSIS_RATE_HZ: f64 = 6000.0;
/// The window lasts a third of a second. It resolves notes two semitones apart from about C3 up,
/// and a third apart from C2 up.
const WINDOW_FRAMES: usize = 2048;
const HOP_FRAMES: usize = 512;
pub(super) const WINDOW_HOPS: usize = WINDOW_FRAMES / HOP_FRAMES;
const LOWEST_HZ: f64 = 53.0;
const HIGHEST_HZ: f64 = 2200.0;
/// Peaks under this share of the strongest one's amplitude are not counted.
const WEAKEST_PEAK: f32 = 0.01;
/// A peak must be this many times higher than the spectrum on at least one side of its main lobe.
const LEAST_PROMINENCE: f32 = 2.5;
/// From one hop to the next, a steady partial moves by less than this many semitones.
const MOST_DRIFT: f32 = 0.25;
/// A steady partial also keeps this share of its amplitude. A drum or a released note does not.
const LEAST_KEPT: f32 = 0.6;
const MOST_PARTIALS: usize = 128;

#[derive(Clone, Copy)]
pub(super) struct Partial {
    /// The key is a MIDI note number with a fraction, for A at 440 Hz.
    pub key: f32,
    pub amplitude: f32,
}

type Peaks = ArrayVec<Partial, MOST_PARTIALS>;

#[derive(Default)]
pub(super) struct Partials {
    /// The lowest is first.
    pub steady: Peaks,
    /// The power of everything in the range. A full-scale sine comes to about one.
    pub total_power: f32,
}

pub(super) struct PartialTracker {
    /// The low-pass filter's taps, each repeated for both sides.
    taps: Box<[Frame]>,
    decimation: usize,
    /// One hop of the input, preceded by as much of the last hop as the filter needs.
    input: Box<[Frame]>,
    filled_frames: usize,
    window: Box<[Frame]>,
    stft: Stft,
    workspace: Workspace,
    bin_hz: f64,
    powers: Box<[Frame]>,
    magnitudes: Box<[f32]>,
    last_peaks: Peaks,
}

impl PartialTracker {
    pub fn new(rate_hz: f64) -> Self {
        let decimation = ((rate_hz / ANALYSIS_RATE_HZ).round() as usize).max(1);
        let bin_hz = rate_hz / (decimation * WINDOW_FRAMES) as f64;
        let stft = Stft::new(WINDOW_FRAMES, WINDOW_FRAMES / 2, &mut FftPlanner::new());
        let taps = low_pass(decimation);
        Self {
            input: vec![SILENCE; taps.len() + decimation * HOP_FRAMES].into(),
            filled_frames: taps.len(),
            taps,
            decimation,
            window: vec![SILENCE; WINDOW_FRAMES].into(),
            workspace: Workspace::new(std::slice::from_ref(&stft)),
            bin_hz,
            powers: vec![SILENCE; stft.bins()].into(),
            magnitudes: vec![0.0; ((HIGHEST_HZ / bin_hz) as usize).min(stft.bins())].into(),
            last_peaks: Peaks::new(),
            stft,
        }
    }

    pub fn clear(&mut self) {
        self.filled_frames = self.taps.len();
        self.input[..self.filled_frames].fill(SILENCE);
        self.window.fill(SILENCE);
        self.last_peaks.clear();
    }

    pub fn hop_frames(&self) -> usize {
        self.decimation * HOP_FRAMES
    }

    /// Returns the frames until the hop is whole.
    pub fn frames_left(&self) -> usize {
        self.input.len() - self.filled_frames
    }

    /// Returns room for the next `frames` of the input. Ask for at most [`Self::frames_left`].
    pub fn next_input(&mut self, frames: usize) -> &mut [Frame] {
        self.filled_frames += frames;
        &mut self.input[self.filled_frames - frames..self.filled_frames]
    }

    /// Analyses the hop that has just been filled. Sound under the peak level `threshold` has no
    /// partials.
    pub fn analyse(&mut self, threshold: f32) -> Partials {
        self.decimate();
        let total_power = self.measure();
        let peaks = if total_power > threshold * threshold { self.peaks() } else { Peaks::new() };
        let last_peaks = std::mem::replace(&mut self.last_peaks, peaks);
        let mut earlier = last_peaks.iter().peekable();
        let steady = self.last_peaks.iter().filter_map(|peak| {
            while earlier.next_if(|last| last.key < peak.key - MOST_DRIFT).is_some() {}
            let last = earlier.peek().filter(|last| last.key < peak.key + MOST_DRIFT)?;
            (peak.amplitude > LEAST_KEPT * last.amplitude).then_some(*peak)
        });
        Partials { steady: steady.collect(), total_power }
    }

    fn decimate(&mut self) {
        self.window.copy_within(HOP_FRAMES.., 0);
        let (output, input) = (&mut self.window[WINDOW_FRAMES - HOP_FRAMES..], &self.input);
        let (taps, decimation) = (self.taps.as_flattened().as_chunks().0, self.decimation);
        with_simd!(|simd| {
            for (index, frame) in output.iter_mut().enumerate() {
                let audio = input[index * decimation..].as_flattened().as_chunks().0;
                let mut sums = Lanes::splat(simd, 0.0);
                for (taps, audio) in taps.iter().zip(audio) {
                    sums += Lanes::load_array_ref(simd, taps) * Lanes::load_array_ref(simd, audio);
                }
                let (low, high) = sums.split();
                let (low, high) = (low + high).split();
                let sums = (low + high).to_array();
                *frame = [sums[0] + sums[2], sums[1] + sums[3]];
            }
        });
        self.input.copy_within(self.hop_frames().., 0);
        self.filled_frames = self.taps.len();
    }

    /// Fills `magnitudes`, and returns their power.
    fn measure(&mut self) -> f32 {
        self.workspace.frames.copy_from_slice(&self.window);
        // A sine window applied twice is Hann's, whose skirts hide no weak note.
        self.stft.apply_window(&mut self.workspace);
        self.stft.apply_window(&mut self.workspace);
        self.stft.transform(&mut self.workspace);
        self.stft.follow_powers(&self.workspace, 1.0, &mut self.powers);
        for (magnitude, [left, right]) in self.magnitudes.iter_mut().zip(&self.powers) {
            *magnitude = ((left + right) / 2.0).sqrt();
        }
        self.magnitudes[self.lowest_bin()..].iter().map(|magnitude| magnitude * magnitude).sum()
    }

    fn lowest_bin(&self) -> usize {
        (LOWEST_HZ / self.bin_hz) as usize
    }

    fn peaks(&self) -> Peaks {
        let strongest = self.magnitudes[self.lowest_bin()..].iter().copied().fold(0.0, f32::max);
        let neighbourhoods = self.magnitudes.array_windows().zip(4..).skip(self.lowest_bin() - 4);
        let peaks = neighbourhoods.filter_map(|(near, bin): (&[f32; 9], u32)| {
            let [below, top, above] = [near[3], near[4], near[5]];
            let is_peak = top > WEAKEST_PEAK * strongest && top > below && top >= above;
            let floor = || near[0].max(near[1]).min(near[7].max(near[8]));
            (is_peak && top > LEAST_PROMINENCE * floor()).then(|| {
                // Under a Hann window, the offset is exact for a steady sine.
                let offset = 2.0 * (above - below) / (below + 2.0 * top + above);
                Partial {
                    key: key_of((f64::from(bin) + f64::from(offset)) * self.bin_hz) as f32,
                    amplitude: (below * below + top * top + above * above).sqrt(),
                }
            })
        });
        peaks.take(MOST_PARTIALS).collect()
    }
}

/// Returns a windowed sinc, which is cut off at half of the lower rate.
fn low_pass(decimation: usize) -> Box<[Frame]> {
    let length = WIDTH * decimation;
    let tap = |index: usize| {
        let place = index as f64 + 0.5;
        let phase = PI * (place - length as f64 / 2.0) / decimation as f64;
        let window = (PI * place / length as f64).sin().powi(2);
        [(window * phase.sin() / phase / decimation as f64) as f32; 2]
    };
    (0..length).map(tap).collect()
}
