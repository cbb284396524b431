//! The closed loop of the paper's figure 1: sources, network, meters, and back into the buffer.

mod commit;
mod feature_extractor;
mod level;
mod matrix_smoother;
mod measurement;
mod mixer;
mod pass;
mod playback;
mod readers;
mod sources;
mod sync;
mod tick;
mod write_back;

use self::level::Leveller;
use self::matrix_smoother::MatrixSmoother;
use self::measurement::MeasurementBridge;
use self::mixer::Mixer;
use self::pass::Pass;
use self::playback::{Playback, playback};
use self::readers::Readers;
use self::sources::Sources;
use self::sync::SongPosition;
use self::tick::OpenTick;
use self::write_back::WriteBack;
use super::environment::Environment;
use super::settings::Settings;
use super::state::{Ledger, LoopState};
use crate::dsp::filters::network::Network;
use crate::dsp::smoothing::smoother::Smoother;

pub(super) use self::playback::Controls;
pub(super) use sync::Clock;
pub use write_back::Fragment;
pub(super) use write_back::MOST_GRAINS;

pub(super) struct Looper {
    pub ledger: Box<Ledger>,
    controls: Controls,
    is_awake: bool,
    has_sounded_this_pass: bool,
    pass: Pass,
    tick: OpenTick,
    readers: Box<Readers>,
    sources: Box<Sources>,
    mixer: Mixer,
    matrix: MatrixSmoother,
    network: Network,
    measurement: Box<MeasurementBridge>,
    level: Leveller,
    write_back: Box<WriteBack>,
}

impl Looper {
    /// Its larger parts are boxed one by one, so that making it takes little stack.
    pub fn new(controls: Controls, env: &Environment) -> Box<Self> {
        let measurement = Box::new(MeasurementBridge::new(env));
        let mut looper = Box::new(Self {
            ledger: Box::default(),
            controls,
            is_awake: false,
            has_sounded_this_pass: false,
            pass: Pass::first(None, Clock::Free, None, env),
            tick: OpenTick::default(),
            readers: Readers::new(env),
            sources: Sources::new(),
            mixer: Mixer::new(&env.settings, env.rate_hz),
            matrix: MatrixSmoother::new(measurement.controller(), &env.settings, env.rate_hz),
            network: Network::new(env.rate_hz),
            measurement,
            level: Leveller::default(),
            write_back: WriteBack::new(env),
        });
        looper.start(None, false, env);
        looper
    }

    /// Call [`start`](Self::start) next.
    pub fn load(&mut self, state: LoopState, controls: Controls) {
        self.ledger.replace(state);
        self.controls = controls;
    }

    /// Starts cold from the state, with an empty network and everything at its target. While sound
    /// `is_flowing`, a reader spreads the work of starting over many ticks.
    pub fn start(&mut self, playhead: Option<f64>, is_flowing: bool, env: &Environment) {
        let playhead = self.remember_held_place(playhead);
        let settings = &env.settings;
        self.is_awake = self.ledger.take().is_some() || settings.amps.live > 0.0;
        self.has_sounded_this_pass = false;
        self.pass = Pass::first(playhead, self.wanted_clock(env), self.ledger.take(), env);
        self.tick = OpenTick::default();
        self.readers.start(playback!(self, env), is_flowing, &env.pool);
        self.mixer.start(settings);
        self.network.clear();
        self.measurement.start(self.ledger.playing(), env);
        self.matrix = MatrixSmoother::new(self.measurement.controller(), settings, env.rate_hz);
        self.level = Leveller::new(self.ledger.take(), self.readers.equaliser_db(), env);
        self.write_back.start(self.is_wearing(settings), self.controls.is_overdubbing, env);
        self.write_back.begin_pass(self.ledger.take(), self.readers.is_equalising(), env);
    }

    /// A loop that is held still keeps its place in the state, so that it reopens on the same sound.
    fn remember_held_place(&mut self, playhead: Option<f64>) -> Option<f64> {
        let stored = self.ledger.take().and_then(|take| take.progress.still_at);
        let still_at = playhead.or(stored).filter(|_| self.controls.is_held);
        self.ledger
            .edit(|take| std::mem::replace(&mut take.progress.still_at, still_at) != still_at);
        playhead.or(still_at.map(|share| share.clamp(0.0, 1.0)))
    }

    /// Sets off toward what the settings and the controls now ask for.
    pub fn retarget(&mut self, env: &Environment) {
        if self.is_awake {
            self.mixer.retarget(&env.settings);
            self.matrix.retarget(&env.settings);
            self.retarget_loop(env);
        } else {
            self.start(None, true, env);
            self.mixer.raise_live_from_silence(&env.settings);
        }
    }

    fn retarget_loop(&mut self, env: &Environment) {
        let is_wearing = self.is_wearing(&env.settings);
        if let Some(playback) = playback!(self, env) {
            self.readers.active().retarget(playback);
            self.level.retarget(playback.take, self.readers.equaliser_db(), env);
            self.write_back.retarget(is_wearing, playback);
        }
    }

