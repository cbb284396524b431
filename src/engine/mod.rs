//! The instrument itself, the same in the plugin and on the command line.
//!
//! After [`Engine::new`], nothing here allocates, frees, blocks or reads a clock, except where a
//! function says so. For each block, a front end calls [`Engine::set_settings`], [`Engine::load`],
//! [`Engine::set_transport`] and [`Engine::act`] as needed, in that order, then
//! [`Engine::process`]. Only that and [`Engine::finish_last_cycle`] call the [`Hooks`].

mod capture;
mod chase;
mod chord;
mod environment;
mod hooks;
mod looper;
mod mode;
mod output;
mod pedal;
mod settings;
mod song;
mod state;
mod station;
mod status;
mod transport;
mod voice;
mod voices;

use std::sync::Arc;

use chase::Chase;
use chord::ChordSource;
use environment::Environment;
use mode::{Event, Mode, Task};
use output::Output;
use pedal::Pedal;
use station::LoopStation;
use transport::Song;

use crate::control::archive::Archives;
use crate::dsp::math::lanes::{self, Buffer, silent_buffer};
use crate::dsp::metering::level::admit_all;
use crate::dsp::metering::meters::{is_blank, sound_above};
use crate::dsp::tape::Tape;
use crate::dsp::tape::pool::{OutOfMemory, Pool, Prefaulter};
use crate::dsp::{Frame, SILENCE, TICK_FRAMES};

pub use chase::Chasing;
#[cfg(feature = "plugin")]
pub(crate) use chase::{CatchUp, ChaseRequest};
pub use chord::{Chord, Note};
pub use hooks::{Hooks, Job, NoHooks, Report};
pub use looper::Fragment;
pub use mode::{Action, Origin};
pub use settings::{Amps, FreezeSource, HarmonySource, PedalMode, Settings, TransportMode};
pub use state::{LoopState, Progress, ResampledTape, SHORTEST_TAKE_SECONDS, Take};
pub(crate) use state::{MOST_PAST_PASSES, Past, PastPass};
pub use station::{Handover, SCENES};
pub use status::{Fragments, OldLoop, Phase, Readout, Status};
pub use transport::{BarLock, SongPlace, Transport};
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) use {
    chord::{KeyEvent, NoteId},
    mode::Toggle,
    pedal::BOUNCE_SECONDS,
};

#[doc(hidden)]
pub use {Hooks as Link, LoopState as Memory, NoHooks as Unlinked, ResampledTape as Reel};

pub const LOWEST_RATE_HZ: f64 = 1_000.0;
pub const HIGHEST_RATE_HZ: f64 = 768_000.0;

/// The pool holds so many of the longest tape. The input's and the output's past take two, and each
/// voice three, for what it is writing and for Harmony's spectra. Other threads may still hold
/// three. The rest are for the states, which have five at most, and for their past passes.
const POOL_TAPES: usize = 36;
const POOL_CHECK_SECONDS: f64 = 0.1;

/// Why an engine could not be made.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    /// The rate, in hertz, is outside [`LOWEST_RATE_HZ`] to [`HIGHEST_RATE_HZ`].
    #[error("a sample rate of {0} Hz is outside {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz")]
    Rate(f64),
    /// The address space for the tapes could not be reserved.
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
}

/// One Lethe, at one sample rate. The [module's docs](crate::engine) give the order of its calls.
pub struct Engine {
    /// The settings as the front end last gave them.
    settings: Settings,
    env: Environment,
    station: LoopStation,
    chase: Chase,
    pedal: Pedal,
    chords: ChordSource,
    output: Output,
    frames_to_pool_check: usize,
    input: Buffer,
    is_input_blank: bool,
    wet: Buffer,
}

