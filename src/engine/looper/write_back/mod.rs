//! Writes the network's output back as the next pass.
//!
//! ```text
//! h    = DC-blocked feedbackGBuffer·(y1 + d1 + d2), and the loop that Circular left out
//! worn = (1 − erosion)·old + erosion·h
//! new  = gain·(√(1 − clarity²)·worn + clarity·unworn) + overdub·input
//! ```

mod clarity;
mod layers;
mod level;
mod stages;

use self::clarity::{Clarity, Writing};
use self::layers::{Layers, Mix};
use self::level::Leveller;
use self::stages::{blend, sum_taps};
use super::mixer::Mixer;
use super::pass::Pass;
use crate::control::SlowValues;
use crate::dsp::filters::dc_blocker::DcBlocker;
use crate::dsp::filters::network::Taps;
use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::metering::meters::energy;
use crate::dsp::smoothing::smoother::{BlockRamp, Smoother, add_amplified};
use crate::dsp::tape::Tape;
use crate::dsp::tape::splice::splice;
use crate::dsp::{SILENCE, TICK_FRAMES};
use crate::engine::context::Context;
use crate::engine::restore::{Compensation, Restorer};
use crate::engine::settings::Amps;
use crate::engine::state::{ResampledTape, Take};

const GLIDE_SECONDS: f64 = 0.05;
/// An overdub has to catch the attack that it was switched on for.
const PUNCH_SECONDS: f64 = 0.005;

pub(super) struct WriteBack {
    audio: Buffer,
    /// This is the next pass as far as it has been written, in the order that it is played.
    pub tape: Tape,
    pub layers: Layers,
    level: Leveller,
    clarity: Clarity,
    dc_blocker: DcBlocker,
    feedback: Smoother,
    erosion: Smoother,
    /// This is one while the loop wears. At zero, not even Sustain and Tone may touch the loop.
    rewriting: Smoother,
    keep: Smoother,
    kept_gain: BlockRamp,
    punch: Smoother,
}

/// What a tick was played from.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    pub take: &'a Take,
    pub pass: &'a Pass,
    pub mixer: &'a Mixer,
    pub restorer: &'a Restorer,
    pub slow: SlowValues,
    pub context: &'a Context,
}

fn targets(context: &Context) -> [f64; 5] {
    let (settings, is_overdubbing) = (&context.settings, context.mode.is_overdubbing);
    [
        settings.buffer_feedback,
        settings.erosion,
        settings.is_wearing().into(),
        settings.keep_loop.into(),
        is_overdubbing.into(),
    ]
}

impl WriteBack {
    pub fn new(context: &Context) -> Self {
        let [feedback, erosion, rewriting, keep, punch] = targets(context).map(Smoother::at);
        Self {
            audio: silent_buffer(TICK_FRAMES),
            tape: Tape::blank(&context.pool),
            layers: Layers::new(context),
            level: Leveller::new(context),
            clarity: Clarity::new(),
            dc_blocker: DcBlocker::new(context.rate_hz),
            feedback,
            erosion,
            rewriting,
            keep,
            kept_gain: BlockRamp::default(),
            punch,
        }
    }

    pub fn start(&mut self, compensation: &Compensation, context: &Context) {
        [self.feedback, self.erosion, self.rewriting, self.keep, self.punch] =
            targets(context).map(Smoother::at);
        self.dc_blocker.clear();
        self.level.start(compensation, context);
        self.clarity = Clarity::new();
        self.kept_gain = BlockRamp::default();
    }

    pub fn begin_pass(&mut self, take: Option<&Take>, restorer: &Restorer, context: &Context) {
        (self.tape, self.layers) = (Tape::blank(&context.pool), Layers::new(context));
        self.level.begin_pass(restorer, context);
        self.clarity.begin_pass(take, context);
    }

    pub fn retarget(&mut self, compensation: &Compensation, context: &Context) {
        let [slow @ .., punch] = targets(context);
        let gains = [&mut self.feedback, &mut self.erosion, &mut self.rewriting, &mut self.keep];
        for (gain, target) in gains.into_iter().zip(slow) {
            gain.line_to(target, context.frames_in(GLIDE_SECONDS));
        }
        self.punch.line_to(punch, context.frames_in(PUNCH_SECONDS));
        self.level.retarget(compensation, context);
    }

    pub fn is_overdubbing(&self) -> bool {
        self.punch.value() > 0.0
    }

    pub fn freshness(&self) -> f64 {
        self.clarity.wear.freshness()
    }

    /// Returns whether the next tick needs the layers.
    pub fn is_clearing(&self) -> bool {
        !self.clarity.wear.is_gone() || self.clarity.is_open()
    }

