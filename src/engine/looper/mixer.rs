//! The source mixer (section 5.3): `g = ampCircular·circular + ampFixed·frozen + ampLive·input`.

use crate::dsp::math::lanes::rewrite_ramped;
use crate::dsp::smoothing::smoother::{Smoother, crossfade};
use crate::dsp::{Frame, SILENT_TICK, TICK_FRAMES, Tick};
use crate::engine::{Amps, Context};

/// A lag's curve is drawn with at least this many straight lines.
const TICKS_PER_LAG: usize = 16;
const ECHOES_GLIDE_SECONDS: f64 = 0.05;
/// The three gains are kept in the order of [`Amps`].
const FIXED: usize = 1;
const LIVE: usize = 2;

#[repr(align(64))]
pub(super) struct Mixer {
    /// These two hold the loop and the take for the current tick.
    pub stored: Tick,
    pub frozen: Tick,
    /// This is the take with its overdubs, which is not mixed here but compared and let back in.
    pub layers: Tick,
    /// These hold the loop once put right, and the input, as far as the tick has got.
    pub restored: Tick,
    pub live: Tick,
    /// The loop is put here as it is to be heard, and the other sources are then mixed in.
    pub mix: Tick,
    gains: [Smoother; 3],
    echoes: Smoother,
}

fn targets(context: &Context) -> [f64; 3] {
    let Amps { circular, fixed, live } = context.settings.amps;
    [circular, fixed, live]
}

fn lag_frames(context: &Context) -> usize {
    context.frames_in(context.settings.mix_lag_seconds)
}

impl Mixer {
    pub fn new(context: &Context) -> Self {
        Self {
            stored: SILENT_TICK,
            frozen: SILENT_TICK,
            layers: SILENT_TICK,
            restored: SILENT_TICK,
            live: SILENT_TICK,
            mix: SILENT_TICK,
            gains: targets(context).map(Smoother::at),
            echoes: Smoother::at(context.settings.echoes),
        }
    }

    pub fn retarget(&mut self, context: &Context) {
        for (gain, target) in self.gains.iter_mut().zip(targets(context)) {
            gain.lag_to(target, lag_frames(context));
        }
        self.echoes.line_to(context.settings.echoes, context.frames_in(ECHOES_GLIDE_SECONDS));
    }

    /// The input is already flowing when a sleeping network wakes.
    pub fn raise_live_from_silence(&mut self, context: &Context) {
        self.gains[LIVE] = Smoother::at(0.0);
        self.retarget(context);
    }

    pub fn longest_tick(&self, context: &Context) -> usize {
        let moving = self.gains.iter().any(Smoother::is_moving);
        if moving {
            (lag_frames(context) / TICKS_PER_LAG).clamp(1, TICK_FRAMES)
        } else {
            TICK_FRAMES
        }
    }

    pub fn plan(&mut self, frames: usize) {
        for gain in self.gains.iter_mut().chain([&mut self.echoes]) {
            gain.plan(frames);
        }
    }

    pub fn needs_frozen(&self) -> bool {
        !self.gains[FIXED].ramp().is_constant(0.0)
    }

    /// Returns the mix, from `offset` frames into the tick.
    pub fn process(&mut self, offset: usize, input: &[Frame]) -> &[Frame] {
        let part = offset..offset + input.len();
        let [circular, fixed, live] = self.gains.each_ref().map(Smoother::ramp);
        self.live[part.clone()].copy_from_slice(input);
        if !(circular.is_constant(1.0) && fixed.is_constant(0.0) && live.is_constant(0.0)) {
            let (mix, frozen) = (&mut self.mix[part.clone()], &self.frozen[offset..]);
            rewrite_ramped!(mix, [frozen, input], [circular, fixed, live] from offset, {
                circular * mix + fixed * frozen + live * input
            });
        }
        &self.mix[part]
    }

    /// Crosses from the mix to the network's output, which is `wet`, by `echoes`.
    pub fn cross_to_echoes(&self, offset: usize, wet: &mut [Frame]) {
        crossfade(self.echoes.ramp(), offset, &self.mix[offset..], wet);
    }

    pub fn advance(&mut self, frames: usize) {
        self.gains.iter_mut().for_each(|gain| gain.advance(frames));
        self.echoes.advance(frames);
    }

    pub fn amps(&self) -> Amps {
        let [circular, fixed, live] = self.gains.each_ref().map(Smoother::value);
        Amps { circular, fixed, live }
    }
}