impl Engine {
    /// Makes an engine with no take. This allocates, and reserves all the room that it records on.
    pub fn new(rate_hz: f64, settings: &Settings) -> Result<Self, StartError> {
        if !(LOWEST_RATE_HZ..=HIGHEST_RATE_HZ).contains(&rate_hz) {
            return Err(StartError::Rate(rate_hz));
        }
        lanes::prepare();
        let env = Environment {
            rate_hz,
            settings: settings.moving(1.0),
            song: Song::default(),
            chord: None,
            pool: Arc::new(Pool::new(rate_hz, POOL_TAPES)?),
            archives: Archives::new(),
        };
        Ok(Self {
            settings: *settings,
            station: LoopStation::new(Mode::new(settings), &env),
            chase: Chase::default(),
            pedal: Pedal::new(rate_hz),
            chords: ChordSource::new(rate_hz),
            output: Output::new(settings, rate_hz),
            frames_to_pool_check: env.frames_in(POOL_CHECK_SECONDS),
            input: silent_buffer(TICK_FRAMES),
            is_input_blank: true,
            wet: silent_buffer(TICK_FRAMES),
            env,
        })
    }

    /// The settings take effect from the next frame.
    pub fn set_settings(&mut self, settings: &Settings, _: &mut dyn Hooks) {
        if *settings == self.settings {
            return;
        }
        let before = std::mem::replace(&mut self.settings, *settings);
        let Self { env, station: LoopStation { voices, .. }, .. } = self;
        voices.active().for_each(|voice| voice.end_tick(env));
        env.settings = settings.moving(env.settings.stretch);
        voices.active().for_each(|voice| voice.retarget(env));
        if (settings.sync_bars, settings.follow_tempo) != (before.sync_bars, before.follow_tempo) {
            voices.active().for_each(|voice| voice.align(env));
        }
        self.output.retarget(settings);
        self.send(Event::of_change(&before, settings));
        self.station.follow_scene(&self.env);
        self.follow_chase(settings.chase_from_seconds != before.chase_from_seconds);
    }

    /// Carries out a press, which takes effect from the next frame.
    pub fn act(&mut self, action: Action, _: &mut dyn Hooks) {
        use Action::{PedalDown, PedalHeld, PedalTap, PedalUp};
        let event = match (action, self.settings.pedal_mode) {
            (PedalDown | PedalUp, PedalMode::Momentary) => {
                self.pedal.moved(PedalHeld(action == PedalDown))
            }
            (PedalDown | PedalUp | PedalHeld(_) | PedalTap, _) => self.pedal.moved(action),
            _ => Some(Event::Press(action)),
        };
        self.send(event);
        self.follow_chase(false);
    }

    #[cfg(any(feature = "cli", feature = "plugin"))]
    pub(crate) fn toggle(&mut self, button: Toggle) {
        self.send([Event::Toggle(button)]);
    }

    /// Replaces the present scene's state. The new one must be [fitted](LoopState::fitted) to this engine's rate,
    /// and on the audio thread [kept](LoopState::keep_in) too. A project never opens overdubbing.
    pub fn load(&mut self, state: LoopState, origin: Origin, _: &mut dyn Hooks) {
        let scene = if origin == Origin::Project { self.settings.scene } else { self.scene() };
        self.load_scene(scene, state, origin);
    }

    /// Does what [`load`](Self::load) does, for any scene. An index past the last is ignored.
    pub fn load_scene(&mut self, scene: usize, state: LoopState, origin: Origin) {
        if scene < SCENES {
            self.pedal = Pedal::new(self.env.rate_hz);
            self.station.load_scene(scene, state, origin, &self.env);
            self.follow_chase(scene == self.scene());
        }
    }

    /// Harmony follows the note from the next frame.
    pub fn play_note(&mut self, note: Note) {
        self.chords.play_note(note);
    }

    #[cfg(any(feature = "cli", feature = "plugin"))]
    pub(crate) fn play_key(&mut self, event: KeyEvent) {
        self.chords.play_key(event);
    }

