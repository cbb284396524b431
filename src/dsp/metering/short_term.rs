//! The mean square of the last moment of a signal, and the highest that it has been.

/// Below −400 dBFS a falling mean square is zero, and never subnormal.
const SILENT_POWER: f64 = 1e-40;
const MOMENT_SECONDS: f64 = 0.1;

#[derive(Clone, Copy, Default)]
pub(crate) struct ShortTermLevel {
    power: f64,
    pub peak_power: f64,
}

impl ShortTermLevel {
    pub fn add(&mut self, energy: f64, frames: usize, rate_hz: f64) {
        let moment_frames = MOMENT_SECONDS * rate_hz;
        let power = (self.power * moment_frames + energy) / (moment_frames + frames as f64);
        self.power = if power > SILENT_POWER { power } else { 0.0 };
        self.peak_power = self.peak_power.max(self.power);
    }

    /// Returns the power gain that holds this moment to `ceiling_power`.
    ///
    /// Each pass favours some moments by chance. If only the total energy were held, those moments
    /// would end up with all of it: one blast in a silent loop. The gain is never above one.
    pub fn allowance(&self, ceiling_power: f64) -> f64 {
        if self.power > ceiling_power { ceiling_power / self.power } else { 1.0 }
    }
}
