//! Short fades that hide a cut.

use crate::dsp::{Frame, frames_in};

/// An S-shaped fade of a fixed length.
#[derive(Clone, Copy, Debug)]
pub struct Fade {
    pub frames: usize,
}

impl Fade {
    pub fn new(seconds: f64, rate_hz: f64) -> Self {
        Self { frames: frames_in(seconds, rate_hz) }
    }

    /// Returns the gain `distance` frames from the cut. Opposite fades sum to one.
    pub fn gain(self, distance: usize) -> f32 {
        let share = ((distance as f32 + 0.5) / self.frames as f32).min(1.0);
        share * share * (3.0 - 2.0 * share)
    }

    /// Fades in audio that begins `frames_since_cut` frames after a cut.
    pub fn fade_in(self, audio: &mut [Frame], frames_since_cut: usize) {
        for (frame, distance) in audio.iter_mut().zip(frames_since_cut..self.frames) {
            *frame = frame.map(|sample| sample * self.gain(distance));
        }
    }

    /// Crosses from `old` to `audio`, which both begin `frames_since_cut` frames after a cut.
    pub(crate) fn cross_from(self, old: &[Frame], audio: &mut [Frame], frames_since_cut: usize) {
        for ((frame, old), distance) in audio.iter_mut().zip(old).zip(frames_since_cut..self.frames)
        {
            let gain = self.gain(distance);
            *frame = [0, 1].map(|side| gain * frame[side] + (1.0 - gain) * old[side]);
        }
    }

    /// Fades out audio that begins `frames_to_cut` frames before a cut, and silences the rest.
    pub fn fade_out(self, audio: &mut [Frame], frames_to_cut: usize) {
        let untouched = frames_to_cut.saturating_sub(self.frames);
        for (index, frame) in audio.iter_mut().enumerate().skip(untouched) {
            let distance = frames_to_cut.checked_sub(index + 1);
            let gain = distance.map_or(0.0, |distance| self.gain(distance));
            *frame = frame.map(|sample| sample * gain);
        }
    }
}
