//! The instrument itself, the same in the plugin and on the command line.
//!
//! After [`Engine::new`], nothing here allocates, frees, blocks or reads a clock, except where a
//! function says so. For each block, a front end calls [`Engine::set_settings`], [`Engine::load`],
//! [`Engine::set_transport`] and [`Engine::act`] as needed, in that order, then
//! [`Engine::process`].

mod actions;
mod capture;
mod context;
mod hooks;
mod looper;
mod output;
mod player;
mod restore;
mod settings;
mod state;
mod status;
mod transport;

use capture::Capture;
use context::Context;
use output::Output;
use player::{Cue, Player};

use crate::dsp::level::admit_all;
use crate::dsp::tape::pool::{OutOfMemory, Pool, Prefaulter};
use crate::dsp::{Frame, SILENT_TICK, TICK_FRAMES, Tick};

pub use actions::{Action, Handover, Origin};
pub use context::SHORTEST_TAKE_SECONDS;
pub use hooks::{Hooks, Job, NoHooks, Report};
pub use settings::{Amps, FreezeSource, Settings, TransportMode};
pub use state::{LoopState, Progress, Reel, Take};
pub use status::{Phase, Readout, Status};
pub use transport::{BarLock, Transport};

#[doc(hidden)]
pub use {Hooks as Link, LoopState as Memory, NoHooks as Unlinked};

pub const LOWEST_RATE_HZ: f64 = 1_000.0;
pub const HIGHEST_RATE_HZ: f64 = 768_000.0;

/// Two histories, the take, the loop being read and the one being written, the take and loop kept
/// for undo, and three that other threads may still be looking at.
const POOL_TAPES: usize = 10;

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
    capture_held: bool,
    refused_takes: u32,
    edit_count: u64,
    /// False until the first block and after a reset, when there is no sound to be smooth with.
    flowing: bool,
    input: Box<Tick>,
    wet: Box<Tick>,
}

impl Engine {
    pub fn new(rate_hz: f64, settings: &Settings) -> Result<Self, StartError> {
        if !(LOWEST_RATE_HZ..=HIGHEST_RATE_HZ).contains(&rate_hz) {
            return Err(StartError::Rate(rate_hz));
        }
        let pool = Pool::new(rate_hz, POOL_TAPES)?;
        let context =
            Context { rate_hz, settings: *settings, transport: Transport::default(), pool };
        Ok(Self {
            capture: Capture::new(&context),
            player: Box::new(Player::new(&context)),
            output: Output::new(&context),
            context,
            undo: Box::new(None),
            capture_held: false,
            refused_takes: 0,
            edit_count: 0,
            flowing: false,
            input: Box::new(SILENT_TICK),
            wet: Box::new(SILENT_TICK),
        })
    }

    /// Takes effect from the next frame.
    pub fn set_settings(&mut self, settings: &Settings, hooks: &mut dyn Hooks) {
        if *settings == self.context.settings {
            return;
        }
        self.player.interrupt(&self.context, hooks);
        let before = std::mem::replace(&mut self.context.settings, *settings);
        self.player.follow_settings(&self.context);
        self.output.follow_settings(&self.context);
        if !self.flowing {
            self.output = Output::new(&self.context);
        }
        if !settings.auto_capture {
            self.capture.cancel_automatic();
        }
        if settings.sync_bars != before.sync_bars {
            self.player.align(&self.context, hooks);
        }
        if settings.transport == TransportMode::Free {
            self.player.resume();
        }
    }

    pub fn set_transport(&mut self, transport: Transport, hooks: &mut dyn Hooks) {
        let transport = transport.checked();
        let before = std::mem::replace(&mut self.context.transport, transport);
        match (before.rolling, transport.rolling, self.context.settings.transport) {
            (true, false, TransportMode::Follow | TransportMode::Restart) => {
                self.cut_automatic_take_short(hooks);
                self.player.pause(&self.context, hooks);
            }
            (false, true, TransportMode::Restart) => {
                // Nothing from before may reach this playback, not even a fade or by a freeze.
                self.capture.forget_the_past(&self.context);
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

    /// Replaces the input with the output.
    pub fn process(&mut self, mut audio: &mut [Frame], hooks: &mut dyn Hooks) {
        if self.player.is_sounding() {
            self.player.looper().prefetch(audio.len(), &self.context);
        }
        while !audio.is_empty() {
            let frames = audio.len().min(TICK_FRAMES);
            admit_all(&audio[..frames], &mut self.input[..frames]);
            let frames = self.listen_ahead(frames);
            let (now, later) = audio.split_at_mut(frames);
            let (input, wet) = (&self.input[..frames], &mut self.wet[..frames]);

            self.player.process(input, wet, &self.context, hooks);
            self.capture.record(input, wet, &self.context);
            hooks.hear(wet);
            self.output.mix(now, wet);

            self.flowing = true;
            self.context.transport = self.context.transport.after(frames, self.context.rate_hz);
            if self.capture.frames_left() == 0 {
                self.finish_recording(hooks);
            }
            audio = later;
        }
    }

    /// The host has broken the flow of audio. The take and the loop stay as they are.
    pub fn reset(&mut self, hooks: &mut dyn Hooks) {
        self.flowing = false;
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

    /// Everything that a save needs, as it was at the start of the current pass.
    pub fn state(&self) -> &LoopState {
        self.player.looper().state()
    }

    /// Changes whenever [`state`](Self::state) does.
    pub fn state_revision(&self) -> u64 {
        self.player.looper().state_revision()
    }

    /// Rises when a take is made, imported, overdubbed, cleared or brought back: whatever leaves a
    /// project unsaved. Passes do not count, and nor does opening a project.
    pub fn edit_count(&self) -> u64 {
        self.edit_count
    }

    /// Whether sound may come out, or time matters, even while the input is silent.
    pub fn is_busy(&self) -> bool {
        self.player.is_sounding()
            || self.state().take.is_some()
            || self.capture.progress().is_some()
    }

    pub fn rate_hz(&self) -> f64 {
        self.context.rate_hz
    }

    pub fn prefaulter(&self) -> Prefaulter {
        self.context.pool.prefaulter()
    }

    /// How much of the input can go by before a take starts or ends. Starts one that is due now.
    fn listen_ahead(&mut self, frames: usize) -> usize {
        let is_listening = self.is_armed() && self.capture.progress().is_none();
        match is_listening.then(|| capture::onset(&self.input[..frames])).flatten() {
            Some(0) => self.capture.start_automatically(&self.context),
            Some(onset) => return onset,
            None => {}
        }
        frames.min(self.capture.frames_left().max(1))
    }

    fn is_armed(&self) -> bool {
        let Settings { auto_capture, bypass, .. } = self.context.settings;
        auto_capture && !bypass && !self.capture_held && self.state().take.is_none()
    }
}
