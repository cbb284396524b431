//! The wet signal's limiter: no latency, transparent below −3 dBFS, and never above −1 dBFS.

use crate::dsp::Frame;
use crate::dsp::metering::meters::peak;

/// The threshold is −3 dBFS, rounded up.
const THRESHOLD: f32 = 0.708;
/// The ceiling is −1 dBFS, rounded down.
const CEILING: f32 = 0.891;
const RELEASE_SECONDS: f64 = 0.25;

pub struct Limiter {
    release: f32,
    /// The envelope is the falling peak while that is over the threshold, and otherwise zero.
    envelope: f32,
}

impl Limiter {
    pub fn new(rate_hz: f64) -> Self {
        Self { release: (-1.0 / (RELEASE_SECONDS * rate_hz)).exp() as f32, envelope: 0.0 }
    }

    #[doc(hidden)]
    pub fn clear(&mut self) {
        self.envelope = 0.0;
    }

    /// Returns whether the limiter acted.
    pub fn process(&mut self, frames: &mut [Frame]) -> bool {
        if self.envelope == 0.0 && peak(frames) <= THRESHOLD {
            return false;
        }
        for frame in frames {
            let envelope = frame[0].abs().max(frame[1].abs()).max(self.envelope * self.release);
            self.envelope = if envelope > THRESHOLD { envelope } else { 0.0 };
            if envelope > THRESHOLD {
                let gain = knee(envelope) / envelope;
                *frame = frame.map(|sample| sample * gain);
            }
        }
        true
    }
}

/// The curve leaves the threshold with a slope of one, so that the instant attack rounds a first
/// peak off rather than clipping it.
fn knee(level: f32) -> f32 {
    let (over, room) = (level - THRESHOLD, CEILING - THRESHOLD);
    THRESHOLD + room * over / (over + room)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holds_the_ceiling_and_then_becomes_transparent_again() {
        let mut limiter = Limiter::new(1000.0);
        let mut loud = [[500.0, -0.9], [-2.0, 30.0]];
        assert!(limiter.process(&mut loud));
        assert!(peak(&loud) <= 10f32.powf(-1.0 / 20.0));

        let mut quiet = [[0.707, -0.3]; 3000];
        limiter.process(&mut quiet);
        assert!(quiet[0][0] < 0.1);
        assert_eq!(quiet[2999], [0.707, -0.3]);
    }
}
