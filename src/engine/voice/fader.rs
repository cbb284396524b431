//! How loud a voice is played: Play's fade, and the crossfade between two loops.

use crate::dsp::Frame;
use crate::dsp::smoothing::smoother::Smoother;

#[derive(Clone, Copy)]
pub(super) struct Fader {
    /// Play's fade is squared, so that it falls evenly to the ear.
    play: Smoother,
    crossfade: Crossfade,
}

impl Fader {
    pub fn at(is_open: bool) -> Self {
        Self { play: Smoother::at(is_open.into()), crossfade: Crossfade::at(1.0) }
    }

    /// Moves Play's fade.
    pub fn play(&mut self, is_on: bool, frames: usize) {
        self.play.line_to(is_on.into(), frames);
    }

    /// Moves the crossfade to `target`, from 0 to 1, after waiting for `delay_frames`.
    pub fn cross_to(&mut self, target: f32, delay_frames: usize, frames: usize) {
        if target != self.crossfade.to {
            let from = self.crossfade.position(0);
            let frames_left = delay_frames + frames;
            self.crossfade = Crossfade { from, to: target, frames, frames_left };
        }
    }

    /// Starts the crossfade again from silence.
    pub fn fade_in(&mut self, frames: usize) {
        self.crossfade = Crossfade::at(0.0);
        self.cross_to(1.0, 0, frames);
    }

    pub fn is_crossing_out(&self) -> bool {
        self.crossfade.to == 0.0
    }

    pub fn gain(&self) -> f32 {
        (self.play.value() as f32).powi(2) * self.crossfade.gain(0)
    }

    /// Returns whether it has faded out, and is not on its way back.
    pub fn is_closed(&self) -> bool {
        let is_stopped = self.play.value() == 0.0 && self.play.target() == 0.0;
        is_stopped || (self.crossfade.frames_left == 0 && self.crossfade.to == 0.0)
    }

    /// Returns the frames until a fade ends, or `usize::MAX` with none.
    pub fn frames_left(&self) -> usize {
        let crossfade = Some(self.crossfade.frames_left).filter(|frames| *frames > 0);
        [self.play.frames_left(), crossfade].into_iter().flatten().min().unwrap_or(usize::MAX)
    }

    pub fn apply(&mut self, audio: &mut [Frame]) {
        self.play.apply(2, audio);
        let crossfade = self.crossfade;
        if crossfade.frames_left > 0 || crossfade.to != 1.0 {
            for (frame, ahead) in audio.iter_mut().zip(1..) {
                let gain = crossfade.gain(ahead);
                *frame = frame.map(|sample| gain * sample);
            }
            self.crossfade.frames_left = crossfade.frames_left.saturating_sub(audio.len());
        }
    }
}

/// A straight line, which stands at `from` for as long as more than `frames` are left.
#[derive(Clone, Copy)]
struct Crossfade {
    from: f32,
    to: f32,
    frames: usize,
    frames_left: usize,
}

impl Crossfade {
    fn at(position: f32) -> Self {
        Self { from: position, to: position, frames: 1, frames_left: 0 }
    }

    /// The count is in 32 bits, so that a loop over frames vectorises.
    #[inline(always)]
    fn position(self, frames_ahead: i32) -> f32 {
        let frames_left = (self.frames_left as i32 - frames_ahead).clamp(0, self.frames as i32);
        self.to + (self.from - self.to) / self.frames as f32 * frames_left as f32
    }

    /// The parabola is close to an equal-power curve, so two unlike loops cross with no dip.
    #[inline(always)]
    fn gain(self, frames_ahead: i32) -> f32 {
        let position = self.position(frames_ahead);
        position * (2.0 - position)
    }
}
