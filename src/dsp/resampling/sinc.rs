//! Band-limited reading and writing between the frames of a tape that runs at any speed.
//!
//! The kernel is a Kaiser-windowed sinc, 80 dB down from the Nyquist frequency on. Above speed 1 it
//! is stretched, in quarters of an octave, so that what would alias is taken out first.

use std::f64::consts::PI;
use std::sync::LazyLock;

use fearless_simd::prelude::*;

use crate::dsp::Frame;
use crate::dsp::math::lanes::{Lanes, WIDTH, rewrite};
use crate::dsp::resampling::phase::Phase;
use crate::dsp::smoothing::fade::Fade;

pub const HIGHEST_SPEED: f64 = 4.0;
/// The frames that the kernel reaches to either side at speed 1. At speed 4 it is four times wider.
const REACH_FRAMES: usize = 16;
pub const LONGEST_REACH_FRAMES: usize = 4 * REACH_FRAMES;
const STEPS_PER_OCTAVE: usize = 4;
const KERNELS: usize = 2 * STEPS_PER_OCTAVE + 1;
/// The middle of the filter's slope, as a share of the Nyquist frequency. The slope starts at 0.69.
const CUTOFF: f64 = 0.843;
const KAISER_BETA: f64 = 7.9;
/// The number of rows in the table, each for another position between two frames.
const PHASES: usize = 64;
const LANES: usize = 2 * WIDTH;

#[repr(align(64))]
struct Weights {
    weights: [f32; LANES],
    /// Each weight rises by this much to the next row.
    rises: [f32; LANES],
}

pub struct Kernel {
    stretch: f64,
    /// The number of groups of weights in each row.
    groups: usize,
    rows: Box<[Weights]>,
}

/// Returns the kernels that all instances share. The first call allocates.
pub fn kernels() -> &'static [Kernel] {
    static ALL: LazyLock<[Kernel; KERNELS]> = LazyLock::new(|| {
        std::array::from_fn(|step| Kernel::new((step as f64 / STEPS_PER_OCTAVE as f64).exp2()))
    });
    &*ALL
}

/// Returns an upper bound on the kernel's reach that varies smoothly with `speed`.
pub fn smooth_reach_frames(speed: f64) -> f64 {
    const ONE_STEP: f64 = 1.19;
    ONE_STEP * REACH_FRAMES as f64 * speed.max(1.0) + (LANES / 2) as f64
}

/// Evaluates the modified Bessel function of order zero.
fn bessel(x: f64) -> f64 {
    (1..24).rev().fold(1.0, |sum, k: i32| 1.0 + sum * (x * x * (0.25 / f64::from(k * k))))
}

impl Kernel {
    fn new(stretch: f64) -> Self {
        let reach = REACH_FRAMES as f64 * stretch;
        let groups = (2.0 * reach / LANES as f64).ceil() as usize;
        let weight = |distance: f64| {
            let (angle, edge) =
                (PI * CUTOFF * distance / stretch, 1.0 - (distance / reach).powi(2));
            let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
            if edge > 0.0 { sinc * bessel(KAISER_BETA * edge.sqrt()) } else { 0.0 }
        };
        let row = |phase: usize| {
            let centre = (groups * LANES / 2 - 1) as f64 + phase as f64 / PHASES as f64;
            let weights: Vec<f64> =
                (0..groups * LANES).map(|tap| weight(tap as f64 - centre)).collect();
            let sum: f64 = weights.iter().sum();
            weights.into_iter().map(move |weight| (weight / sum) as f32)
        };
        let rows: Vec<f32> = (0..=PHASES).flat_map(row).collect();
        let rows: &[[f32; LANES]] = rows.as_chunks().0;
        let taps = |(weights, next): (&[f32; LANES], &[f32; LANES])| Weights {
            weights: *weights,
            rises: std::array::from_fn(|lane| next[lane] - weights[lane]),
        };
        Self { stretch, groups, rows: rows.iter().zip(&rows[groups..]).map(taps).collect() }
    }

    pub fn for_speed(kernels: &[Self], speed: f64) -> &Self {
        kernels.iter().find(|kernel| kernel.stretch >= speed).unwrap_or(&kernels[KERNELS - 1])
    }

    /// The kernel touches this many frames after a position's whole frame, and one fewer before it.
    pub fn reach_frames(&self) -> usize {
        self.groups * LANES / 2
    }

    /// Reads the two sides of a tape, at `start` and at each `step` after it.
    pub fn read(&self, sides: [&[f32]; 2], start: Phase, step: Phase, output: &mut [Frame]) {
        match self.groups {
            2 => self.read_rows::<2, false>(sides, start, step, output),
            3 => self.read_rows::<3, false>(sides, start, step, output),
            4 if step.is_whole() => self.read_rows::<4, true>(sides, start, step, output),
            4 => self.read_rows::<4, false>(sides, start, step, output),
            5 => self.read_rows::<5, false>(sides, start, step, output),
            6 => self.read_rows::<6, false>(sides, start, step, output),
            7 => self.read_rows::<7, false>(sides, start, step, output),
            _ => self.read_rows::<8, false>(sides, start, step, output),
        }
    }

