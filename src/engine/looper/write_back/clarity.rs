//! `dissolve`, and Wander's clarity: lets unworn sound into the next pass.
//!
//! A weak smear cannot dissolve a loop slowly, as Harmony takes it out as fast as it goes in. So
//! the network always wears in full, and a falling share of the loop as it was *fresh* is mixed
//! back in. The loop is fresh when it has just been played into. The share falls exponentially, so
//! an overdub can make it fresh again, and what was there before still goes on wearing at its own
//! rate.

use super::Sources;
use crate::dsp::smoothing::smoother::{BlockRamp, Smoother, add_amplified, amplify};
use crate::dsp::tape::Tape;
use crate::dsp::{Frame, SILENT_TICK};
use crate::engine::context::Context;
use crate::engine::state::{Take, Wear};

const GLIDE_SECONDS: f64 = 0.1;
/// This much of a pass through the network is still in phase with what went in.
const DIRECT_SHARE: f64 = 0.3;

#[derive(Default)]
pub(super) struct Clarity {
    /// This is the wear so far, and not only as of the start of the pass.
    pub wear: Wear,
    fresh: Unworn,
    /// Wander lets the layers surface.
    layers: Unworn,
    worn_gain: BlockRamp,
    /// The stored loop, the take and the input go round the network too, as far as it is clear.
    source_gains: [BlockRamp; 3],
}

/// How the write-back stands in this tick.
pub(super) struct Writing {
    pub erosion: f64,
    pub keep: f64,
    /// The audio has yet to get this gain.
    pub make_up: f64,
}

impl Clarity {
    pub fn new() -> Self {
        Self { worn_gain: BlockRamp::at(1.0), ..Self::default() }
    }

    pub fn begin_pass(&mut self, context: &Context) {
        let take = context.take();
        self.wear = take.map(|take| take.progress.wear).unwrap_or_default();
        self.wear.advance(0.0, context.settings.dissolve_seconds);
        self.fresh.begin_pass(take.map(Take::fresh));
        self.layers.begin_pass(take.map(Take::remembered));
    }

    pub fn is_open(&self) -> bool {
        self.worn_gain.value() != 1.0
    }

    /// Returns whether `audio` was changed.
    pub fn mix(&mut self, audio: &mut [Frame], writing: Writing, sources: &Sources) -> bool {
        let Sources { take, pass, mixer, read_gain, context, slow } = *sources;
        if pass.position >= pass.fade.frames {
            (self.fresh.last_tape, self.layers.last_tape) = (None, None);
        }
        if self.wear.is_gone() && slow.clarity == 0.0 && !self.is_open() {
            return false;
        }
        let Writing { erosion, keep, make_up } = writing;
        let (frames, amps) = (audio.len(), mixer.amps());
        let freshness = self.wear_on(frames, sources);
        let fresh = self.fresh.glide_to(erosion * freshness, frames, context);
        let surfacing = erosion * (slow.clarity - freshness).max(0.0);
        let surfaced = self.layers.glide_to(surfacing, frames, context);
        let clear = (fresh + surfaced).min(1.0);
        if clear == 0.0 && !self.is_open() {
            return false;
        }

        let worn = (1.0 - clear * clear).sqrt();
        let in_phase = 1.0 - (1.0 - DIRECT_SHARE) * amps.circular * erosion;
        let level = (1.0 + 2.0 * clear * worn * in_phase).sqrt().recip();
        amplify(self.worn_gain.run(level * worn, frames), 0, audio);

        let (gain, compensation) = (level / make_up, &take.progress.compensation);
        let loop_gain = gain * read_gain;
        let fresh_gain = fresh * compensation.loop_to(take.fresh_energy()).sqrt();
        let layers_gain = surfaced * compensation.loop_to_remembered().sqrt();
        self.fresh.add(loop_gain * amps.circular * fresh_gain, audio, sources);
        self.layers.add(loop_gain * amps.circular * layers_gain, audio, sources);

        let others = [
            (loop_gain * keep * (1.0 - amps.circular), &mixer.stored),
            (gain * amps.fixed, &mixer.frozen),
            (gain * amps.live, &mixer.live),
        ];
        for (ramp, (gain, source)) in self.source_gains.iter_mut().zip(others) {
            add_amplified(ramp.run(clear * gain, frames), source, audio);
        }
        true
    }

    /// Returns the freshness as of a pass later, when what is written now will be heard.
    fn wear_on(&mut self, frames: usize, Sources { pass, mixer, context, .. }: &Sources) -> f64 {
        let settings = &context.settings;
        let seconds = |frames: usize| frames as f64 / (context.rate_hz * settings.speed);
        let pace = if settings.is_wearing() { mixer.amps().circular.powi(2) } else { 0.0 };
        self.wear.advance(pace * seconds(frames), settings.dissolve_seconds);
        let mut heard = self.wear;
        heard.advance(seconds(pass.frames), settings.dissolve_seconds);
        heard.freshness()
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
    fn glide_to(&mut self, share: f64, frames: usize, context: &Context) -> f64 {
        self.share.line_to(share, context.frames_in(GLIDE_SECONDS));
        self.share.run(frames);
        self.share.value()
    }

    fn add(&mut self, gain: f64, audio: &mut [Frame], sources: &Sources) {
        let Sources { take, pass, mixer, .. } = *sources;
        let gain = self.gain.run(gain, audio.len());
        let Some(tape) = self.tape.as_ref().filter(|_| !gain.is_constant(0.0)) else { return };
        if self.last_tape.is_none() && tape.id() == take.remembered().id() {
            // The mixer has read this one already.
            return add_amplified(gain, &mixer.layers, audio);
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