    /// Opens or closes the gate before the network, over so many frames of tape.
    pub fn set_gate(&mut self, is_open: bool, frames: usize) {
        match frames {
            0 => self.mixer.gate = Smoother::at(is_open.into()),
            _ => self.mixer.gate.line_to(is_open.into(), frames),
        }
    }

    /// Returns where it was `frames_ago`, from 0 to 1 from the tape's start whichever way it runs.
    pub fn playhead(&self, frames_ago: f64) -> f64 {
        self.pass.share(self.position() - frames_ago)
    }

    /// Returns where the playhead is so many frames after a start from the top, or None for the top.
    pub fn playhead_after(&self, frames: usize, env: &Environment) -> Option<f64> {
        let is_moving = frames > 0 && self.stretch(&env.settings).is_none();
        is_moving.then(|| self.pass.share(self.tape_frames(frames, env) as f64))
    }

    /// Returns how much tape passes in so many frames of sound.
    pub fn tape_frames(&self, frames: usize, env: &Environment) -> usize {
        let speed = self.ledger.take().map_or(1.0, |take| env.tape_speed(take));
        (frames as f64 * speed).ceil() as usize
    }

    /// Returns how far the song, `ahead` frames from now, is past where the playhead was `ago`.
    pub fn song_lead_frames(&self, ahead: usize, ago: f64, env: &Environment) -> Option<f64> {
        let song = SongPosition::of(self.pass.clock, ahead, self.ledger.take(), env);
        Some(env.song.transport.position_beats.and(song)?.lead_frames(self.position() - ago))
    }

    /// Has a synced pass end on the bar line, though the tempo has changed.
    pub fn retime(&mut self, env: &Environment) {
        self.pass.retime(self.position() as usize, self.ledger.take(), env);
    }

    pub fn clock(&self) -> Clock {
        self.pass.clock
    }

    pub fn set_clock(&mut self, clock: Clock) {
        self.pass.clock = clock;
    }

    /// Returns the clock that the loop is to keep once the tape is up to speed.
    pub fn wanted_clock(&self, env: &Environment) -> Clock {
        let is_stretched = self.stretch(&env.settings).is_some();
        Clock::wanted(is_stretched, env.tempo_ratio(self.ledger.take()), &env.settings)
    }

    pub fn controls(&self) -> Controls {
        self.controls
    }

    /// Cut the tick first, and [`retarget`](Self::retarget) after.
    pub fn set_controls(&mut self, controls: Controls) {
        self.controls = controls;
    }

    pub fn is_reversed(&self) -> bool {
        self.pass.is_reversed
    }

    pub fn needs_input(&self, settings: &Settings) -> bool {
        let is_wanted = settings.amps.live > 0.0 || self.controls.is_overdubbing;
        is_wanted || self.mixer.amps().live > 0.0 || self.write_back.is_overdubbing()
    }

    /// Returns whether the loop is now to be read in a way that needs a cold start.
    pub fn needs_restart(&self, env: &Environment) -> bool {
        playback!(self, env).is_some_and(|playback| self.readers.needs_restart(playback))
    }

    /// Returns the grains that are being heard.
    pub fn fragments(&self, env: &Environment) -> [Option<Fragment>; MOST_GRAINS] {
        let is_heard = |it: &Playback| it.take.progress.wear.has_begun() && it.stretch().is_none();
        let Some(playback) = playback!(self, env).filter(is_heard) else { return [None; _] };
        let slow = self.measurement.controller().slow_values();
        let worn = (1.0 - self.freshness().max(slow.clarity).powi(2)).sqrt();
        self.write_back.scatter.fragments(playback, slow, worn * env.settings.amps.circular)
    }

    pub fn matrix(&self) -> &MatrixSmoother {
        &self.matrix
    }

    pub fn is_awake(&self) -> bool {
        self.is_awake
    }

    pub fn is_recalling(&self, settings: &Settings) -> bool {
        settings.recall > 0.0 || self.readers.is_recalling()
    }

    /// Returns how long the loop has left to dissolve, at the present Dissolve time.
    pub fn seconds_to_dissolve(&self, settings: &Settings) -> f64 {
        (1.0 - self.write_back.age()).max(0.0) * settings.dissolve_seconds
    }

    pub fn warm_up_share(&self, settings: &Settings) -> Option<f64> {
        self.measurement.warm_up_share(self.ledger.take(), settings)
    }

    fn position(&self) -> f64 {
        let played_frames = if self.tick.reads_loop { self.tick.played_frames } else { 0 };
        self.readers.own_position().unwrap_or((self.pass.position + played_frames) as f64)
    }

    fn stretch(&self, settings: &Settings) -> Option<f64> {
        self.ledger.take().and(self.controls.stretch(settings))
    }

    /// Behind a gate the network is not given the whole loop, so its output must not replace it.
    fn is_wearing(&self, settings: &Settings) -> bool {
        self.controls.is_wearing(settings) && self.mixer.is_gate_open()
    }

    fn freshness(&self) -> f64 {
        if self.ledger.take().is_some() { self.write_back.freshness() } else { 0.0 }
    }
}
