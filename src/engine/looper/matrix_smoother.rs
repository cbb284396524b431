//! From the user's values and the controller's targets to the values in force.
//!
//! The two move separately: automation is heard at once, while what the controller adds glides
//! over `lagTime`. Their sum is bounded and made stable last of all, at every tick, because a line
//! between two stable matrices can pass through unstable ones.

use crate::control::coefficients::{self, COEFFICIENTS, Coefficients};
use crate::control::{Controller, Step};
use crate::dsp::filters::delay::Sweep;
use crate::dsp::filters::network::NetworkRamps;
use crate::dsp::filters::stability::{Matrix, limit_loop_gain};
use crate::dsp::frames_in;
use crate::dsp::smoothing::line::Line;
use crate::dsp::smoothing::smoother::BlockRamp;
use crate::engine::settings::Settings;

const AUTOMATION_SECONDS: f64 = 0.03;

pub(in crate::engine) struct MatrixSmoother {
    /// *Home* is the user's own values.
    home: Line<COEFFICIENTS>,
    /// The controller's target lies this far from home.
    deviation: Line<COEFFICIENTS>,
    /// The controller's base lies this far from home.
    offset: Line<COEFFICIENTS>,
    heard: [BlockRamp; 9],
    /// τ1, τ2 and the room, in that order.
    delay_frames: [BlockRamp; 3],
    radius_limited: bool,
    gain_limited: bool,
    rate_hz: f64,
}

impl MatrixSmoother {
    /// Everything starts at its target.
    pub fn new(controller: &Controller, settings: &Settings, rate_hz: f64) -> Self {
        let (standing, home) = (controller.standing(&settings.control), settings.control.home);
        let (heard, gain_limited) = stable_matrix(&standing.target);
        Self {
            home: Line::at(home),
            deviation: Line::at(coefficients::difference(&standing.target, &home)),
            offset: Line::at(coefficients::difference(&standing.base, &home)),
            heard: heard.map(BlockRamp::at),
            delay_frames: delay_frames(&standing.target, settings, rate_hz).map(BlockRamp::at),
            radius_limited: standing.radius_limited,
            gain_limited,
            rate_hz,
        }
    }

    pub fn retarget(&mut self, settings: &Settings) {
        self.home.head_for(settings.control.home, frames_in(AUTOMATION_SECONDS, self.rate_hz));
    }

    /// `home` is the one that the step was worked out from.
    pub fn take_step(&mut self, step: &Step, home: &Coefficients, settings: &Settings) {
        let frames = frames_in(settings.glide_seconds, self.rate_hz);
        self.deviation.head_for(coefficients::difference(&step.target, home), frames);
        self.offset.head_for(coefficients::difference(&step.base, home), frames);
        self.radius_limited = step.radius_limited;
    }

    pub fn plan(&mut self, frames: usize, settings: &Settings) -> NetworkRamps {
        let coefficients = self.beside_home(&self.deviation, frames);
        let (heard, gain_limited) = stable_matrix(&coefficients);
        self.gain_limited = gain_limited;
        let delays = delay_frames(&coefficients, settings, self.rate_hz);
        let [first, second, room] =
            std::array::from_fn(|i| Sweep::toward(&mut self.delay_frames[i], delays[i], frames));
        let matrix = std::array::from_fn(|i| self.heard[i].plan(heard[i], frames));
        NetworkRamps { matrix, delays: [first, second], room }
    }

    pub fn advance(&mut self, frames: usize) {
        for line in [&mut self.home, &mut self.deviation, &mut self.offset] {
            line.advance(frames);
        }
        for ramp in self.heard.iter_mut().chain(&mut self.delay_frames) {
            ramp.advance(frames);
        }
    }

    pub fn in_force(&self) -> Matrix {
        self.heard.each_ref().map(BlockRamp::value)
    }

    /// Returns the matrix as it would be with no perturbation.
    pub fn unperturbed(&self) -> Matrix {
        stable_matrix(&self.beside_home(&self.offset, 0)).0
    }

    pub fn learned(&self) -> Matrix {
        coefficients::matrix(&self.offset.target())
    }

    pub fn delay_frames(&self) -> [f64; 2] {
        [0, 1].map(|line| self.delay_frames[line].value())
    }

    pub fn is_guarded(&self) -> bool {
        self.radius_limited || self.gain_limited
    }

    fn beside_home(&self, distance: &Line<COEFFICIENTS>, frames: usize) -> Coefficients {
        coefficients::clip(coefficients::sum(&self.home.after(frames), &distance.after(frames)))
    }
}

fn stable_matrix(coefficients: &Coefficients) -> (Matrix, bool) {
    let mut matrix = coefficients::matrix(coefficients);
    let limited = limit_loop_gain(&mut matrix);
    (matrix, limited)
}

/// The network needs a whole frame of delay, with a margin for rounding.
fn delay_frames(coefficients: &Coefficients, settings: &Settings, rate_hz: f64) -> [f64; 3] {
    let [first, second] =
        settings.delay_seconds(coefficients).map(|seconds| (seconds * rate_hz).max(1.001));
    [first, second, if settings.room_on { rate_hz / settings.room_hz } else { 0.0 }]
}