    /// Takes one tick through the stages, in order.
    pub fn write(&mut self, frames: usize, taps: &Taps, sources: &Sources) {
        let (Sources { pass, mixer, restorer, context, .. }, level) = (*sources, &mut self.level);
        let (stored, audio) = (&mixer.stored[..frames], &mut self.audio[..frames]);
        let [rewriting, punch, _] =
            [&mut self.rewriting, &mut self.punch, &mut self.keep].map(|it| it.run(frames));
        let (heard, keep, make_up) = (mixer.amps(), self.keep.value(), level.make_up_gain());
        let amps = Amps { circular: heard.circular + keep * (1.0 - heard.circular), ..heard };
        let stored_energy = level.measure_sources(frames, self.erosion.value(), amps, sources);
        // The network's output is partly in phase with the loop, and this law keeps the sum even.
        let kept = keep * (1.0 - heard.circular.powi(2));
        let kept = self.kept_gain.run(kept * restorer.gain() / make_up, frames);

        sum_taps(self.feedback.run(frames), taps, self.dc_blocker.input_mut(frames));
        self.dc_blocker.filter_into(audio);
        if !kept.is_constant(0.0) {
            add_amplified(kept, stored, audio);
        }
        blend(self.erosion.run(frames), &mixer.restored()[..frames], audio);
        let worn_energy = level.measure_worn(audio);
        let writing = Writing { erosion: self.erosion.value(), keep, make_up };
        let is_cleared = self.clarity.mix(audio, writing, sources);
        level.make_up(audio, if is_cleared { energy(audio) } else { worn_energy }, sources);
        blend(rewriting, stored, audio);
        let looped_energy = level.cap(audio, stored_energy, sources);
        level.overdub(audio, self.punch.value(), looped_energy, sources);
        pass.keep_old_start(stored, audio);

        level.pass.is_eroded |= !rewriting.is_constant(0.0);
        level.pass.is_kept |= !kept.is_constant(0.0);
        level.measure_written(audio);
        let erosion = self.erosion.value() * self.rewriting.value();
        self.layers.write(frames, Mix { erosion, amps, overdub: punch }, sources);
        if !self.tape.append(audio, &context.pool) {
            // The pass then ends short, and the old loop plays again.
            self.tape = Tape::blank(&context.pool);
        }
    }

    /// Puts a pass that was written from end to end into `take`, and learns from it. Returns None
    /// if it was not, and otherwise whether the loop has changed.
    pub fn commit_pass(&mut self, take: &mut Take, pass: &Pass, context: &Context) -> Option<bool> {
        if !pass.is_whole() || self.tape.frames() != pass.frames {
            return None;
        }
        let stored_energy = take.progress.compensation.held_energy;
        self.level.learn(take, self.tape.seconds(), self.rewriting.value() > 0.0, context);
        let has_changed = self.level.pass.has_changed_loop();
        if has_changed {
            self.store(&self.tape, stored_energy, take, pass, context);
        }
        Some(has_changed)
    }

    /// Splices what has been written so far into `take`, at the level of what it replaces and with
    /// whatever was played over that. Returns whether the loop has changed.
    pub fn commit_part(&self, take: &mut Take, pass: &Pass, context: &Context) -> bool {
        if !self.level.pass.has_changed_loop() || self.tape.frames() != pass.position - pass.entry {
            return false;
        }
        let part =
            self.tape.adjusted(self.level.pass.level_part(context.settings.sustain).0, SILENCE);
        let old = take.circular().playable().directed(pass.is_reversed).to_tape();
        let Some(spliced) = splice(&old, &part, pass.entry, &context.pool) else { return false };
        let stored_energy = take.progress.compensation.held_energy;
        self.level.note_part(&mut take.progress.compensation, context);
        self.store(&spliced, stored_energy, take, pass, context);
        true
    }

    /// This is [`commit_part`](Self::commit_part) for a pass that goes no further.
    pub fn commit_last_part(&mut self, take: &mut Take, pass: &Pass, context: &Context) -> bool {
        let has_changed = self.commit_part(take, pass, context);
        if has_changed {
            self.level.note_last_part(&mut take.progress.compensation, self.tape.seconds());
        }
        has_changed
    }

    fn store(
        &self,
        looped: &Tape,
        old_energy: f64,
        take: &mut Take,
        pass: &Pass,
        context: &Context,
    ) {
        take.note_wear(self.clarity.wear, old_energy, self.layers.has_new_playing());
        take.evolved = Some(ResampledTape::new(looped.directed(pass.is_reversed).to_tape()));
        self.layers.commit(take, pass, context);
    }
}
