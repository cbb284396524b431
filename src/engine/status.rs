//! What the engine is doing, for display.

use super::chase::Chasing;
use super::chord::Chord;
use super::environment::Environment;
use super::looper::{Fragment, MOST_GRAINS};
use super::mode::{Mode, Recorder};
use super::state::Direction;
use super::station::{LoopStation, SCENES};
use crate::dsp::Frame;
use crate::dsp::filters::stability::Matrix;

/// What the looper is busy with.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Phase {
    /// The next sound starts a take.
    #[default]
    Armed,
    /// There is no take, and none will start by itself.
    Empty,
    /// A take is being recorded.
    Recording {
        /// The length that has been recorded so far.
        seconds: f64,
        /// The take ends by itself at this length.
        limit_seconds: f64,
        /// The player started the take, and not Auto Capture.
        by_hand: bool,
    },
    /// The controller is warming up, and learning the DNA.
    Learning {
        /// The share of the warm-up that is done goes from 0 to 1.
        share: f64,
    },
    /// The warm-up is over, and the controller steers the network.
    Evolving,
    /// The loop waits for the host's transport to start again.
    Paused,
}

impl Phase {
    pub fn is_recording_by_hand(self) -> bool {
        matches!(self, Self::Recording { by_hand: true, .. })
    }
}

/// A snapshot of the engine, for display.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Status {
    pub phase: Phase,
    pub has_take: bool,
    /// After the pedal, the looper's mode may differ from the `overdub` and `play` parameters.
    pub is_overdubbing: bool,
    pub is_stopped: bool,
    pub can_undo: bool,
    pub can_go_back: bool,
    pub can_go_forward: bool,
    /// The chord that Harmony follows in place of the take's notes.
    pub chord: Option<Chord>,
    /// The last pass left nothing to hear.
    pub faded: bool,
    /// The number of passes that the take has been through.
    pub passes: u64,
    /// The playhead goes from 0 to 1, from the tape's start whichever way it runs.
    pub playhead: f64,
    /// The matrix in force, after every glide and guard.
    pub matrix: Matrix,
    /// The delays τ1 and τ2 in force.
    pub delay_seconds: [f64; 2],
    /// The offset from the user's values that the controller has learned.
    pub learned: Matrix,
    /// ρ or the loop gain is being held to its limit.
    pub guarded: bool,
    /// The limiter has acted within the last 0.3 s.
    pub limiting: bool,
    /// The number of freezes and recordings that were too short or silent to keep. The count wraps.
    pub refused_takes: u32,
    /// A loop that has given way to this one, while it can still be heard.
    pub old_loop: Option<OldLoop>,
    /// The index of the scene that is being played, and of one that waits for the bar line.
    pub scene: usize,
    pub next_scene: Option<usize>,
    /// Whether each scene holds a loop.
    pub full_scenes: [bool; SCENES],
    /// There is a loop, and twice its length fits on a tape.
    pub can_multiply: bool,
    /// The number of presses of Multiply that did nothing. The count wraps.
    pub refused_multiplies: u32,
    /// The playing time until the loop has dissolved, or zero once it has.
    pub seconds_to_dissolve: f64,
    /// The song's time, if the host says.
    pub song_seconds: Option<f64>,
    /// Why a loop that is tied to the song is silent, if it is.
    pub chasing: Option<Chasing>,
}

/// A loop that is fading out, or that plays on while the present scene is empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OldLoop {
    /// Its playhead goes from 0 to 1.
    pub playhead: f64,
    /// Its linear gain falls from 1 to 0.
    pub gain: f32,
}

/// The status and the meters, as of the last block.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Readout {
    pub status: Status,
    /// The output's peak is linear, and falls back over time.
    pub peak: Frame,
    /// The input's peak falls likewise, and is that of its louder side.
    pub input_peak: f32,
    /// The rate is zero until the host has activated the plugin.
    pub rate_hz: f64,
    /// The fragments are only worked out while a window is open.
    pub fragments: Fragments,
}

/// The fragments of a scattered loop that are sounding at one moment.
pub type Fragments = [Option<Fragment>; MOST_GRAINS];

impl Status {
    pub(super) fn of(
        station: &LoopStation,
        limiting: bool,
        chasing: Option<Chasing>,
        env: &Environment,
    ) -> Self {
        let Mode { recorder, has_take, is_overdubbing, is_stopped, is_paused, .. } = station.mode;
        let (looper, take) = (station.voices.lead.looper(), station.state().take.as_ref());
        let (matrix, seconds) = (looper.matrix(), |frames: f64| frames / env.rate_hz);
        let phase = match (station.capture.progress(), looper.warm_up_share(&env.settings)) {
            (Some((frames, limit)), _) => Phase::Recording {
                seconds: seconds(frames as f64),
                limit_seconds: seconds(limit as f64),
                by_hand: matches!(recorder, Recorder::BySwitch | Recorder::ByButton),
            },
            _ if station.mode.is_armed(&env.settings) => Phase::Armed,
            _ if is_paused => Phase::Paused,
            _ if !looper.is_awake() => Phase::Empty,
            (None, Some(share)) => Phase::Learning { share },
            (None, None) => Phase::Evolving,
        };
        Self {
            phase,
            has_take,
            is_overdubbing,
            is_stopped,
            can_undo: station.history().can_undo(),
            can_go_back: station.history().can_step(Direction::Back),
            can_go_forward: station.history().can_step(Direction::Forward),
            chord: env.chord.map(|tuned| tuned.chord),
            faded: take.is_some_and(|take| take.progress.compensation.has_faded()),
            passes: take.map_or(0, |take| take.progress.passes),
            playhead: station.voices.lead.playhead().map_or(0.0, |playhead| playhead.share),
            matrix: matrix.in_force(),
            delay_seconds: matrix.delay_frames().map(seconds),
            learned: matrix.learned(),
            guarded: matrix.is_guarded(),
            limiting,
            refused_takes: station.refused_takes,
            scene: station.scene,
            next_scene: Some(env.settings.scene).filter(|scene| *scene != station.scene),
            full_scenes: std::array::from_fn(|scene| station.scene_state(scene).take.is_some()),
            can_multiply: looper.can_multiply(env),
            refused_multiplies: station.refused_multiplies,
            seconds_to_dissolve: if has_take {
                looper.seconds_to_dissolve(&env.settings)
            } else {
                0.0
            },
            song_seconds: env.song.frame.map(|frame| seconds(frame as f64)),
            chasing,
            old_loop: station.voices.old_loop().and_then(|voice| {
                Some(OldLoop { playhead: voice.playhead()?.share, gain: voice.heard_gain() })
            }),
        }
    }
}
