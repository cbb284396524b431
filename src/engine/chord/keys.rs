//! The chord of the keys that are held.

use super::Chord;
use crate::dsp::frames_in;

/// Fingers leave a chord one by one. Only keys that stay down for longer are a chord of their own.
const RELEASE_SECONDS: f64 = 0.15;

pub(super) struct Keys {
    /// One bit for each key: those that are down, and those that make the chord.
    held: u128,
    sounding: u128,
    release_frames: usize,
    release_frames_left: Option<usize>,
}

impl Keys {
    pub fn new(rate_hz: f64) -> Self {
        let release_frames = frames_in(RELEASE_SECONDS, rate_hz);
        Self { held: 0, sounding: 0, release_frames, release_frames_left: None }
    }

    pub fn clear(&mut self) {
        self.sounding = 0;
        self.release_all();
    }

    pub fn release_all(&mut self) {
        (self.held, self.release_frames_left) = (0, None);
    }

    pub fn set(&mut self, key: u8, is_down: bool) {
        let Some(bit) = 1u128.checked_shl(key.into()) else { return };
        if is_down {
            self.held |= bit;
            self.sounding = self.held;
        } else {
            self.held &= !bit;
            self.release_frames_left = Some(self.release_frames);
        }
    }

    pub fn frames_left(&self) -> usize {
        self.release_frames_left.unwrap_or(usize::MAX)
    }

    pub fn advance(&mut self, frames: usize) {
        self.release_frames_left = self.release_frames_left.map(|left| left.saturating_sub(frames));
        if self.release_frames_left.take_if(|left| *left == 0).is_some() && self.held != 0 {
            self.sounding = self.held;
        }
    }

    pub fn chord(&self) -> Option<Chord> {
        const EVERY_C: u128 = 0x001_001_001_001_001_001_001_001_001_001_001;
        (self.sounding != 0).then(|| Chord {
            weights: std::array::from_fn(|class| {
                f32::from(self.sounding & (EVERY_C << class) != 0)
            }),
            lowest_key: self.sounding.trailing_zeros() as u8,
        })
    }
}
