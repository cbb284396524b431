//! Guesses at how a sound came in, or would go on, for a fade to cross over to.

use crate::dsp::Frame;
use crate::dsp::math::portable;

const ENDING_FRAMES: usize = 32;

/// A sinusoid that matches the value, the slope and the mean pitch of a sound's start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LeadIn {
    value: f32,
    slope: f32,
    radians_per_frame: f32,
}

impl LeadIn {
    pub fn of(start: &[Frame], side: usize) -> Self {
        let (mut energy, mut slope_energy) = (f32::MIN_POSITIVE, 0.0);
        for pair in start.windows(2) {
            energy += pair[0][side].powi(2);
            slope_energy += (pair[1][side] - pair[0][side]).powi(2);
        }
        let radians_per_frame = (slope_energy / energy).sqrt().clamp(1e-3, 1.5);
        Self { value: start[0][side], slope: start[1][side] - start[0][side], radians_per_frame }
    }

    fn is_silent(self) -> bool {
        self.value == 0.0 && self.slope == 0.0
    }

    pub fn at(self, frames_before: usize) -> f32 {
        let (sine, cosine) = portable::sin_cos(self.radians_per_frame * frames_before as f32);
        self.value * cosine - self.slope / self.radians_per_frame * sine
    }
}

/// The last moment of a signal, from which to guess how it would go on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ending {
    audio: [Frame; ENDING_FRAMES],
}

impl Ending {
    pub fn follow(&mut self, audio: &[Frame]) {
        let new = &audio[audio.len().saturating_sub(ENDING_FRAMES)..];
        self.audio.copy_within(new.len().., 0);
        self.audio[ENDING_FRAMES - new.len()..].copy_from_slice(new);
    }

    pub fn scaled(self, gain: f32) -> Self {
        Self { audio: self.audio.map(|frame| frame.map(|sample| gain * sample)) }
    }

    /// Fills `output` with a tone that continues the signal smoothly, from `frames_since` its end.
    pub fn carry_on(&self, frames_since: usize, output: &mut [Frame]) {
        let mut newest_first = self.audio;
        newest_first.reverse();
        let tones = [0, 1].map(|side| LeadIn::of(&newest_first, side));
        for (frame, distance) in output.iter_mut().zip(frames_since + 1..) {
            *frame = tones.map(|tone| if tone.is_silent() { 0.0 } else { tone.at(distance) });
        }
    }
}