    /// Replaces the input with the output. Blocks may have any length, and give the same sound.
    pub fn process(&mut self, mut audio: &mut [Frame], hooks: &mut dyn Hooks) {
        self.station.voices.lead.prefetch(audio.len(), &self.env);
        while !audio.is_empty() {
            let frames = self.admit(&audio[..audio.len().min(self.frames_left())]);
            let (now, later) = audio.split_at_mut(frames);
            self.env.chord = self.chords.chord(&self.settings);
            self.station.process(&self.input[..frames], &mut self.wet[..frames], &self.env, hooks);
            self.advance(frames);

            let take = self.station.voices.lead.ledger().take().map(|take| take.frozen.playable());
            self.chords.process(&self.input[..frames], take, &self.settings);
            self.output.mix(now, &mut self.wet[..frames], hooks);
            let gesture = self.pedal.advance(frames);
            self.send(gesture);
            self.follow_chase(false);
            self.keep_room(frames);
            audio = later;
        }
    }

    /// The host has broken the flow of audio. The take and the loop stay as they are, and a
    /// recording goes on.
    pub fn reset(&mut self, _: &mut dyn Hooks) {
        self.station.voices.break_flow(&self.env);
        self.chords.play_note(Note::AllOff);
        self.output = Output::new(&self.settings, self.env.rate_hz);
        // Some hosts go from one bounce to the next with only a reset, and no stopped block.
        let transport = self.env.song.transport;
        let starts_afresh = self.settings.transport == TransportMode::Restart
            || self.settings.chase_from_seconds.is_some();
        if starts_afresh && transport.rolling {
            let stopped = Transport { rolling: false, ..transport }.checked();
            self.env.song.update(stopped, SongPlace::default(), self.env.rate_hz);
            self.stop_song([Event::SongStopped]);
            self.follow_chase(true);
        }
    }

    /// No take starts by itself until the user has changed the state.
    pub fn hold_capture(&mut self) {
        self.send([Event::CaptureHeld]);
    }

    /// Returns whether [`hold_capture`](Self::hold_capture) is still in force.
    pub fn is_capture_held(&self) -> bool {
        self.station.mode.is_capture_held
    }

    /// Ends any recording, and gives up all that must outlive this engine. This allocates.
    pub fn hand_over(&mut self) -> Handover {
        self.station.hand_over(&self.settings, &self.env)
    }

    /// Carries on from another engine, and drops any step of the history that has not been fitted
    /// to this rate. This frees memory.
    pub fn take_over(&mut self, handover: Handover) {
        self.station.take_over(handover, &self.settings, &self.env);
    }

    /// Runs the controller on the last cycle measured, for a log of a render that ends here.
    pub fn finish_last_cycle(&mut self, hooks: &mut dyn Hooks) {
        self.station.voices.lead.finish_last_cycle(&self.env, hooks);
    }

    /// Returns all that a save needs, as it was at the start of the pass or the end of an overdub.
    pub fn state(&self) -> &LoopState {
        self.station.state()
    }

    /// Returns the index of the scene that is being played. It differs from the one in the settings
    /// while that waits for the bar line.
    pub fn scene(&self) -> usize {
        self.station.scene
    }

    /// Returns the state of each scene, from A to D.
    pub fn scene_states(&self) -> [&LoopState; SCENES] {
        std::array::from_fn(|scene| self.station.scene_state(scene))
    }

    /// Returns whether Hold still is in force. A new take, Clear and a change of scene let go of it,
    /// and the front end should then move `stretch` off its end too.
    pub fn is_held(&self) -> bool {
        self.station.mode.is_held
    }

    /// The revision changes whenever the state of any scene does.
    pub fn state_revision(&self) -> u64 {
        self.station.voices.lead.ledger().revision()
    }

    /// The count rises with whatever leaves a project unsaved: when a take is made, imported,
    /// overdubbed, cleared or brought back, or loses its overdubs. Passes do not count, and nor
    /// does opening a project.
    pub fn edit_count(&self) -> u64 {
        self.station.voices.lead.ledger().edit_count
    }

