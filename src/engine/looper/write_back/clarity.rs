//! `dissolve`, and Wander's clarity: lets unworn sound into the next pass.
//!
//! The network always wears in full, because Harmony would undo a weaker smear as fast as it went
//! in. To dissolve slowly, a falling share of the *fresh* loop is mixed back in: the loop as it was
//! when it was last played into. The share falls exponentially. So when an overdub makes the loop
//! fresh again, the older sound in it still goes on wearing at the same rate.

use super::layer_fade::LayerFade;
use super::scatter::fog_gain;
use super::{PlayedTick, Writing};
use crate::control::SlowValues;
use crate::dsp::smoothing::smoother::{BlockRamp, Smoother, add_amplified, amplify};
use crate::dsp::tape::Tape;
use crate::dsp::{Frame, SILENT_TICK};
use crate::engine::looper::level::{loop_over_fresh, loop_over_unworn};
use crate::engine::looper::playback::Playback;
use crate::engine::looper::sources::Stage;
use crate::engine::state::{Take, Wear};

const GLIDE_SECONDS: f64 = 0.1;
/// The share of the network's output that is still in phase with its input.
const DIRECT_SHARE: f64 = 0.3;

#[derive(Default)]
pub(super) struct Clarity {
    /// The wear so far. The take's own copy is updated only between passes.
    pub wear: Wear,
    fresh: Unworn,
    /// Wander lets the layers surface.
    layers: Unworn,
    /// Where Layer Fade lowers the fresh loop, this puts the newest overdub back.
    newest_gain: BlockRamp,
    worn_gain: BlockRamp,
    /// The clear share of the kept loop, the take and the input also bypasses the network.
    source_gains: [BlockRamp; 3],
}

impl Clarity {
    pub fn new() -> Self {
        Self { worn_gain: BlockRamp::at(1.0), ..Self::default() }
    }

    pub fn begin_pass(&mut self, take: Option<&Take>, dissolve_seconds: f64) {
        self.wear = take.map(|take| take.progress.wear).unwrap_or_default();
        self.wear.advance(0.0, dissolve_seconds);
        self.follow_tapes(take);
    }

    pub fn follow_tapes(&mut self, take: Option<&Take>) {
        self.fresh.begin_pass(take.map(Take::fresh));
        self.layers.begin_pass(take.map(Take::unworn));
    }

    pub fn is_open(&self) -> bool {
        self.worn_gain.value() != 1.0
    }

    /// Returns whether `audio` was changed.
    pub fn mix(
        &mut self,
        audio: &mut [Frame],
        writing: Writing,
        layer_fade: &LayerFade,
        tick: &PlayedTick,
    ) -> bool {
        let PlayedTick {
            frames,
            playback: Playback { take, pass, env, .. },
            sources,
            amps,
            slow,
            ..
        } = *tick;
        if pass.position >= pass.fade.frames {
            (self.fresh.last_tape, self.layers.last_tape) = (None, None);
        }
        if self.wear.is_gone() && slow.clarity == 0.0 && !self.is_open() {
            return false;
        }
        let Writing { erosion, keep, read_gain, make_up, .. } = writing;
        let (freshness, glide_frames) = (self.wear_on(tick), env.frames_in(GLIDE_SECONDS));
        let fresh = self.fresh.glide_to(erosion * freshness, frames, glide_frames);
        let surfacing = erosion * (slow.clarity - freshness).max(0.0);
        let surfaced = self.layers.glide_to(surfacing, frames, glide_frames);
        let clear = (fresh + surfaced).min(1.0);
        if clear == 0.0 && !self.is_open() {
            return false;
        }

        // The two are partly in phase, so their sum is brought back to the level of either.
        let worn = (1.0 - clear * clear).sqrt();
        let in_phase = 1.0 - (1.0 - DIRECT_SHARE) * amps.circular * erosion;
        let level = (1.0 + 2.0 * clear * worn * in_phase).sqrt().recip();
        amplify(self.worn_gain.run(level * worn, frames), 0, audio);

        let gain = level / make_up;
        let loop_gain = gain * read_gain;
        // The fresh loop is a tape from the time of the last overdub, and has not been faded since.
        let behind_db = if take.fresh.is_some() { take.progress.faded_db } else { 0.0 };
        let [older, newest] = layer_fade.gains(1.0, behind_db);
        let newest_gain =
            loop_gain * amps.circular * fresh * newest * loop_over_unworn(take).sqrt();
        add_amplified(self.newest_gain.run(newest_gain, frames), layer_fade.newest(), audio);
        let fresh_gain = older * fresh * loop_over_fresh(take).sqrt();
        let layers_gain = surfaced * loop_over_unworn(take).sqrt();
        self.fresh.add(loop_gain * amps.circular * fresh_gain, audio, tick);
        self.layers.add(loop_gain * amps.circular * layers_gain, audio, tick);

        let others = [
            (loop_gain * keep * (1.0 - amps.circular), sources.after(Stage::Stored)),
            (gain * amps.fixed, &sources.frozen),
            (gain * amps.live, &sources.live),
        ];
        for (ramp, (gain, source)) in self.source_gains.iter_mut().zip(others) {
            add_amplified(ramp.run(clear * gain, frames), source, audio);
        }
        true
    }

