//! The closed loop of the paper's figure 1: sources, network, meters, and back into the buffer.
//!
//! Time goes by in *ticks* of up to 256 frames. A tick is planned, which reads its audio; played,
//! in as many pieces as the host's blocks cut it into; and closed, which writes it back and measures
//! it. Only playing sees a block's edge, so the sound is the same at any block size.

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
mod write_back;

use self::level::Leveller;
use self::matrix_smoother::MatrixSmoother;
use self::measurement::MeasurementBridge;
use self::mixer::Mixer;
use self::pass::Pass;
use self::playback::Playback;
use self::readers::{Lookahead, Readers};
use self::sources::{Sources, Stage};
use self::sync::SongPosition;
use self::write_back::{PlayedTick, WriteBack};
use super::environment::Environment;
use super::hooks::{Hooks, NoHooks};
use super::settings::Settings;
use super::state::{Ledger, LoopState};
use crate::control::Model;
use crate::dsp::filters::network::{Network, NetworkRamps};
use crate::dsp::metering::meters::peak;
use crate::dsp::smoothing::smoother::Smoother;
use crate::dsp::{Frame, SILENCE, SILENT_TICK, TICK_FRAMES};

pub(super) use playback::Controls;
pub(super) use sync::Clock;
pub use write_back::Fragment;
pub(super) use write_back::MOST_GRAINS;

/// With no take and no live input, a network that stays below −140 dBFS goes to sleep.
const ASLEEP: f32 = 1e-7;

#[derive(Default)]
struct OpenTick {
    /// The length is zero between ticks.
    frames: usize,
    played_frames: usize,
    /// No loop is read without a take, nor while a stopped one rings out.
    reads_loop: bool,
    ramps: NetworkRamps,
}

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

