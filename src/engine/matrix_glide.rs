//! From the user's values and the controller's targets to the values in force.
//!
//! The two move separately: automation is heard at once, while what the controller adds glides
//! over `lagTime`. Their sum is bounded and made stable last of all, at every tick, because a line
//! between two stable matrices can pass through unstable ones.

use super::Scene;
use crate::control::Step;
use crate::control::genome::{self, Genome};
use crate::dsp::delay::Sweep;
use crate::dsp::glide::Track;
use crate::dsp::network::Course;
use crate::dsp::stability::{Matrix, limit_loop_gain};

const AUTOMATION_SECONDS: f64 = 0.03;

/// All eleven values, on a straight line.
#[derive(Clone, Copy)]
struct Line {
    from: Genome,
    to: Genome,
    elapsed_frames: usize,
    frames: usize,
}

impl Line {
    fn at(genome: Genome) -> Self {
        Self { from: genome, to: genome, elapsed_frames: 1, frames: 1 }
    }

    fn head_for(&mut self, to: Genome, frames: usize) {
        if to != self.to {
            *self = Self { from: self.after(0), to, elapsed_frames: 0, frames };
        }
    }

    fn after(&self, frames: usize) -> Genome {
        let left =
            self.frames.saturating_sub(self.elapsed_frames + frames) as f64 / self.frames as f64;
        std::array::from_fn(|gene| self.to[gene] + (self.from[gene] - self.to[gene]) * left)
    }

    fn advance(&mut self, frames: usize) {
        self.elapsed_frames = (self.elapsed_frames + frames).min(self.frames);
    }
}

pub(super) struct MatrixGlide {
    home: Line,
    /// The controller's target, less home.
    deviation: Line,
    /// The controller's base, less home.
    offset: Line,
    heard: [Track; 9],
    delay_frames: [Track; 2],
    room_frames: Track,
    radius_limited: bool,
    gain_limited: bool,
}

impl MatrixGlide {
    /// Everything starts at its target.
    pub fn new(standing: &Step, scene: &Scene) -> Self {
        let home = scene.settings.control.home;
        let (heard, gain_limited) = stable_matrix(&standing.target);
        Self {
            home: Line::at(home),
            deviation: Line::at(genome::difference(&standing.target, &home)),
            offset: Line::at(genome::difference(&standing.base, &home)),
            heard: heard.map(Track::at),
            delay_frames: delay_frames(&standing.target, scene).map(Track::at),
            room_frames: Track::at(room_frames(scene)),
            radius_limited: standing.radius_limited,
            gain_limited,
        }
    }

    pub fn follow_settings(&mut self, scene: &Scene) {
        self.home.head_for(scene.settings.control.home, scene.frames_in(AUTOMATION_SECONDS));
    }

    /// `home` is the one that the step was worked out from.
    pub fn follow_step(&mut self, step: &Step, home: &Genome, scene: &Scene) {
        let frames = scene.frames_in(scene.settings.glide_seconds);
        self.deviation.head_for(genome::difference(&step.target, home), frames);
        self.offset.head_for(genome::difference(&step.base, home), frames);
        self.radius_limited = step.radius_limited;
    }

    pub fn plan(&mut self, frames: usize, scene: &Scene) -> Course {
        let genome =
            genome::clip(genome::sum(&self.home.after(frames), &self.deviation.after(frames)));
        let (heard, gain_limited) = stable_matrix(&genome);
        self.gain_limited = gain_limited;
        let delays = delay_frames(&genome, scene);
        Course {
            matrix: std::array::from_fn(|i| self.heard[i].plan(heard[i], frames)),
            delays: std::array::from_fn(|i| {
                Sweep::toward(&mut self.delay_frames[i], delays[i], frames)
            }),
            room: Sweep::toward(&mut self.room_frames, room_frames(scene), frames),
        }
    }

    pub fn advance(&mut self, frames: usize) {
        for line in [&mut self.home, &mut self.deviation, &mut self.offset] {
            line.advance(frames);
        }
        for tracks in [&mut self.heard[..], &mut self.delay_frames] {
            tracks.iter_mut().for_each(|track| track.advance(frames));
        }
        self.room_frames.advance(frames);
    }

    pub fn in_force(&self) -> Matrix {
        self.heard.each_ref().map(Track::value)
    }

    /// The matrix as it would be with no perturbation.
    pub fn unperturbed(&self) -> Matrix {
        stable_matrix(&genome::clip(genome::sum(&self.home.after(0), &self.offset.after(0)))).0
    }

    pub fn learned(&self) -> Matrix {
        genome::matrix(&self.offset.to)
    }

    pub fn delay_frames(&self) -> [f64; 2] {
        self.delay_frames.each_ref().map(Track::value)
    }

    pub fn is_guarded(&self) -> bool {
        self.radius_limited || self.gain_limited
    }
}

fn stable_matrix(genome: &Genome) -> (Matrix, bool) {
    let mut matrix = genome::matrix(genome);
    let limited = limit_loop_gain(&mut matrix);
    (matrix, limited)
}

/// The network needs a whole frame of delay, with a margin for rounding.
fn delay_frames(genome: &Genome, scene: &Scene) -> [f64; 2] {
    scene.settings.delay_seconds(genome).map(|seconds| (seconds * scene.rate_hz).max(1.001))
}

fn room_frames(scene: &Scene) -> f64 {
    if scene.settings.room_on { scene.rate_hz / scene.settings.room_hz } else { 0.0 }
}
