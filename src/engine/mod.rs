//! The instrument itself, the same in the plugin and on the command line.
//!
//! After [`Engine::new`], nothing here allocates, frees, blocks or reads a clock, except where a
//! function says so. For each block, a front end calls [`Engine::set_settings`], [`Engine::load`],
//! [`Engine::set_transport`] and [`Engine::act`] as needed, in that order, then
//! [`Engine::process`].

mod capture;
mod guards;
mod history;
mod link;
mod looper;
mod matrix_glide;
mod memory;
mod mixer;
mod output;
mod pass;
mod player;
mod restorer;
mod rewriter;
mod settings;
mod status;
mod steering;
mod take_length;
mod takes;
mod transport;
mod upkeep;

use capture::Capture;
use output::Output;
use player::{Cue, Player};

use crate::dsp::level::admit_all;
use crate::dsp::pool::{OutOfMemory, Pool, Warmer};
use crate::dsp::{Frame, SILENT_TICK, TICK_FRAMES, Tick};

pub use capture::SHORTEST_TAKE_SECONDS;
pub use link::{Job, Link, Report, Unlinked};
pub use memory::{Memory, Progress, Reel, Take};
pub use settings::{Amps, FreezeSource, Settings, TransportMode};
pub use status::{Phase, Status};
pub use takes::{Action, Handover, Origin};
pub use transport::{BarLock, Transport};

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
    scene: Scene,
    capture: Capture,
    player: Box<Player>,
    output: Output,
    undo: Box<Option<Memory>>,
    capture_held: bool,
    refused_takes: u32,
    /// False until the first block and after a reset, when there is no sound to be smooth with.
    flowing: bool,
    input: Box<Tick>,
    wet: Box<Tick>,
}

/// What every part of the engine may consult.
struct Scene {
    rate_hz: f64,
    settings: Settings,
    /// As of the next frame to be processed.
    transport: Transport,
    pool: Pool,
}

impl Scene {
    fn frames_in(&self, seconds: f64) -> usize {
        crate::dsp::frames_in(seconds, self.rate_hz)
    }
}

impl Engine {
    pub fn new(rate_hz: f64, settings: &Settings) -> Result<Self, StartError> {
        if !(LOWEST_RATE_HZ..=HIGHEST_RATE_HZ).contains(&rate_hz) {
            return Err(StartError::Rate(rate_hz));
        }
        let pool = Pool::new(rate_hz, POOL_TAPES)?;
        let scene = Scene { rate_hz, settings: *settings, transport: Transport::default(), pool };
        Ok(Self {
            capture: Capture::new(&scene),
            player: Box::new(Player::new(&scene)),
            output: Output::new(&scene),
            scene,
            undo: Box::new(None),
            capture_held: false,
            refused_takes: 0,
            flowing: false,
            input: Box::new(SILENT_TICK),
            wet: Box::new(SILENT_TICK),
        })
    }

    /// Takes effect from the next frame.
    pub fn set_settings(&mut self, settings: &Settings, link: &mut dyn Link) {
        if *settings == self.scene.settings {
            return;
        }
        self.player.interrupt(&self.scene, link);
        let before = std::mem::replace(&mut self.scene.settings, *settings);
        self.player.follow_settings(&self.scene);
        self.output.follow_settings(&self.scene);
        if !self.flowing {
            self.output = Output::new(&self.scene);
        }
        if !settings.auto_capture {
            self.capture.cancel_automatic();
        }
        if settings.sync_bars != before.sync_bars {
            self.player.align(&self.scene, link);
        }
        if settings.transport == TransportMode::Free {
            self.player.resume();
        }
    }

