//! The parameters, as the engine needs them.

use crate::control::ControlSettings;
use crate::control::coefficients::{Coefficients, DELAYS};

/// What the loop does when the song stops and starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TransportMode {
    Free,
    #[default]
    Follow,
    Restart,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FreezeSource {
    #[default]
    Input,
    Output,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum HarmonySource {
    #[default]
    Take,
    Input,
    Midi,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PedalMode {
    #[default]
    Momentary,
    Latching,
}

/// The gains of the three sources.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amps {
    pub circular: f64,
    pub fixed: f64,
    pub live: f64,
}

/// `default()` is only a blank for the parameter table to fill in, and the engine relies on that
/// table's ranges.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Settings {
    pub amps: Amps,
    pub mix_lag_seconds: f64,

    pub dry_gain: f64,
    pub wet_gain: f64,
    pub bypass: bool,

    pub take_seconds: f64,
    pub sync_bars: Option<u32>,
    pub auto_capture: bool,
    /// The peak level that counts as playing.
    pub threshold: f32,
    pub freeze_source: FreezeSource,
    pub transport: TransportMode,

    pub speed: f64,
    pub reverse: bool,
    pub inertia_seconds: f64,
    pub follow_tempo: bool,
    pub overdub: bool,
    pub play: bool,
    pub fade_seconds: f64,
    pub pedal_mode: PedalMode,

    pub buffer_feedback: f64,
    pub sustain: f64,
    pub tone: f64,
    pub harmony: f64,
    pub harmony_source: HarmonySource,
    pub erosion: f64,
    pub recall: f64,
    pub room_hz: f64,
    pub room_on: bool,

    pub shortest_delay_seconds: f64,
    pub longest_delay_seconds: f64,
    pub glide_seconds: f64,

    pub control: ControlSettings,

    /// Zero is at once.
    pub dissolve_seconds: f64,
    pub echoes: f64,
    pub keep_loop: bool,
    /// Infinity holds the loop still.
    pub stretch: f64,
    pub low_cut_hz: Option<f64>,
    pub high_cut_hz: Option<f64>,
}

impl Settings {
    /// Returns whether passes change the stored loop.
    pub(super) fn is_wearing(&self) -> bool {
        self.erosion > 0.0 && self.recall == 0.0 && self.stretch <= 1.0
    }

    /// Returns τ1 and τ2.
    pub fn delay_seconds(&self, coefficients: &Coefficients) -> [f64; 2] {
        let span = self.longest_delay_seconds - self.shortest_delay_seconds;
        DELAYS.map(|index| self.shortest_delay_seconds + coefficients[index] * span)
    }
}
