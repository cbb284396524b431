//! Reads the loop as a tape head does, and puts right what the last pass did to it.
//!
//! ```text
//! restored = equaliser(gain·(stored + Harmony's correction))
//! recalled = restored, blended with the past
//! ```

use std::ops::Range;

use super::harmony::Harmony;
use super::recall::Recall;
use super::tone::Tone;
use super::{Before, Lookahead, Reader};
use crate::dsp::math::lanes::rewrite_ramped;
use crate::dsp::smoothing::smoother::Ramp;
use crate::dsp::tape::pool::Pool;
use crate::engine::environment::Environment;
use crate::engine::looper::pass::Pass;
use crate::engine::looper::playback::Playback;
use crate::engine::looper::sources::{Sources, Stage};

pub(super) struct TapeReader {
    harmony: Harmony,
    pub tone: Tone,
    pub recall: Box<Recall>,
    gain: Ramp,
}

impl TapeReader {
    pub fn new(env: &Environment) -> Self {
        Self {
            harmony: Harmony::new(env),
            tone: Tone::new(env.rate_hz),
            recall: Box::new(Recall::new()),
            gain: Ramp::constant(1.0),
        }
    }

    /// Lets go of all that it knows about the last loop.
    pub fn release(&mut self, pool: &Pool) {
        self.harmony.release(pool);
        self.tone.release();
        self.recall.release();
    }

    /// Harmony keeps the colour too, while it is on.
    fn equaliser_tone(&self, env: &Environment) -> f64 {
        if self.harmony.is_on(&env.settings) { 0.0 } else { env.settings.tone }
    }
}

impl Reader for TapeReader {
    fn start(&mut self, playback @ Playback { take, pass, env, .. }: Playback, _: Before) {
        let loop_frames = take.circular().playable().frames().min(pass.frames);
        self.harmony.start(loop_frames, env.settings.control.seed);
        self.begin_pass(playback);
        self.tone.restart();
        self.recall.start(take, &env.settings);
    }

    fn retarget(&mut self, playback @ Playback { take, env, .. }: Playback) {
        if !self.tone.is_fitted_for(self.equaliser_tone(env)) {
            self.begin_pass(playback);
        }
        self.recall.retarget(take, env);
    }

    fn begin_pass(&mut self, Playback { take, env, .. }: Playback) {
        self.tone.fit(self.equaliser_tone(env), take);
    }

    fn plan(&mut self, frames: usize, ahead: &Lookahead, sources: &mut Sources) {
        let Playback { take, pass, env, .. } = ahead.playback;
        self.harmony.plan(ahead);
        self.recall.plan(frames, take, pass, &env.settings);
        self.gain = ahead.read_gain;
        let stored = &mut sources.stored_mut()[..frames];
        pass.read_circular(take.circular().playable(), pass.position, stored);
        if ahead.needs_unworn {
            pass.read_fixed(take.unworn(), &mut sources.unworn[..frames]);
        }
        if ahead.needs_frozen {
            pass.read_fixed(take.frozen.playable(), &mut sources.frozen[..frames]);
        }
    }

    fn play(&mut self, part: Range<usize>, playback: Playback, sources: &mut Sources) {
        let (gain, offset) = (self.gain, part.start);
        let is_idle = gain.is_constant(1.0) && self.harmony.is_idle() && self.tone.is_flat();
        if !is_idle || sources.is_written(Stage::Restored) {
            let (stored, _, restored) = sources.write(Stage::Restored, part.clone());
            let correction = &self.harmony.correction()[offset..];
            rewrite_ramped!(restored, [stored, correction], [gain] from offset, {
                gain * (stored + correction)
            });
            self.tone.process(restored);
        }
        if playback.pass.is_entering() || self.recall.is_heard() {
            let (restored, _, heard) = sources.write(Stage::Recalled, part);
            heard.copy_from_slice(restored);
            playback.pass.fade_entry(playback.take.circular().playable(), offset, heard);
            self.recall.process(offset, heard);
        }
    }

    fn advance(&mut self, frames: usize, _: &Pass) {
        self.harmony.advance(frames);
        self.tone.end_tick();
        self.recall.advance(frames);
    }
}
