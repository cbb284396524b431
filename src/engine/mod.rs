//! The instrument itself, the same in the plugin and on the command line.
//!
//! After [`Engine::new`], nothing here allocates, frees, blocks or reads a clock, except where a
//! function says so. For each block, a front end calls [`Engine::set_settings`], [`Engine::load`],
//! [`Engine::set_transport`] and [`Engine::act`] as needed, in that order, then
//! [`Engine::process`]. Only that and [`Engine::finish_last_cycle`] call the [`Hooks`].

mod action;
mod capture;
mod chord;
mod context;
mod hooks;
mod looper;
mod mode;
mod output;
mod pedal;
mod player;
mod settings;
mod state;
mod station;
mod status;
mod transport;

use chord::ChordSource;
use context::Context;
use mode::{Event, Mode};
use output::Output;
use pedal::Pedal;
use station::LoopStation;
use transport::Bar;

use crate::dsp::math::lanes::{self, Buffer, silent_buffer};
use crate::dsp::metering::level::admit_all;
use crate::dsp::metering::meters::{is_blank, sound_above};
use crate::dsp::tape::Tape;
use crate::dsp::tape::pool::{OutOfMemory, Pool, Prefaulter};
use crate::dsp::{Frame, SILENCE, TICK_FRAMES};

pub use action::{Action, Origin};
pub use chord::{Chord, Note};
pub use hooks::{Hooks, Job, NoHooks, Report};
pub use settings::{Amps, FreezeSource, HarmonySource, PedalMode, Settings, TransportMode};
pub use state::{LoopState, Progress, ResampledTape, SHORTEST_TAKE_SECONDS, Take};
pub(crate) use state::{MOST_PAST_PASSES, Past, PastPass};
pub use station::Handover;
pub use status::{Phase, Readout, Status};
pub use transport::{BarLock, Transport};
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) use {
    chord::{KeyEvent, NoteId},
    pedal::BOUNCE_SECONDS,
};

#[doc(hidden)]
pub use {Hooks as Link, LoopState as Memory, NoHooks as Unlinked, ResampledTape as Reel};

pub const LOWEST_RATE_HZ: f64 = 1_000.0;
pub const HIGHEST_RATE_HZ: f64 = 768_000.0;

