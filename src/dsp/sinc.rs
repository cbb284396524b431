//! Band-limited reading and writing between the frames of a tape that runs at any speed.
//!
//! The kernel is a Kaiser-windowed sinc, 80 dB down from the Nyquist frequency on. Above speed 1 it
//! is stretched, in quarters of an octave, so that what would alias is taken out first.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::Frame;
use super::lanes::keep_whole;
use super::seam::Fade;

pub const HIGHEST_SPEED: f64 = 4.0;
/// How many frames the kernel reaches to either side, at speed 1 and at most.
const REACH_FRAMES: usize = 16;
pub const LONGEST_REACH_FRAMES: usize = 4 * REACH_FRAMES;
const STEPS_PER_OCTAVE: usize = 4;
const KERNELS: usize = 2 * STEPS_PER_OCTAVE + 1;
/// Of the Nyquist frequency: half way down the slope, which starts at 0.69.
const CUTOFF: f64 = 0.843;
const KAISER_BETA: f64 = 7.9;
/// The rows of the table between two frames, at speed 1.
const PHASES: f64 = 128.0;
const LANES: usize = 8;

type Group = [f32; LANES];

pub struct Kernel {
    stretch: f64,
    phases: usize,
    /// In each row.
    groups: usize,
    rows: Box<[Group]>,
}

/// Shared by all instances. The first call allocates.
pub fn kernels() -> &'static [Kernel] {
    static ALL: LazyLock<[Kernel; KERNELS]> = LazyLock::new(|| {
        std::array::from_fn(|step| Kernel::new((step as f64 / STEPS_PER_OCTAVE as f64).exp2()))
    });
    &*ALL
}

/// At least the reach of the kernel for `speed`, and with no steps in it.
pub fn smooth_reach_frames(speed: f64) -> f64 {
    const ONE_STEP: f64 = 1.19;
    ONE_STEP * REACH_FRAMES as f64 * speed.max(1.0) + (LANES / 2) as f64
}

/// The modified Bessel function of order zero.
fn bessel(x: f64) -> f64 {
    let terms = (1..24).scan(1.0, |term, k: i32| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

impl Kernel {
    fn new(stretch: f64) -> Self {
        let reach = REACH_FRAMES as f64 * stretch;
        let (groups, phases) =
            ((2.0 * reach / LANES as f64).ceil() as usize, (PHASES / stretch) as usize);
        let weight = |distance: f64| {
            let (angle, edge) =
                (PI * CUTOFF * distance / stretch, 1.0 - (distance / reach).powi(2));
            let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
            if edge > 0.0 { sinc * bessel(KAISER_BETA * edge.sqrt()) } else { 0.0 }
        };
        let row = |phase: usize| {
            let centre = (groups * LANES / 2 - 1) as f64 + phase as f64 / phases as f64;
            let weights: Vec<f64> =
                (0..groups * LANES).map(|tap| weight(tap as f64 - centre)).collect();
            let sum: f64 = weights.iter().sum();
            weights.into_iter().map(move |weight| (weight / sum) as f32)
        };
        let rows: Vec<f32> = (0..=phases).flat_map(row).collect();
        Self { stretch, phases, groups, rows: rows.as_chunks().0.into() }
    }

    pub fn for_speed(kernels: &[Self], speed: f64) -> &Self {
        kernels.iter().find(|kernel| kernel.stretch >= speed).unwrap_or(&kernels[KERNELS - 1])
    }

    /// It touches so many frames after a position's whole frame, and one fewer before.
    pub fn reach_frames(&self) -> usize {
        self.groups * LANES / 2
    }

    /// The two sides of a tape, `fraction` of the way from `frame` to the next.
    #[inline(always)]
    pub fn read(&self, sides: [&[f32]; 2], frame: usize, fraction: f32) -> Frame {
        let taps = frame + 1 - self.reach_frames()..=frame + self.reach_frames();
        let [left, right] =
            [sides[0][taps.clone()].as_chunks::<LANES>().0, sides[1][taps].as_chunks().0];
        let mut sums = [[0.0; LANES]; 2];
        for ((weights, left), right) in self.weights(fraction).zip(left).zip(right) {
            for lane in 0..LANES {
                sums[0][lane] += weights[lane] * left[lane];
            }
            for lane in 0..LANES {
                sums[1][lane] += weights[lane] * right[lane];
            }
        }
        keep_whole(sums).map(|[a, b, c, d, e, f, g, h]| ((a + e) + (c + g)) + ((b + f) + (d + h)))
    }

    #[inline(always)]
    fn write(&self, audio: Frame, tape: &mut [Frame], frame: usize, fraction: f32) {
        let taps = tape[frame + 1 - self.reach_frames()..].as_chunks_mut::<LANES>().0;
        for (weights, frames) in self.weights(fraction).zip(taps) {
            for (frame, weight) in frames.iter_mut().zip(weights) {
                *frame = [frame[0] + weight * audio[0], frame[1] + weight * audio[1]];
            }
        }
    }

    #[inline(always)]
    fn weights(&self, fraction: f32) -> impl Iterator<Item = Group> {
        let place = fraction * self.phases as f32;
        let phase = (place as u32 as usize).min(self.phases - 1);
        let share = place - phase as u32 as f32;
        let (before, after) =
            self.rows[phase * self.groups..][..2 * self.groups].split_at(self.groups);
        before
            .iter()
            .zip(after)
            .map(move |(a, b)| std::array::from_fn(|lane| a[lane] + share * (b[lane] - a[lane])))
    }
}

/// Writing adds many kernels up, so a change from one to another has to be spread over a few frames.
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

    /// Call once a frame.
    #[inline(always)]
    pub fn follow(&mut self, kernel: &'static Kernel) {
        if self.frames_left > 0 {
            self.frames_left -= 1;
        } else if !std::ptr::eq(kernel, self.new) {
            *self = Self { old: self.new, new: kernel, frames_left: Self::FADE.frames };
        }
    }

    /// Adds `audio` to a tape, `fraction` of the way from `frame` to the next.
    #[inline(always)]
    pub fn write(&self, mut audio: Frame, tape: &mut [Frame], frame: usize, fraction: f32) {
        if self.frames_left > 0 {
            let old_share = Self::FADE.gain(self.frames_left - 1);
            self.old.write(audio.map(|sample| old_share * sample), tape, frame, fraction);
            audio = audio.map(|sample| (1.0 - old_share) * sample);
        }
        self.new.write(audio, tape, frame, fraction);
    }
}
