//! Runs the looper, one tick at a time.
//!
//! Time goes by in *ticks* of up to 256 frames. A tick is planned, which reads its audio; played,
//! in as many pieces as the host's blocks cut it into; and closed, which writes it back and measures
//! it. Only playing sees a block's edge, so the sound is the same at any block size.

use super::Looper;
use super::playback::{Playback, playback};
use super::readers::Lookahead;
use super::sources::Stage;
use super::write_back::PlayedTick;
use crate::control::Model;
use crate::dsp::filters::network::NetworkRamps;
use crate::dsp::metering::meters::peak;
use crate::dsp::{Frame, SILENCE, SILENT_TICK, TICK_FRAMES};
use crate::engine::environment::Environment;
use crate::engine::hooks::{Hooks, NoHooks};
use crate::engine::settings::Settings;

/// With no take and no live input, a network that stays below −140 dBFS goes to sleep.
const ASLEEP: f32 = 1e-7;

#[derive(Default)]
pub(super) struct OpenTick {
    /// The length is zero between ticks.
    frames: usize,
    pub played_frames: usize,
    /// No loop is read without a take, nor while a stopped one rings out.
    pub reads_loop: bool,
    ramps: NetworkRamps,
}

impl Looper {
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
}