/// Returns the looper's [`Playback`], if it has a take. A method would borrow the whole looper, and
/// so keep the stages from changing themselves.
macro_rules! playback {
    ($looper:ident, $env:ident) => {
        $looper.ledger.take().map(|take| Playback {
            take,
            pass: &$looper.pass,
            controls: $looper.controls,
            env: $env,
        })
    };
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

    /// Call this at the start of a block. Other plugins have pushed the delay lines out of the cache.
    pub fn prefetch(&self, frames: usize, settings: &Settings) {
        self.network.prefetch(&self.tick.ramps, frames.min(TICK_FRAMES));
        if self.tick.played_frames + frames >= TICK_FRAMES {
            self.measurement.prefetch(&self.tick.ramps, settings);
        }
    }

    /// Plays any number of frames, which will be heard `frames_ahead` past the song's position.
    pub fn process(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        frames_ahead: usize,
        env: &Environment,
        hooks: &mut dyn Hooks,
    ) {
        let mut done = 0;
        while done < input.len() && self.is_awake {
            if self.tick.frames == 0 {
                self.plan_tick(env);
            }
            let part = done..input.len().min(done + self.tick.frames - self.tick.played_frames);
            done = part.end;
            self.play(&input[part.clone()], &mut wet[part], env);
            if self.tick.played_frames == self.tick.frames {
                self.close_tick(frames_ahead + done, env, hooks);
            }
        }
        wet[done..].fill(SILENCE);
    }

    /// Decides how long the tick is and how every gain moves in it, and reads its audio.
    fn plan_tick(&mut self, env: &Environment) {
        self.sources.begin_tick(self.needs_input(&env.settings));
        let playback = playback!(self, env).filter(|_| !self.mixer.is_gate_closed());
        let frames = (self.readers.active().frames_left(&self.pass))
            .min(self.mixer.longest_tick())
            .min(self.measurement.frames_left());
        let ramps = self.matrix.plan(frames, &env.settings);
        self.tick = OpenTick { frames, played_frames: 0, reads_loop: playback.is_some(), ramps };
        self.mixer.plan(frames);
        let Some(playback) = playback else {
            return *self.sources.stored_mut() = SILENT_TICK;
        };
        let ahead = Lookahead {
            playback,
            write_back: &self.write_back,
            slow: self.measurement.controller().slow_values(),
            read_gain: self.level.plan_read_gain(frames),
            needs_frozen: self.mixer.needs_frozen(),
            needs_unworn: env.settings.control.model == Model::Anchor
                || self.write_back.needs_unworn(),
        };
        self.readers.active().plan(frames, &ahead, &mut self.sources);
    }

    /// Plays the next piece of the tick: the loop, the mixer, the network, and out.
    fn play(&mut self, input: &[Frame], wet: &mut [Frame], env: &Environment) {
        let part = self.tick.played_frames..self.tick.played_frames + input.len();
        self.tick.played_frames = part.end;
        if let Some(playback) = playback!(self, env).filter(|_| self.tick.reads_loop) {
            self.readers.active().play(part.clone(), playback, &mut self.sources);
        }
        self.mixer.process(part.clone(), input, &mut self.sources);
        let mix = &self.sources.after(Stage::Mixed)[part.clone()];
        self.network.process(&self.tick.ramps, part.start, mix);
        self.network.taps().wet(part.start, wet);
        self.mixer.cross_to_echoes(part.start, mix, wet);
    }

    /// Ends the tick before anything changes. No cycle ends inside a tick, so no hook is due.
    pub fn cut_tick(&mut self, env: &Environment) {
        if self.tick.frames > 0 {
            self.close_tick(0, env, &mut NoHooks);
        }
    }

    /// Ends the tick where it has got to, which is `frames_ahead` past the song's position.
    fn close_tick(&mut self, frames_ahead: usize, env: &Environment, hooks: &mut dyn Hooks) {
        let frames = self.tick.played_frames;
        (self.tick.frames, self.tick.played_frames) = (0, 0);
        let (was_overdubbing, was_gated) =
            (self.write_back.is_overdubbing(), self.mixer.gate.is_moving());
        self.mixer.advance(frames);
        self.matrix.advance(frames);
        self.advance_pass(frames, env);
        if !self.mixer.is_gate_closed() {
            self.measure(frames, env, hooks);
        }
        let has_gate_settled = was_gated && !self.mixer.gate.is_moving();
        if self.pass.frames_left() == 0 {
            self.end_pass(frames_ahead, env);
        } else if has_gate_settled || (was_overdubbing && !self.write_back.is_overdubbing()) {
            self.make_checkpoint(env);
        }
        if has_gate_settled {
            self.retarget_loop(env);
        }
    }

    /// Writes the tick into the next pass, unless the pass stands still.
    fn advance_pass(&mut self, frames: usize, env: &Environment) {
        let taps = self.network.taps();
        match playback!(self, env) {
            None => {
                let mut taps = [&taps.y1, &taps.d1, &taps.d2].into_iter();
                self.has_sounded_this_pass |= taps.any(|tap| peak(&tap[..frames]) > ASLEEP);
            }
            Some(_) if !self.tick.reads_loop => return,
            Some(playback) => {
                let reader = self.readers.active();
                reader.advance(frames, playback.pass);
                if reader.own_position().is_some() {
                    return;
                }
                self.level.advance_read_gain(frames);
                let tick = PlayedTick {
                    frames,
                    playback,
                    sources: &self.sources,
                    amps: self.mixer.amps(),
                    is_gated: !self.mixer.is_gate_open(),
                    slow: self.measurement.controller().slow_values(),
                };
                self.write_back.write(&tick, taps, &mut self.level);
            }
        }
        self.pass.position += frames;
    }

    /// Meters the tick for the controller, and steps that at the end of its cycle.
    fn measure(&mut self, frames: usize, env: &Environment, hooks: &mut dyn Hooks) {
        let network = (self.network.taps(), &self.tick.ramps);
        let is_in_time = self.ledger.take().is_some() && self.stretch(&env.settings).is_none();
        let unworn = is_in_time.then_some(&self.sources.unworn[..frames]);
        let mix = &self.sources.after(Stage::Mixed)[..frames];
        self.measurement.measure(mix, unworn, network, &self.matrix, &env.settings);
        if self.measurement.frames_left() == 0 {
            self.finish_pending_step(env, hooks);
            let settings = &env.settings;
            let wearing = if self.is_wearing(settings) { settings.amps.circular } else { 0.0 };
            // Wander waits until the take has dissolved.
            let pace = wearing * (1.0 - self.freshness().powi(2));
            self.measurement.end_cycle(pace, self.ledger.take(), settings, hooks);
        }
    }

    pub fn finish_pending_step(&mut self, env: &Environment, hooks: &mut dyn Hooks) {
        let freshness = self.freshness();
        self.measurement.finish_pending_step(freshness, &mut self.matrix, &env.settings, hooks);
    }

    /// A pass rarely ends, so this is kept out of the code that runs every tick.
    #[inline(never)]
    fn end_pass(&mut self, frames_ahead: usize, env: &Environment) {
        let is_rewritten = self.commit(env);
        self.pass = self.pass.next(is_rewritten, frames_ahead, self.ledger.take(), env);
        self.begin_pass(env);
        let has_sounded = std::mem::take(&mut self.has_sounded_this_pass);
        self.is_awake = self.ledger.take().is_some() || env.settings.amps.live > 0.0 || has_sounded;
    }

    fn begin_pass(&mut self, env: &Environment) {
        playback!(self, env).inspect(|playback| self.readers.active().begin_pass(*playback));
        self.level.begin_pass();
        self.write_back.begin_pass(self.ledger.take(), self.readers.is_equalising(), env);
        self.retarget_loop(env);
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