    pub fn status(&self) -> Status {
        Status::of(&self.station, self.output.is_limiting(), self.chase.phase, &self.env)
    }

    /// Returns the fragments of the take that are being heard, in no order.
    pub fn fragments(&self) -> Fragments {
        let lead = &self.station.voices.lead;
        if lead.heard_gain() > 0.0 {
            lead.looper().fragments(&self.env)
        } else {
            Fragments::default()
        }
    }

    /// Returns the take that is being recorded, as far as it has got.
    pub fn recording(&self) -> Option<Tape> {
        self.station.capture.recording(&self.env)
    }

    /// Returns whether sound may come out, or time matters, even while the input is silent.
    pub fn is_busy(&self) -> bool {
        let mode = self.station.mode;
        let is_waiting = mode.is_recording() || self.pedal.frames_left().is_some();
        mode.has_take || is_waiting || self.station.voices.is_sounding()
    }

    pub fn rate_hz(&self) -> f64 {
        self.env.rate_hz
    }

    /// Returns a handle with which another thread can ready the memory that is to be recorded on.
    pub fn prefaulter(&self) -> Prefaulter {
        self.env.pool.prefaulter()
    }

    fn send(&mut self, events: impl IntoIterator<Item = Event>) {
        for event in events {
            let tasks = self.station.send(event, &self.env);
            // Starting afresh also frees any MIDI key that has stuck.
            if tasks.iter().any(|task| matches!(task, Task::Rewind | Task::Clear)) {
                self.chords.play_note(Note::AllOff);
            }
        }
    }

    /// Returns how much may be processed before anything is due.
    fn frames_left(&self) -> usize {
        let timers = [
            self.pedal.frames_left(),
            self.frames_to_chase(),
            self.env.song.frames_to_bar_line(self.env.rate_hz),
        ];
        (timers.into_iter().flatten().fold(TICK_FRAMES, usize::min))
            .min(self.frames_to_pool_check)
            .min(self.station.frames_left())
            .min(self.chords.frames_left(&self.settings))
    }

    /// Takes in the input, and returns how much of it can go by before a take starts or ends.
    fn admit(&mut self, audio: &[Frame]) -> usize {
        // A track is mostly silent while its loop plays.
        if is_blank(audio) {
            if !std::mem::replace(&mut self.is_input_blank, true) {
                self.input.fill(SILENCE);
            }
            return audio.len();
        }
        let input = &mut self.input[..audio.len()];
        admit_all(audio, input);
        self.is_input_blank = false;
        let mode = self.station.mode;
        let is_listening = mode.is_armed(&self.settings) && !mode.is_recording();
        match is_listening.then(|| sound_above(input, self.settings.threshold)).flatten() {
            Some(sound) if sound.start > 0 => sound.start,
            Some(_) => {
                self.send([Event::Onset]);
                audio.len().min(self.frames_left())
            }
            None => audio.len(),
        }
    }

    /// Moves the song on by the frames that were just played, and does what has then fallen due.
    fn advance(&mut self, frames: usize) {
        let last_bar = self.env.song.bar;
        self.env.song.advance(frames, self.env.rate_hz);
        self.station.voices.settle(&self.env);
        self.env.song.find_bar(self.env.rate_hz);
        self.follow_bar(last_bar);
        self.station.advance(frames, &self.env);
        self.station.follow_scene(&self.env);
    }

    fn keep_room(&mut self, frames_passed: usize) {
        self.frames_to_pool_check -= frames_passed;
        if self.frames_to_pool_check == 0 {
            self.frames_to_pool_check = self.env.frames_in(POOL_CHECK_SECONDS);
            if self.env.pool.is_nearly_full() {
                self.station.make_room(&self.env);
            }
        }
    }
}
