//! Two limits on what is written to the loop, which act within a pass.

use crate::dsp::frames_in;
use crate::dsp::glide::{Glide, Ramp};

/// Multiples of the loudest source's energy: 4.8 dB, where the gain starts to fall, and 5.9 dB.
const KNEE: f64 = 3.0;
const CAP: f64 = 3.9;
/// Of the room that is left, the most that one tick may use past the knee.
const TICK_SHARE: f64 = 0.25;
/// −400 dBFS. Below this a falling mean square is zero, and never subnormal.
const SILENT_POWER: f64 = 1e-40;
const RECOVERY_SECONDS: f64 = 0.1;
const MOMENT_SECONDS: f64 = 0.1;

/// Keeps the whole buffer within 6 dB RMS of the louder of the take and the live input. Compensation
/// aims each pass below that, but only learns of a runaway when the pass is over.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// Sums of squares: of the buffer, leaving out the tick being written, and of that source.
    pub held: f64,
    pub loudest: f64,
}

impl Budget {
    /// The most that the tick may add.
    pub fn room(self) -> f64 {
        (CAP * self.loudest - self.held).max(0.0)
    }

    /// The power gain for a tick that would otherwise add `energy`. Past the knee, each tick may
    /// use only a little of the room that is left.
    pub fn allowance(self, energy: f64) -> f64 {
        if energy == 0.0 || self.held + energy <= KNEE * self.loudest {
            return 1.0;
        }
        let slack = ((CAP - KNEE) * self.loudest).max(f64::MIN_POSITIVE);
        (self.room() / slack).min(TICK_SHARE * self.room() / energy).min(1.0)
    }
}

/// The mean square of the last moment of a signal, and the highest that it has been.
#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    power: f64,
    pub peak_power: f64,
}

impl Moment {
    pub fn follow(&mut self, energy: f64, frames: usize, rate_hz: f64) {
        let moment_frames = MOMENT_SECONDS * rate_hz;
        let power = (self.power * moment_frames + energy) / (moment_frames + frames as f64);
        self.power = if power > SILENT_POWER { power } else { 0.0 };
        self.peak_power = self.peak_power.max(self.power);
    }

    /// The power gain that holds this moment to `ceiling_power`.
    ///
    /// Each pass favours some moments by chance. Holding only the total would let those take
    /// everything in the end, and leave one blast in a silent loop. This never raises anything.
    pub fn allowance(&self, ceiling_power: f64) -> f64 {
        if self.power > ceiling_power { ceiling_power / self.power } else { 1.0 }
    }
}

/// Falls within a tick, and recovers slowly.
pub(super) struct GuardGain {
    gain: Glide,
    recovery_frames: usize,
}

impl GuardGain {
    pub fn new(rate_hz: f64) -> Self {
        Self { gain: Glide::at(1.0), recovery_frames: frames_in(RECOVERY_SECONDS, rate_hz) }
    }

    pub fn run(&mut self, power_gain: f64, frames: usize) -> Ramp {
        let target = power_gain.sqrt();
        self.gain.line_to(
            target,
            if target < self.gain.value() { frames } else { self.recovery_frames },
        );
        self.gain.run(frames)
    }
}
