//! The instrument itself, the same in the plugin and on the command line.
//!
//! After [`Engine::new`], nothing here allocates, frees, blocks or reads a clock, except where a
//! function says so. For each block, a front end calls [`Engine::set_settings`], [`Engine::load`],
//! [`Engine::set_transport`] and [`Engine::act`] as needed, in that order, then
//! [`Engine::process`].

mod actions;
mod capture;
mod chord;
mod context;
mod hooks;
mod looper;
mod output;
mod pedal;
mod player;
mod restore;
mod settings;
mod state;
mod status;
mod transport;

use capture::Capture;
use chord::ChordSource;
use context::Context;
use output::Output;
use pedal::Press;
use player::{Cue, Player};
use state::History;

use crate::dsp::lanes::{self, Buffer, silent_buffer};
use crate::dsp::level::admit_all;
use crate::dsp::meters::is_blank;
use crate::dsp::tape::pool::{OutOfMemory, Pool, Prefaulter};
use crate::dsp::{Frame, SILENCE, TICK_FRAMES};

pub use actions::{Action, Handover, Origin};
pub use chord::{Chord, Note};
pub use context::SHORTEST_TAKE_SECONDS;
pub use hooks::{Hooks, Job, NoHooks, Report};
pub use settings::{Amps, FreezeSource, HarmonySource, PedalMode, Settings, TransportMode};
pub use state::{LoopState, Progress, Reel, Take};
pub(crate) use state::{MOST_PAST_PASSES, Past, PastPass};
pub use status::{Phase, Readout, Status};
pub use transport::{BarLock, Transport};

#[doc(hidden)]
pub use {Hooks as Link, LoopState as Memory, NoHooks as Unlinked};

pub const LOWEST_RATE_HZ: f64 = 1_000.0;
pub const HIGHEST_RATE_HZ: f64 = 768_000.0;

/// Of the longest length. Two are the input's and the output's past. Five are the take, and the
/// loop and its layers as they are read and written. Three may still be held by other threads.
/// One has room for Harmony's spectra. The rest hold the history and the past passes.
const POOL_TAPES: usize = 21;
const POOL_CHECK_SECONDS: f64 = 0.1;

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("a sample rate of {0} Hz is outside {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz")]
    Rate(f64),
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
}

pub struct Engine {
    context: Context,
    capture: Capture,
    player: Box<Player>,
    output: Output,
    undo: Box<Option<LoopState>>,
    history: History,
    chords: ChordSource,
    press: Option<Press>,
    /// Until the pool is next looked at.
    frames_to_pool_check: usize,
    capture_held: bool,
    refused_takes: u32,
    edit_count: u64,
    /// False until the first block and after a reset, when there is no sound to be smooth with.
    flowing: bool,
    input: Buffer,
    is_input_blank: bool,
    wet: Buffer,
}

impl Engine {
    pub fn new(rate_hz: f64, settings: &Settings) -> Result<Self, StartError> {
        if !(LOWEST_RATE_HZ..=HIGHEST_RATE_HZ).contains(&rate_hz) {
            return Err(StartError::Rate(rate_hz));
        }
        lanes::prepare();
        let pool = Pool::new(rate_hz, POOL_TAPES)?;
        let context = Context {
            rate_hz,
            settings: *settings,
            transport: Transport::default(),
            pool,
            chord: None,
            is_overdubbing: settings.overdub,
            is_playing: settings.play,
        };
        Ok(Self {
            capture: Capture::new(&context),
            player: Box::new(Player::new(&context)),
            output: Output::new(&context),
            frames_to_pool_check: context.frames_in(POOL_CHECK_SECONDS),
            context,
            undo: Box::new(None),
            history: History::new(),
            chords: ChordSource::new(rate_hz),
            press: None,
            capture_held: false,
            refused_takes: 0,
            edit_count: 0,
            flowing: false,
            input: silent_buffer(TICK_FRAMES),
            is_input_blank: true,
            wet: silent_buffer(TICK_FRAMES),
        })
    }