    /// With the size of a row known, its loop is unrolled and needs no bounds checks. An octave
    /// up, the phase never moves, and the weights stay in registers.
    fn read_rows<const GROUPS: usize, const HAS_ONE_PHASE: bool>(
        &self,
        [left, right]: [&[f32]; 2],
        start: Phase,
        step: Phase,
        output: &mut [Frame],
    ) {
        let Some(rows) = self.rows.as_chunks::<GROUPS>().0.first_chunk::<PHASES>() else { return };
        let start = start.back_by(self.reach_frames() - 1);
        rewrite!(output, [], |group| {
            let (right, last_start) = (&right[..left.len()], left[GROUPS * LANES..].len());
            let mut phase = start.after(group.range().start, step);
            let mut sums = [Lanes::splat(group.simd, 0.0); WIDTH];
            for sum in &mut sums {
                // Only the unused lanes of a short group can be past the end.
                let first = phase.frame().min(last_start);
                let (row, share) = if HAS_ONE_PHASE { start } else { phase }.split::<PHASES>();
                let taps = first..first + GROUPS * LANES;
                *sum = products(group.simd, &rows[row], share, [&left[taps.clone()], &right[taps]]);
                phase = phase.after(1, step);
            }
            add_across(sums)
        });
    }

    #[inline(always)]
    fn write<S: Simd>(&self, simd: S, audio: Frame, tape: &mut [Frame], phase: Phase) {
        let audio = Lanes::load_array(simd, bytemuck::cast([audio; WIDTH]));
        let tape = tape[phase.frame() + 1 - self.reach_frames()..].as_flattened_mut();
        let (index, share) = phase.split::<PHASES>();
        let row = &self.rows[index * self.groups..][..self.groups];
        for (taps, [early, late]) in row.iter().zip(tape.as_chunks_mut().0.as_chunks_mut().0) {
            let weights = taps.at(simd, share);
            let (for_early, for_late) = weights.interleave(weights);
            (Lanes::load_array_ref(simd, early) + for_early * audio).store_array(early);
            (Lanes::load_array_ref(simd, late) + for_late * audio).store_array(late);
        }
    }
}

impl Weights {
    #[inline(always)]
    fn at<S: Simd>(&self, simd: S, share: f32) -> Lanes<S> {
        Lanes::load_array_ref(simd, &self.weights)
            + share * Lanes::load_array_ref(simd, &self.rises)
    }
}

/// The lower half of the lanes adds up to the left sample, and the upper half to the right.
#[inline(always)]
fn products<S: Simd>(simd: S, row: &[Weights], share: f32, [left, right]: [&[f32]; 2]) -> Lanes<S> {
    // Adding to −0 changes nothing, so the compiler leaves the first addition out.
    let mut sums = [Lanes::splat(simd, -0.0); 2];
    for ((taps, left), right) in row.iter().zip(left.as_chunks().0).zip(right.as_chunks().0) {
        let weights = taps.at(simd, share);
        sums[0] += weights * Lanes::load_array_ref(simd, left);
        sums[1] += weights * Lanes::load_array_ref(simd, right);
    }
    add_pairs(sums[0], sums[1])
}

/// Returns the total of each half of each vector, in order.
#[inline(always)]
fn add_across<S: Simd>([a, b, c, d, e, f, g, h]: [Lanes<S>; WIDTH]) -> Lanes<S> {
    add_pairs(
        add_pairs(add_pairs(a, b), add_pairs(c, d)),
        add_pairs(add_pairs(e, f), add_pairs(g, h)),
    )
}

/// Returns the sums of neighbouring lanes: those of `low`, and then those of `high`.
#[inline(always)]
fn add_pairs<S: Simd>(low: Lanes<S>, high: Lanes<S>) -> Lanes<S> {
    let (even, odd) = low.deinterleave(high);
    even + odd
}

/// Writing adds many kernels up, so a change of kernel has to be spread over a few frames.
#[derive(Clone, Copy)]
pub struct KernelFade {
    old: &'static Kernel,
    new: &'static Kernel,
    frames_left: usize,
}

impl KernelFade {
    const FADE: Fade = Fade { frames: 32 };

    pub fn new(kernel: &'static Kernel) -> Self {
        Self { old: kernel, new: kernel, frames_left: 0 }
    }

    pub fn has_settled_on(&self, kernel: &Kernel) -> bool {
        self.frames_left == 0 && std::ptr::eq(kernel, self.new)
    }

    /// Call this once a frame, until the fade has settled.
    pub fn follow(&mut self, kernel: &'static Kernel) {
        if self.frames_left > 0 {
            self.frames_left -= 1;
        } else if !std::ptr::eq(kernel, self.new) {
            *self = Self { old: self.new, new: kernel, frames_left: Self::FADE.frames };
        }
    }

    /// Adds `audio` to a tape.
    #[inline(always)]
    pub fn write(&self, simd: impl Simd, mut audio: Frame, tape: &mut [Frame], phase: Phase) {
        if self.frames_left > 0 {
            let old_share = Self::FADE.gain(self.frames_left - 1);
            self.old.write(simd, audio.map(|sample| old_share * sample), tape, phase);
            audio = audio.map(|sample| (1.0 - old_share) * sample);
        }
        self.new.write(simd, audio, tape, phase);
    }
}
