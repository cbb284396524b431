//! The source mixer (section 5.3): `g = ampCircular·circular + ampFixed·frozen + ampLive·input`.

use std::ops::Range;

use super::sources::{Sources, Stage};
use crate::dsp::math::lanes::rewrite_ramped;
use crate::dsp::smoothing::smoother::{Smoother, amplify, crossfade};
use crate::dsp::{Frame, TICK_FRAMES, frames_in};
use crate::engine::settings::{Amps, Settings};

/// A lag's curve is drawn with at least this many straight lines.
const TICKS_PER_LAG: usize = 16;
const ECHOES_GLIDE_SECONDS: f64 = 0.05;
/// The three gains are kept in the order of [`Amps`].
const FIXED: usize = 1;
const LIVE: usize = 2;

pub(super) struct Mixer {
    gains: [Smoother; 3],
    echoes: Smoother,
    /// Stop closes the gate on all three sources, and leaves the network to ring out.
    pub gate: Smoother,
    lag_frames: usize,
    rate_hz: f64,
}

fn targets(settings: &Settings) -> [f64; 3] {
    let Amps { circular, fixed, live } = settings.amps;
    [circular, fixed, live]
}

impl Mixer {
    pub fn new(settings: &Settings, rate_hz: f64) -> Self {
        Self {
            gains: targets(settings).map(Smoother::at),
            echoes: Smoother::at(settings.echoes),
            gate: Smoother::at(1.0),
            lag_frames: frames_in(settings.mix_lag_seconds, rate_hz),
            rate_hz,
        }
    }

    /// Puts the faders at their targets. The gate goes on as it was.
    pub fn start(&mut self, settings: &Settings) {
        *self = Self { gate: self.gate, ..Self::new(settings, self.rate_hz) };
    }

    pub fn retarget(&mut self, settings: &Settings) {
        self.lag_frames = frames_in(settings.mix_lag_seconds, self.rate_hz);
        for (gain, target) in self.gains.iter_mut().zip(targets(settings)) {
            gain.lag_to(target, self.lag_frames);
        }
        self.echoes.line_to(settings.echoes, frames_in(ECHOES_GLIDE_SECONDS, self.rate_hz));
    }

    /// The input is already flowing when a sleeping network wakes.
    pub fn raise_live_from_silence(&mut self, settings: &Settings) {
        self.gains[LIVE] = Smoother::at(0.0);
        self.retarget(settings);
    }

    pub fn is_gate_open(&self) -> bool {
        self.gate.value() == 1.0 && !self.gate.is_moving()
    }

    pub fn is_gate_closed(&self) -> bool {
        self.gate.value() == 0.0 && !self.gate.is_moving()
    }

    pub fn longest_tick(&self) -> usize {
        let is_moving = self.gains.iter().any(Smoother::is_moving);
        if is_moving {
            (self.lag_frames / TICKS_PER_LAG).clamp(1, TICK_FRAMES)
        } else {
            TICK_FRAMES
        }
    }

    pub fn plan(&mut self, frames: usize) {
        for gain in self.gains.iter_mut().chain([&mut self.echoes, &mut self.gate]) {
            gain.plan(frames);
        }
    }

    pub fn needs_frozen(&self) -> bool {
        !self.gains[FIXED].ramp().is_constant(0.0)
    }

    /// Mixes this part of the tick.
    pub fn process(&self, part: Range<usize>, input: &[Frame], sources: &mut Sources) {
        let [circular, fixed, live] = self.gains.each_ref().map(Smoother::ramp);
        let (gate, offset) = (self.gate.ramp(), part.start);
        sources.keep_input(part.clone(), input);
        let is_loop_alone =
            circular.is_constant(1.0) && fixed.is_constant(0.0) && live.is_constant(0.0);
        if !(is_loop_alone && gate.is_constant(1.0)) {
            let (looped, frozen, mix) = sources.write(Stage::Mixed, part);
            rewrite_ramped!(mix, [looped, frozen, input], [circular, fixed, live] from offset, {
                circular * looped + fixed * frozen + live * input
            });
            // Squared, the gate falls evenly to the ear.
            (0..2).for_each(|_| amplify(gate, offset, mix));
        }
    }

    /// Crosses from the mix to the network's output, which is `wet`, by `echoes`.
    pub fn cross_to_echoes(&self, offset: usize, mix: &[Frame], wet: &mut [Frame]) {
        crossfade(self.echoes.ramp(), offset, mix, wet);
    }

    pub fn advance(&mut self, frames: usize) {
        for gain in self.gains.iter_mut().chain([&mut self.echoes, &mut self.gate]) {
            gain.advance(frames);
        }
    }

    pub fn amps(&self) -> Amps {
        let [circular, fixed, live] = self.gains.each_ref().map(Smoother::value);
        Amps { circular, fixed, live }
    }
}