/// The pool holds so many of the longest tape. Two are the input's and the output's past. Five are
/// the take, and the loop and its layers as they are read and written. Three may still be held by
/// other threads. One has room for Harmony's spectra. The rest hold the history and past passes.
const POOL_TAPES: usize = 21;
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
    context: Context,
    station: LoopStation,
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
        let context = Context {
            rate_hz,
            settings: *settings,
            mode: Mode::new(settings.overdub, !settings.play),
            ledger: Box::default(),
            is_flowing: false,
            transport: Transport::default(),
            bar: Bar::at(0.0, &Transport::default()),
            pool: Pool::new(rate_hz, POOL_TAPES)?,
            chord: None,
            tuning_semitones: 0.0,
        };
        Ok(Self {
            station: LoopStation::new(&context),
            pedal: Pedal::new(rate_hz),
            chords: ChordSource::new(rate_hz),
            output: Output::new(&context),
            frames_to_pool_check: context.frames_in(POOL_CHECK_SECONDS),
            input: silent_buffer(TICK_FRAMES),
            is_input_blank: true,
            wet: silent_buffer(TICK_FRAMES),
            context,
        })
    }

    /// The settings take effect from the next frame.
    pub fn set_settings(&mut self, settings: &Settings, _: &mut dyn Hooks) {
        let before = self.context.settings;
        if *settings == before {
            return;
        }
        self.station.player.set_settings(settings, &mut self.context);
        self.output.retarget(&self.context);
        self.send(Event::of_change(&before, settings));
    }

    /// Bar lines are counted from the start of the song, and through each change of metre.
    pub fn set_transport(&mut self, transport: Transport, _: &mut dyn Hooks) {
        self.set_transport_and_bar(transport, None);
    }

    /// This is [`set_transport`](Self::set_transport) for a host that says where its bar began.
    pub fn set_transport_and_bar(&mut self, transport: Transport, bar_start_beats: Option<f64>) {
        if self.context.transport.rolling && !transport.rolling {
            self.chords.play_note(Note::AllOff);
        }
        let (Self { context, station, .. }, transport) = (&mut *self, transport.checked());
        let before = std::mem::replace(&mut context.transport, transport);
        let rolls_on = before.rolling && transport.rolling && !transport.has_jumped_from(&before);
        let counted = rolls_on.then(|| transport.bar(context.bar, context.rate_hz).start_beats);
        let start_beats = bar_start_beats.filter(|beats| beats.abs() < 1e9).or(counted);
        let has_shifted =
            station.move_bar(Bar::at(start_beats.unwrap_or(0.0), &transport), context);
        if transport.tempo_bpm != before.tempo_bpm {
            station.change_tempo(before.tempo_bpm, context);
        }
        match (before.rolling, transport.rolling, context.settings.transport) {
            (true, false, TransportMode::Follow | TransportMode::Restart) => {
                self.send([Event::Interrupted, Event::SongStopped]);
            }
            (false, true, TransportMode::Restart) => {
                station.capture.place_on_timeline(context);
                let Settings { overdub, play, .. } = context.settings;
                (self.pedal, self.output) = (Pedal::new(context.rate_hz), Output::new(context));
                self.chords.clear();
                self.send([Event::Restarted(overdub, play)]);
            }
            (false, true, _) => {
                station.capture.place_on_timeline(context);
                station.player.align(context);
                self.send([Event::SongStarted]);
            }
            (true, true, _) if has_shifted || !rolls_on => station.player.align(context),
            _ => {}
        }
    }

    /// Carries out a press, which takes effect from the next frame.
    pub fn act(&mut self, action: Action, _: &mut dyn Hooks) {
        use Action::{PedalDown, PedalHeld, PedalTap, PedalUp};
        let event = match (action, self.context.settings.pedal_mode) {
            (PedalDown | PedalUp, PedalMode::Momentary) => {
                self.pedal.moved(PedalHeld(action == PedalDown))
            }
            (PedalDown | PedalUp | PedalHeld(_) | PedalTap, _) => self.pedal.moved(action),
            _ => Some(Event::Press(action)),
        };
        self.send(event);
    }

    /// Replaces the state. The new one must be [fitted](LoopState::fitted) to this engine's rate,
    /// and on the audio thread [kept](LoopState::keep_in) too. A project never opens overdubbing.
    pub fn load(&mut self, state: LoopState, origin: Origin, _: &mut dyn Hooks) {
        self.pedal = Pedal::new(self.context.rate_hz);
        self.station.load(state, origin, &mut self.context);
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
        self.station.player.prefetch(audio.len(), &self.context);
        while !audio.is_empty() {
            let frames = self.admit(&audio[..audio.len().min(self.frames_left())]);
            let (now, later) = audio.split_at_mut(frames);
            let Self { context, station, chords, .. } = self;
            let (input, wet) = (&self.input[..frames], &mut self.wet[..frames]);

            context.chord = chords.chord(&context.settings);
            context.tuning_semitones = chords.tuning_semitones(&context.settings);
            station.process(input, wet, context, hooks);
            let take = context.take().map(|take| take.frozen.playable());
            chords.process(input, take, &context.settings);
            self.output.mix(now, wet, context, hooks);

            let gesture = self.pedal.advance(frames);
            self.send(gesture);
            self.keep_room(frames);
            audio = later;
        }
    }

    /// The host has broken the flow of audio. The take and the loop stay as they are.
    pub fn reset(&mut self, _: &mut dyn Hooks) {
        self.station.player.break_flow(&mut self.context);
        self.chords.play_note(Note::AllOff);
        self.send([Event::Interrupted]);
        self.output = Output::new(&self.context);
        if self.context.settings.transport == TransportMode::Restart {
            // Some hosts go from one bounce to the next with only a reset, and no stopped block.
            self.set_transport_and_bar(
                Transport { rolling: false, ..self.context.transport },
                None,
            );
        }
    }

    /// No take starts by itself until the user has changed the state.
    pub fn hold_capture(&mut self) {
        self.send([Event::CaptureHeld]);
    }

    /// Returns whether [`hold_capture`](Self::hold_capture) is still in force.
    pub fn is_capture_held(&self) -> bool {
        self.context.mode.is_capture_held
    }

    /// Ends any recording, and gives up all that must outlive this engine. This allocates.
    pub fn hand_over(&mut self) -> Handover {
        self.station.hand_over(&mut self.context)
    }

    /// Carries on from another engine, and drops any step of the history that has not been fitted
    /// to this rate. This frees memory.
    pub fn take_over(&mut self, handover: Handover) {
        self.station.take_over(handover, &mut self.context);
    }

    /// Runs the controller on the last cycle measured, for a log of a render that ends here.
    pub fn finish_last_cycle(&mut self, hooks: &mut dyn Hooks) {
        self.station.player.finish_last_cycle(&self.context, hooks);
    }

    /// Returns all that a save needs, as it was at the start of the pass or the end of an overdub.
    pub fn state(&self) -> &LoopState {
        self.context.ledger.saved()
    }

    /// The revision changes whenever [`state`](Self::state) does.
    pub fn state_revision(&self) -> u64 {
        self.context.ledger.revision()
    }

    /// The count rises with whatever leaves a project unsaved: when a take is made, imported,
    /// overdubbed, cleared or brought back, or loses its overdubs. Passes do not count, and nor
    /// does opening a project.
    pub fn edit_count(&self) -> u64 {
        self.context.ledger.edit_count
    }

    pub fn status(&self) -> Status {
        Status::of(&self.station, self.output.is_limiting(), &self.context)
    }

    /// Returns the take that is being recorded, as far as it has got.
    pub fn recording(&self) -> Option<Tape> {
        self.station.capture.recording(&self.context)
    }

    /// Returns whether sound may come out, or time matters, even while the input is silent.
    pub fn is_busy(&self) -> bool {
        let mode = self.context.mode;
        let is_waiting = mode.is_recording() || self.pedal.frames_left().is_some();
        mode.has_take || is_waiting || self.station.player.is_sounding(&self.context)
    }

    pub fn rate_hz(&self) -> f64 {
        self.context.rate_hz
    }

    /// Returns a handle with which another thread can ready the memory that is to be recorded on.
    pub fn prefaulter(&self) -> Prefaulter {
        self.context.pool.prefaulter()
    }

    fn send(&mut self, events: impl IntoIterator<Item = Event>) {
        for event in events {
            // A player who starts afresh is rid of any key that has stuck.
            let (_, jobs) = self.context.mode.after(event);
            if jobs.iter().any(|job| matches!(job, mode::Job::Rewind | mode::Job::Clear)) {
                self.chords.play_note(Note::AllOff);
            }
            self.station.send(event, &mut self.context);
        }
    }

    /// Returns how much may be processed before anything is due.
    fn frames_left(&self) -> usize {
        TICK_FRAMES
            .min(self.frames_to_pool_check)
            .min(self.station.frames_left(&self.context))
            .min(self.pedal.frames_left().unwrap_or(usize::MAX))
            .min(self.chords.frames_left(&self.context.settings))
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
        let is_listening = self.context.is_armed() && !self.context.mode.is_recording();
        match is_listening.then(|| sound_above(input, self.context.settings.threshold)).flatten() {
            Some(sound) if sound.start > 0 => sound.start,
            Some(_) => {
                self.send([Event::Onset]);
                audio.len().min(self.frames_left())
            }
            None => audio.len(),
        }
    }

    fn keep_room(&mut self, frames_passed: usize) {
        self.frames_to_pool_check -= frames_passed;
        if self.frames_to_pool_check == 0 {
            self.frames_to_pool_check = self.context.frames_in(POOL_CHECK_SECONDS);
            if self.context.pool.is_nearly_full() {
                self.station.make_room(&mut self.context);
            }
        }
    }
}