    /// Takes effect from the next frame.
    pub fn set_settings(&mut self, settings: &Settings, hooks: &mut dyn Hooks) {
        if *settings == self.context.settings {
            return;
        }
        self.player.interrupt(&self.context, hooks);
        let before = std::mem::replace(&mut self.context.settings, *settings);
        self.player.follow_settings(&self.context, hooks);
        let thrown =
            |now: bool, before: bool, switch: bool| if now == before { switch } else { now };
        self.set_switches(
            thrown(settings.overdub, before.overdub, self.context.is_overdubbing),
            thrown(settings.play, before.play, self.context.is_playing),
            hooks,
        );
        self.output.follow_settings(&self.context);
        if !self.flowing {
            self.output = Output::new(&self.context);
        }
        if !settings.auto_capture {
            self.abandon_automatic_take();
        }
        if (settings.sync_bars, settings.follow_tempo) != (before.sync_bars, before.follow_tempo) {
            self.player.align(&self.context, hooks);
        }
        if settings.transport == TransportMode::Free {
            self.player.resume();
        }
    }

    pub fn set_transport(&mut self, transport: Transport, hooks: &mut dyn Hooks) {
        let transport = transport.checked();
        let before = std::mem::replace(&mut self.context.transport, transport);
        if transport.tempo_bpm != before.tempo_bpm {
            self.player.follow_tempo(&self.context, hooks);
        }
        match (before.rolling, transport.rolling, self.context.settings.transport) {
            (true, false, TransportMode::Follow | TransportMode::Restart) => {
                self.cut_automatic_take_short(hooks);
                self.player.pause(&self.context, hooks);
            }
            (false, true, TransportMode::Restart) => {
                // Nothing from before may reach this playback, not even a fade or by a freeze.
                self.capture.forget_the_past(&self.context);
                self.chords.clear();
                self.keep_overdub();
                self.reset_switches();
                self.player.silence();
                self.output = Output::new(&self.context);
                self.player.start(self.state().rewound(), Cue::Play, &self.context);
            }
            (false, true, _) => {
                self.player.align(&self.context, hooks);
                self.player.resume();
            }
            (true, true, _) if transport.has_jumped_from(&before) => {
                self.player.align(&self.context, hooks);
            }
            _ => {}
        }
    }

    /// For Harmony to follow, from the next frame.
    pub fn play_note(&mut self, note: Note) {
        self.chords.play_note(note);
    }

    /// Replaces the input with the output.
    pub fn process(&mut self, mut audio: &mut [Frame], hooks: &mut dyn Hooks) {
        if self.player.is_sounding() {
            self.player.looper().prefetch(audio.len(), &self.context);
        }
        while !audio.is_empty() {
            let player_frames_left = self.player.frames_left();
            let frames = audio
                .len()
                .min(TICK_FRAMES)
                .min(player_frames_left)
                .min(self.frames_to_pool_check)
                .min(self.pedal_frames_left())
                .min(self.chords.frames_left(&self.context.settings));
            self.admit(&audio[..frames]);
            let frames = self.listen_ahead(frames);
            let (now, later) = audio.split_at_mut(frames);
            let (input, wet) = (&self.input[..frames], &mut self.wet[..frames]);

            self.context.chord = self.chords.chord(&self.context.settings);
            self.player.process(input, wet, &self.context, hooks);
            self.capture.record(input, wet, &self.context);
            self.chords.process(input, &self.context.settings);
            hooks.hear(wet);
            self.output.mix(now, wet);

            self.flowing = true;
            self.context.transport = self.context.transport.after(frames, self.context.rate_hz);
            if frames == player_frames_left {
                self.player.settle(&self.context, hooks);
            }
            if self.capture.frames_left() == 0 {
                self.finish_recording(hooks);
            }
            self.advance_pedal(frames, hooks);
            self.keep_room(frames);
            audio = later;
        }
    }

