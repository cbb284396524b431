//! Dry plus filtered and limited wet, behind a bypass.

use fearless_simd::prelude::*;

use super::hooks::Hooks;
use super::settings::Settings;
use crate::dsp::filters::cut::{Cut, Side};
use crate::dsp::filters::limiter::Limiter;
use crate::dsp::math::lanes::{Lanes, only_where, rewrite};
use crate::dsp::smoothing::smoother::Smoother;
use crate::dsp::{Frame, frames_in};

const GLIDE_SECONDS: f64 = 0.02;
/// The limiter's light stays on long enough to be seen.
const LIGHT_SECONDS: f64 = 0.3;
/// A larger dry sample could overflow when the wet signal is added.
const LARGEST_DRY: f32 = 1e38;

pub(super) struct Output {
    dry: Smoother,
    wet: Smoother,
    /// Bypass fades the wet signal out after the limiter.
    engaged: Smoother,
    cuts: [Cut; 2],
    limiter: Limiter,
    light_frames_left: usize,
    rate_hz: f64,
    /// Until the first block, a new setting needs no glide.
    is_flowing: bool,
}

/// Bypass is the dry signal at unity and no wet signal.
fn targets(settings: &Settings) -> [f64; 3] {
    if settings.bypass {
        [1.0, settings.wet_gain, 0.0]
    } else {
        [settings.dry_gain, settings.wet_gain, 1.0]
    }
}

impl Output {
    pub fn new(settings: &Settings, rate_hz: f64) -> Self {
        let [dry, wet, engaged] = targets(settings).map(Smoother::at);
        let cuts = [(Side::Low, settings.low_cut_hz), (Side::High, settings.high_cut_hz)];
        let cuts = cuts.map(|(side, hz)| Cut::new(side, hz, rate_hz));
        Self {
            dry,
            wet,
            engaged,
            cuts,
            limiter: Limiter::new(rate_hz),
            light_frames_left: 0,
            rate_hz,
            is_flowing: false,
        }
    }

    pub fn retarget(&mut self, settings: &Settings) {
        if !self.is_flowing {
            *self = Self::new(settings, self.rate_hz);
        }
        self.cuts[0].retarget(settings.low_cut_hz);
        self.cuts[1].retarget(settings.high_cut_hz);
        for (glide, target) in
            [&mut self.dry, &mut self.wet, &mut self.engaged].into_iter().zip(targets(settings))
        {
            glide.line_to(target, frames_in(GLIDE_SECONDS, self.rate_hz));
        }
    }

    /// `audio` comes in dry and leaves mixed. `wet` is used up.
    pub fn mix(&mut self, audio: &mut [Frame], wet: &mut [Frame], hooks: &mut dyn Hooks) {
        self.process_wet(wet, hooks);
        self.engaged.apply(1, wet);
        self.dry.apply(1, audio);
        add_wet(audio, wet);
    }

    /// Filters, scales and limits the wet signal.
    pub fn process_wet(&mut self, wet: &mut [Frame], hooks: &mut dyn Hooks) {
        self.is_flowing = true;
        self.cuts.iter_mut().for_each(|cut| cut.process(wet));
        hooks.hear(wet);
        self.wet.apply(1, wet);
        self.light_frames_left = self.light_frames_left.saturating_sub(wet.len());
        if self.limiter.process(wet) {
            self.light_frames_left = frames_in(LIGHT_SECONDS, self.rate_hz);
        }
    }

    pub fn is_limiting(&self) -> bool {
        self.light_frames_left > 0
    }
}

/// Where the wet signal is silent, any dry sample that is finite and not subnormal keeps its bits,
/// negative zero included.
fn add_wet(audio: &mut [Frame], wet: &[Frame]) {
    rewrite!(audio, [wet], |group| {
        let zero = Lanes::splat(group.simd, 0.0);
        let dry = only_where(audio.abs().simd_le(LARGEST_DRY), audio);
        // Subtracting +0 leaves −0 as it is, which adding it would not.
        let sum = dry - (zero - wet);
        sum.abs().simd_lt(f32::MIN_POSITIVE).select(zero.copysign(sum), sum)
    });
}
