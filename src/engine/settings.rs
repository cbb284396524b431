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

/// The linear gains of the three sources, each from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amps {
    /// The evolving loop.
    pub circular: f64,
    /// The untouched take.
    pub fixed: f64,
    /// The input.
    pub live: f64,
}

/// The parameters' values. The engine relies on the ranges of the parameter table, and `default()`
/// is only a blank for that table to fill in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Settings {
    pub amps: Amps,
    /// A change of `amps` settles to within 60 dB over this time.
    pub mix_lag_seconds: f64,

    /// The gain on the input is linear.
    pub dry_gain: f64,
    /// The gain on Lethe's own sound is linear, and comes before the limiter.
    pub wet_gain: f64,
    /// In bypass only the input is heard, and the loop carries on.
    pub bypass: bool,

    /// An automatic take or a freeze lasts this long, unless it is synced.
    pub take_seconds: f64,
    /// A synced take lasts so many bars. None turns sync off.
    pub sync_bars: Option<u32>,
    /// With no take, the first sound starts one.
    pub auto_capture: bool,
    /// A peak above this linear level counts as playing.
    pub threshold: f32,
    pub freeze_source: FreezeSource,
    pub transport: TransportMode,

    /// The tape runs at this multiple of its recorded speed, so 0.5 is an octave down.
    pub speed: f64,
    pub reverse: bool,
    /// The tape takes this long to change its speed or turn round.
    pub inertia_seconds: f64,
    /// A synced loop changes its speed with the host's tempo.
    pub follow_tempo: bool,
    /// A change starts or ends an overdub, as [`Action::Overdub`](super::Action) does.
    pub overdub: bool,
    /// A change starts or stops the loop, as [`Action::Play`](super::Action) does.
    pub play: bool,
    /// The loop takes this long to fade out when it is stopped, and back in.
    pub fade_seconds: f64,
    pub pedal_mode: PedalMode,

    /// Each pass is written into the next with this linear gain, before Sustain evens it out.
    pub buffer_feedback: f64,
    /// How firmly the loop is held at the take's loudness, from 0 to 1.
    pub sustain: f64,
    /// How firmly it is held to the take's colour, from 0 to 1.
    pub tone: f64,
    /// How firmly it is held to the notes of `harmony_source`, from 0 to 1. It needs some `tone`.
    pub harmony: f64,
    pub harmony_source: HarmonySource,
    /// The share of each pass, from 0 to 1, that is replaced by what the network made of it.
    pub erosion: f64,
    /// The loop that is heard goes from the present at 0 back to the take at 1.
    pub recall: f64,
    /// While `room_on`, the network's feedback is delayed by one period of this pitch.
    pub room_hz: f64,
    pub room_on: bool,

    /// A delay whose coefficient is 0 lasts this long.
    pub shortest_delay_seconds: f64,
    /// A delay whose coefficient is 1 lasts this long.
    pub longest_delay_seconds: f64,
    /// The controller's changes take this long to arrive.
    pub glide_seconds: f64,

    pub control: ControlSettings,

    /// A take or an overdub wears into a pad over this time, and at once if it is zero.
    pub dissolve_seconds: f64,
    /// The wet signal goes from the mix of the sources at 0 to the network's output at 1.
    pub echoes: f64,
    /// With this on, turning `amps.circular` down does not erase the loop.
    pub keep_loop: bool,
    /// From 1 up, the loop is read so many times slower at its own pitch. Infinity holds it still.
    pub stretch: f64,
    /// The wet signal is cut below this, unless it is None.
    pub low_cut_hz: Option<f64>,
    /// The wet signal is cut above this, unless it is None.
    pub high_cut_hz: Option<f64>,

    /// A loop that has given way to another fades out over this time. Zero cuts it.
    pub crossfade_seconds: f64,
    /// The loop dissolves into fog at 0, and into grains of the take at 1.
    pub scatter: f64,
    /// The index of the scene to play, which is below [`SCENES`](super::SCENES).
    pub scene: usize,
    /// Under a newer overdub, older sound falls by 60 dB in this time. With None it stays.
    pub layer_fade_seconds: Option<f64>,
    /// The song's time at which the take is whole. With None the loop keeps its own time.
    pub chase_from_seconds: Option<f64>,
}

impl Settings {
    /// Returns the settings with `stretch` in place of Hold still, if that is on.
    pub(super) fn moving(&self, stretch: f64) -> Self {
        Self { stretch: if self.stretch.is_finite() { self.stretch } else { stretch }, ..*self }
    }
    /// Returns what the loop does when the song stops and starts. A chase overrides `transport`.
    pub(super) fn transport_mode(&self) -> TransportMode {
        if self.chase_from_seconds.is_some() { TransportMode::Follow } else { self.transport }
    }

    /// Returns τ1 and τ2.
    pub fn delay_seconds(&self, coefficients: &Coefficients) -> [f64; 2] {
        let span = self.longest_delay_seconds - self.shortest_delay_seconds;
        DELAYS.map(|index| self.shortest_delay_seconds + coefficients[index] * span)
    }
}
