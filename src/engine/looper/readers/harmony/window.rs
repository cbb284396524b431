//! When each part of the work on a window is done.

use super::gains::Strength;
use super::shape;
use crate::control::SlowValues;
use crate::dsp::TICK_FRAMES;

/// If fewer than half of the windows are measured, notes are missed and the level wanders.
const MOST_WINDOWS_PER_MEASUREMENT: f64 = 2.0;

#[derive(Clone, Copy)]
pub(super) enum Stage {
    ReadTarget,
    TransformTarget,
    AverageTarget,
    ShapeTarget,
    ReadLoop,
    Transform,
    AverageLoop,
    Compare,
    Weigh,
    Filter,
    Add,
}

impl Stage {
    /// A window that is not measured gets the gains of the last.
    #[rustfmt::skip]
    pub fn list(is_measured: bool, slow: SlowValues) -> &'static [Self] {
        use Stage::*;
        match (is_measured, shape::is_needed(slow)) {
            (false, _) => &[ReadLoop, Transform, Filter, Transform, Add],
            (true, false) => &[
                ReadTarget, TransformTarget, AverageTarget,
                ReadLoop, Transform, AverageLoop, Compare, Weigh, Filter, Transform, Add,
            ],
            (true, true) => &[
                ReadTarget, TransformTarget, AverageTarget, ShapeTarget,
                ReadLoop, Transform, AverageLoop, Compare, Weigh, Filter, Transform, Add,
            ],
        }
    }
}

/// The window that is being worked out.
pub(super) struct Window {
    pub stages_left: &'static [Stage],
    pub frames_per_stage: usize,
    /// The frames until the playhead reaches the window.
    pub frames_ahead: usize,
    pub level: f32,
    pub strength: Strength,
    pub slow: SlowValues,
    pub is_mono: bool,
}

impl Window {
    /// Returns the next stage, unless it can wait until after the coming tick.
    pub fn take_due_stage(&mut self) -> Option<Stage> {
        let (stage, later) = self.stages_left.split_first()?;
        let is_due = self.frames_ahead <= TICK_FRAMES + later.len() * self.frames_per_stage;
        is_due.then(|| {
            self.stages_left = later;
            *stage
        })
    }
}

/// Decides which windows are measured. A fast tape brings more windows in a second, but the gains
/// need not change more often than at speed 1.
#[derive(Default)]
pub(super) struct Schedule {
    measurements: u32,
    /// The windows between the last two measurements.
    last_gap_windows: u32,
    windows_since: u32,
    /// How far ahead of schedule the measurements are. The next is due when the credit falls below
    /// zero.
    credit: f64,
}

impl Schedule {
    pub fn has_begun(&self) -> bool {
        self.measurements > 0
    }

    /// Returns whether the next window is to be measured.
    pub fn next_window(&mut self, speed: f64) -> bool {
        self.windows_since += 1;
        self.credit -= speed.clamp(1.0, MOST_WINDOWS_PER_MEASUREMENT).recip();
        let is_measured = self.credit < 0.0;
        if is_measured {
            self.credit += 1.0;
            self.measurements = self.measurements.saturating_add(1);
            self.last_gap_windows = std::mem::take(&mut self.windows_since);
        }
        is_measured
    }

    /// Returns the last measurement's share in an average with this time constant. The first few
    /// measurements count equally, so that the average does not have to rise from zero.
    pub fn share(&self, time_constant_windows: f64) -> f32 {
        let steady = 1.0 - (-f64::from(self.last_gap_windows) / time_constant_windows).exp();
        (steady as f32).max(1.0 / self.measurements as f32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn measurements_keep_the_rate_of_speed_1_but_never_skip_two_windows() {
        for (speed, expected) in [(0.25, 120), (1.0, 120), (1.6, 75), (2.0, 60), (4.0, 60)] {
            let mut schedule = Schedule::default();
            let measured: Vec<bool> = (0..120).map(|_| schedule.next_window(speed)).collect();
            assert_eq!(measured.iter().filter(|is_measured| **is_measured).count(), expected);
            assert!(measured[0] && measured.windows(2).all(|pair| pair[0] || pair[1]));
        }
    }
}