    /// The host has broken the flow of audio. The take and the loop stay as they are.
    pub fn reset(&mut self, hooks: &mut dyn Hooks) {
        self.flowing = false;
        self.chords.play_note(Note::AllOff);
        self.cut_automatic_take_short(hooks);
        self.output = Output::new(&self.context);
        if self.context.settings.transport == TransportMode::Restart {
            // Some hosts go from one bounce to the next with only a reset, and no stopped block.
            self.set_transport(Transport { rolling: false, ..self.context.transport }, hooks);
        }
        if self.state().take.is_none() {
            self.player.silence();
            self.player.start(self.state().clone(), Cue::Play, &self.context);
        }
    }

    /// Runs the controller on the last cycle measured, for a log of a render that ends here.
    pub fn finish_last_cycle(&mut self, hooks: &mut dyn Hooks) {
        self.player.finish_last_cycle(&self.context, hooks);
    }

    /// Everything that a save needs, as it was at the start of the pass or the end of an overdub.
    pub fn state(&self) -> &LoopState {
        self.player.looper().state()
    }

    /// Changes whenever [`state`](Self::state) does.
    pub fn state_revision(&self) -> u64 {
        self.player.looper().state_revision()
    }

    /// Rises when a take is made, imported, overdubbed, cleared or brought back, or loses its
    /// overdubs: whatever leaves a project unsaved.
    /// Passes do not count, and nor does opening a project.
    pub fn edit_count(&self) -> u64 {
        self.edit_count + self.player.looper().overdub_count()
    }

    /// Whether sound may come out, or time matters, even while the input is silent.
    pub fn is_busy(&self) -> bool {
        self.player.is_sounding()
            || self.state().take.is_some()
            || self.capture.progress().is_some()
            || self.pedal_frames_left() < usize::MAX
    }

    pub fn rate_hz(&self) -> f64 {
        self.context.rate_hz
    }

    pub fn prefaulter(&self) -> Prefaulter {
        self.context.pool.prefaulter()
    }

    fn admit(&mut self, audio: &[Frame]) {
        // A track is mostly silent while its loop plays.
        if !is_blank(audio) {
            admit_all(audio, &mut self.input[..audio.len()]);
            self.is_input_blank = false;
        } else if !std::mem::replace(&mut self.is_input_blank, true) {
            self.input.fill(SILENCE);
        }
    }

    /// How much of the input can go by before a take starts or ends. Starts one that is due now.
    fn listen_ahead(&mut self, frames: usize) -> usize {
        let is_listening = self.is_armed() && self.capture.progress().is_none();
        match is_listening
            .then(|| capture::onset(&self.input[..frames], self.context.settings.threshold))
            .flatten()
        {
            Some(0) => self.capture.start_automatically(&self.context),
            Some(onset) => return onset,
            None => {}
        }
        frames.min(self.capture.frames_left().max(1))
    }

    /// Gives up old audio before the pool runs out: past passes first, and takes last.
    fn keep_room(&mut self, frames_passed: usize) {
        self.frames_to_pool_check -= frames_passed;
        if self.frames_to_pool_check > 0 {
            return;
        }
        self.frames_to_pool_check = self.context.frames_in(POOL_CHECK_SECONDS);
        if self.context.pool.is_nearly_full()
            && !self.history.drop_a_past_pass()
            && !self
                .undo
                .iter_mut()
                .flat_map(|undo| &mut undo.take)
                .any(|take| take.past.drop_oldest())
            && !self.player.looper_mut().drop_a_past_pass()
        {
            self.history.drop_a_loop();
        }
    }

    fn is_armed(&self) -> bool {
        let Settings { auto_capture, bypass, .. } = self.context.settings;
        auto_capture && !bypass && !self.capture_held && self.state().take.is_none()
    }
}