    /// Returns the freshness as of a pass later, when what is written now will be heard.
    fn wear_on(
        &mut self,
        &PlayedTick { frames, playback, amps, is_gated, .. }: &PlayedTick,
    ) -> f64 {
        let Playback { pass, controls, env, .. } = playback;
        let (settings, frames_per_second) = (&env.settings, env.rate_hz * playback.tape_speed());
        let seconds = |frames: usize| frames as f64 / frames_per_second;
        let is_wearing = controls.is_wearing(settings) && !is_gated;
        let pace = if is_wearing { amps.circular.powi(2) } else { 0.0 };
        self.wear.advance(pace * seconds(frames), settings.dissolve_seconds);
        let mut heard = self.wear;
        heard.advance(seconds(pass.frames), settings.dissolve_seconds);
        // Grains hide a rhythm far better than fog does, so beside them the fresh loop stays louder.
        let (freshness, fog) = (heard.freshness(), fog_gain(SlowValues::default(), env));
        freshness + (1.0 - fog * fog) * (freshness.sqrt() - freshness)
    }
}

/// A tape that the network has not worn, and how much of it is let in.
#[derive(Default)]
struct Unworn {
    share: Smoother,
    gain: BlockRamp,
    tape: Option<Tape>,
    /// The end of each tape leads into its own start, so a new one is crossed to from the last.
    last_tape: Option<Tape>,
}

impl Unworn {
    fn begin_pass(&mut self, tape: Option<&Tape>) {
        let last = std::mem::replace(&mut self.tape, tape.cloned());
        self.last_tape = last.filter(|last| Some(last.id()) != tape.map(Tape::id));
    }

    /// Returns the share at the end of the tick.
    fn glide_to(&mut self, share: f64, frames: usize, glide_frames: usize) -> f64 {
        self.share.line_to(share, glide_frames);
        self.share.run(frames);
        self.share.value()
    }

    fn add(&mut self, gain: f64, audio: &mut [Frame], tick: &PlayedTick) {
        let Playback { take, pass, .. } = tick.playback;
        let gain = self.gain.run(gain, audio.len());
        let Some(tape) = self.tape.as_ref().filter(|_| !gain.is_constant(0.0)) else { return };
        if self.last_tape.is_none() && tape.id() == take.unworn().id() {
            // The reader has read this one already.
            return add_amplified(gain, &tick.sources.unworn, audio);
        }
        let [mut new, mut old] = [SILENT_TICK; 2];
        let new = &mut new[..audio.len()];
        pass.read_fixed(tape, new);
        if let Some(last) = &self.last_tape {
            pass.read_fixed(last, &mut old[..audio.len()]);
            pass.fade.cross_from(&old, new, pass.position);
        }
        add_amplified(gain, new, audio);
    }
}