    pub fn set_transport(&mut self, transport: Transport, link: &mut dyn Link) {
        let transport = transport.checked();
        let before = std::mem::replace(&mut self.scene.transport, transport);
        match (before.rolling, transport.rolling, self.scene.settings.transport) {
            (true, false, TransportMode::Follow | TransportMode::Restart) => {
                self.cut_automatic_take_short(link);
                self.player.pause(&self.scene, link);
            }
            (false, true, TransportMode::Restart) => {
                // Nothing from before may reach this playback, not even a fade or by a freeze.
                self.capture.forget_the_past(&self.scene);
                self.player.silence();
                self.output = Output::new(&self.scene);
                self.player.start(self.memory().rewound(), Cue::Play, &self.scene);
            }
            (false, true, _) => {
                self.player.align(&self.scene, link);
                self.player.resume();
            }
            (true, true, _) if transport.has_jumped_from(&before) => {
                self.player.align(&self.scene, link);
            }
            _ => {}
        }
    }

    /// Replaces the input with the output.
    pub fn process(&mut self, mut audio: &mut [Frame], link: &mut dyn Link) {
        if self.player.is_sounding() {
            self.player.looper().prefetch(audio.len(), &self.scene);
        }
        while !audio.is_empty() {
            let frames = audio.len().min(TICK_FRAMES);
            admit_all(&audio[..frames], &mut self.input[..frames]);
            let frames = self.listen_ahead(frames);
            let (now, later) = audio.split_at_mut(frames);
            let (input, wet) = (&self.input[..frames], &mut self.wet[..frames]);

            self.player.process(input, wet, &self.scene, link);
            self.capture.record(input, wet, &self.scene);
            link.hear(wet);
            self.output.mix(now, wet);

            self.flowing = true;
            self.scene.transport = self.scene.transport.after(frames, self.scene.rate_hz);
            if self.capture.frames_left() == 0 {
                self.finish_recording(link);
            }
            audio = later;
        }
    }

    /// The host has broken the flow of audio. The take and the loop stay as they are.
    pub fn reset(&mut self, link: &mut dyn Link) {
        self.flowing = false;
        self.cut_automatic_take_short(link);
        self.output = Output::new(&self.scene);
        if self.scene.settings.transport == TransportMode::Restart {
            // Some hosts go from one bounce to the next with only a reset, and no stopped block.
            self.set_transport(Transport { rolling: false, ..self.scene.transport }, link);
        }
        if self.memory().take.is_none() {
            self.player.silence();
            self.player.start(self.memory().clone(), Cue::Play, &self.scene);
        }
    }

    /// Runs the controller on the last cycle measured, for a log of a render that ends here.
    pub fn finish_last_cycle(&mut self, link: &mut dyn Link) {
        self.player.finish_last_cycle(&self.scene, link);
    }

    /// Everything that a save needs, as it was at the start of the current pass.
    pub fn memory(&self) -> &Memory {
        self.player.looper().memory()
    }

    /// Changes whenever [`memory`](Self::memory) does.
    pub fn memory_revision(&self) -> u64 {
        self.player.looper().memory_revision()
    }

    /// Whether sound may come out, or time matters, even while the input is silent.
    pub fn is_busy(&self) -> bool {
        self.player.is_sounding()
            || self.memory().take.is_some()
            || self.capture.progress().is_some()
    }

    pub fn rate_hz(&self) -> f64 {
        self.scene.rate_hz
    }

    pub fn warmer(&self) -> Warmer {
        self.scene.pool.warmer()
    }

    /// How much of the input can go by before a take starts or ends. Starts one that is due now.
    fn listen_ahead(&mut self, frames: usize) -> usize {
        let is_listening = self.is_armed() && self.capture.progress().is_none();
        match is_listening.then(|| capture::onset(&self.input[..frames])).flatten() {
            Some(0) => self.capture.start_automatically(&self.scene),
            Some(onset) => return onset,
            None => {}
        }
        frames.min(self.capture.frames_left().max(1))
    }

    fn is_armed(&self) -> bool {
        let Settings { auto_capture, bypass, .. } = self.scene.settings;
        auto_capture && !bypass && !self.capture_held && self.memory().take.is_none()
    }
}
