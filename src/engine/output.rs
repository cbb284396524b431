//! Dry plus limited wet, behind a bypass.

use fearless_simd::prelude::*;

use super::Context;
use crate::dsp::Frame;
use crate::dsp::glide::Glide;
use crate::dsp::lanes::{Lanes, only_where, rewrite};
use crate::dsp::limiter::Limiter;

const GLIDE_SECONDS: f64 = 0.02;
/// The limiter's light stays on long enough to be seen.
const LIGHT_SECONDS: f64 = 0.3;
/// Twice this is still finite.
const LARGEST_DRY: f32 = 1e38;

pub(super) struct Output {
    dry: Glide,
    wet: Glide,
    /// One, or zero in bypass.
    engaged: Glide,
    limiter: Limiter,
    light_frames: usize,
    light_frames_left: usize,
}

/// Bypass is the dry signal at unity and no wet signal.
fn targets(context: &Context) -> [f64; 3] {
    let settings = &context.settings;
    if settings.bypass {
        [1.0, settings.wet_gain, 0.0]
    } else {
        [settings.dry_gain, settings.wet_gain, 1.0]
    }
}

impl Output {
    pub fn new(context: &Context) -> Self {
        let [dry, wet, engaged] = targets(context).map(Glide::at);
        let (limiter, light_frames) =
            (Limiter::new(context.rate_hz), context.frames_in(LIGHT_SECONDS));
        Self { dry, wet, engaged, limiter, light_frames, light_frames_left: 0 }
    }

    pub fn follow_settings(&mut self, context: &Context) {
        for (glide, target) in
            [&mut self.dry, &mut self.wet, &mut self.engaged].into_iter().zip(targets(context))
        {
            glide.line_to(target, context.frames_in(GLIDE_SECONDS));
        }
    }

    /// `audio` comes in dry and leaves mixed. `wet` is used up.
    pub fn mix(&mut self, audio: &mut [Frame], wet: &mut [Frame]) {
        apply(&mut self.wet, wet);
        self.light_frames_left = self.light_frames_left.saturating_sub(audio.len());
        if self.limiter.process(wet) {
            self.light_frames_left = self.light_frames;
        }
        apply(&mut self.engaged, wet);
        apply(&mut self.dry, audio);
        add_wet(audio, wet);
    }

    pub fn is_limiting(&self) -> bool {
        self.light_frames_left > 0
    }
}

fn apply(gain: &mut Glide, audio: &mut [Frame]) {
    if gain.is_moving() {
        for frame in audio {
            let gain = gain.next_frame();
            *frame = frame.map(|sample| sample * gain);
        }
    } else if gain.value() != 1.0 {
        let gain = gain.value() as f32;
        audio.as_flattened_mut().iter_mut().for_each(|sample| *sample *= gain);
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
