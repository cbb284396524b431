//! Values that move without steps.

use crate::dsp::math::lanes::{flush, rewrite_ramped};
use crate::dsp::{Frame, TICK_FRAMES, Tick};

pub use crate::dsp::math::ramp::Ramp;
#[doc(hidden)]
pub use {BlockRamp as Track, Smoother as Glide};

/// For each sample of a tick, the number of frames that have passed once it has been played.
static ELAPSED: Tick = {
    let mut table = [[0.0; 2]; TICK_FRAMES];
    let mut frame = 0;
    while frame < TICK_FRAMES {
        table[frame] = [(frame + 1) as f32; 2];
        frame += 1;
    }
    table
};

/// Returns the arguments of [`Ramp::at`] for `frames` frames, from `offset` frames into a tick.
#[doc(hidden)]
pub fn elapsed(offset: usize, frames: usize) -> &'static [f32] {
    ELAPSED[offset..][..frames].as_flattened()
}

/// A value that is told, tick by tick, where to be at the tick's end. A tick may be cut short,
/// and the next then starts from the value that was really reached.
#[derive(Clone, Copy, Debug, Default)]
pub struct BlockRamp {
    value: f64,
    end: f64,
    step: f64,
    planned_frames: usize,
}

impl BlockRamp {
    pub fn at(value: f64) -> Self {
        Self { value, end: value, step: 0.0, planned_frames: 0 }
    }

    pub fn value(&self) -> f64 {
        self.value
    }

    #[inline]
    pub fn plan(&mut self, end: f64, frames: usize) -> Ramp {
        self.end = end;
        // Most values stand still in most ticks, and are spared the division.
        self.step =
            if end == self.value { 0.0 } else { (end - self.value) * (1.0 / frames as f64) };
        self.planned_frames = frames;
        self.ramp()
    }

    /// Returns the ramp of the tick that is planned.
    #[inline]
    pub(crate) fn ramp(&self) -> Ramp {
        Ramp { start: self.value as f32, step: self.step as f32 }
    }

    #[inline]
    pub fn advance(&mut self, frames: usize) {
        self.value = if frames == self.planned_frames {
            self.end
        } else {
            self.value + self.step * frames as f64
        };
    }

    /// Plans and completes a tick whose length is already known.
    pub(crate) fn run(&mut self, end: f64, frames: usize) -> Ramp {
        let ramp = self.plan(end, frames);
        self.advance(frames);
        ramp
    }
}

/// A value on its way to a target, which it reaches exactly.
#[derive(Clone, Copy, Debug, Default)]
pub struct Smoother {
    ramp: BlockRamp,
    target: f64,
    frames_left: usize,
    /// In an exponential approach, the gap shrinks by 60 dB over this many frames.
    settle_frames: Option<usize>,
}

impl Smoother {
    pub fn at(value: f64) -> Self {
        Self { ramp: BlockRamp::at(value), target: value, frames_left: 0, settle_frames: None }
    }

    /// Heads for a new target in a straight line. Naming the same target again changes nothing.
    pub fn line_to(&mut self, target: f64, frames: usize) {
        if target != self.target {
            *self = Self { target, frames_left: frames, settle_frames: None, ..*self };
        }
    }

    /// Heads for a new target like a one-pole filter, and lands on it once within 120 dB.
    pub fn lag_to(&mut self, target: f64, settle_frames: usize) {
        if target != self.target {
            self.line_to(target, 2 * settle_frames);
            self.settle_frames = Some(settle_frames);
        }
    }

    pub fn value(&self) -> f64 {
        self.ramp.value
    }

    pub(crate) fn target(&self) -> f64 {
        self.target
    }

    pub fn is_moving(&self) -> bool {
        self.ramp.value != self.target
    }

    /// Returns None once the value has arrived.
    pub(crate) fn frames_left(&self) -> Option<usize> {
        self.is_moving().then_some(self.frames_left.max(1))
    }

    /// Returns the ramp of the tick that is planned.
    pub(crate) fn ramp(&self) -> Ramp {
        self.ramp.ramp()
    }

    /// Returns where the tick that was last planned will end.
    pub fn planned_end(&self) -> f64 {
        self.ramp.end
    }

    #[inline]
    pub fn plan(&mut self, frames: usize) -> Ramp {
        if !self.is_moving() {
            return self.ramp.plan(self.target, frames);
        }
        let gap_left = match self.settle_frames {
            _ if frames >= self.frames_left => 0.0,
            Some(settle_frames) => 0.001f64.powf(frames as f64 / settle_frames as f64),
            None => 1.0 - frames as f64 / self.frames_left as f64,
        };
        self.ramp.plan(self.target + (self.ramp.value - self.target) * gap_left, frames)
    }

    #[inline]
    pub fn advance(&mut self, frames: usize) {
        self.ramp.advance(frames);
        self.frames_left = self.frames_left.saturating_sub(frames);
    }

    /// Plans and completes a tick whose length is already known.
    #[inline]
    pub fn run(&mut self, frames: usize) -> Ramp {
        if !self.is_moving() {
            return Ramp::constant(self.target);
        }
        let ramp = self.plan(frames);
        self.advance(frames);
        ramp
    }

    /// Multiplies `audio` by the value raised to `power`, advancing the value with every frame.
    pub(crate) fn apply(&mut self, power: i32, audio: &mut [Frame]) {
        if self.is_moving() {
            for frame in audio {
                // `powi` is a call, which costs more than the rest of the frame.
                let gain =
                    if power == 1 { self.next_frame() } else { self.next_frame().powi(power) };
                *frame = frame.map(|sample| sample * gain);
            }
        } else if self.value() != 1.0 {
            let gain = (self.value() as f32).powi(power);
            audio.as_flattened_mut().iter_mut().for_each(|sample| *sample *= gain);
        }
    }

    pub fn next_frame(&mut self) -> f32 {
        self.run(1);
        self.value() as f32
    }
}

/// Applies `gain` to audio that begins `offset` frames into the tick.
pub(crate) fn amplify(gain: Ramp, offset: usize, audio: &mut [Frame]) {
    if !gain.is_constant(1.0) {
        rewrite_ramped!(audio, [], [gain] from offset, gain * audio);
    }
}

/// Adds `audio` times `gain` to the whole of `sum`. Both begin at the start of the tick.
pub(crate) fn add_amplified(gain: Ramp, audio: &[Frame], sum: &mut [Frame]) {
    if !gain.is_constant(0.0) {
        rewrite_ramped!(sum, [audio], [gain] from 0, sum + gain * audio);
    }
}

/// Mixes `share` of `audio` with `1 − share` of `old`. Both begin `offset` frames into the tick.
pub(crate) fn crossfade(share: Ramp, offset: usize, old: &[Frame], audio: &mut [Frame]) {
    if !share.is_constant(1.0) {
        rewrite_ramped!(audio, [old], [share] from offset, {
            flush((1.0 - share) * old + share * audio)
        });
    }
}
