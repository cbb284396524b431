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

use self::clarity::{Clarity, Writing};
use self::layers::Layers;
use self::level::Leveller;
use super::mixer::Mixer;
use super::pass::Pass;
use crate::control::SlowValues;
use crate::dsp::filters::dc_blocker::DcBlocker;
use crate::dsp::filters::network::Taps;
use crate::dsp::math::lanes::{flush, rewrite_ramped};
use crate::dsp::metering::meters::energy;
use crate::dsp::smoothing::smoother::{BlockRamp, Smoother, add_amplified, crossfade};
use crate::dsp::tape::Tape;
use crate::dsp::tape::splice::splice;
use crate::dsp::{Frame, SILENCE, SILENT_TICK, Tick};
use crate::engine::context::Context;
use crate::engine::settings::Amps;
use crate::engine::state::{LoopState, PassStatistics, ResampledTape, Spectra, Take};

const GLIDE_SECONDS: f64 = 0.05;
/// An overdub has to catch the attack that it was switched on for.
const PUNCH_SECONDS: f64 = 0.005;

/// The audio comes first so that it starts on a cache line, where vectors load fastest.
#[repr(C, align(64))]
pub(super) struct WriteBack {
    audio: Tick,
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
    /// The stored loop was read with this gain.
    pub read_gain: f64,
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
            audio: SILENT_TICK,
            tape: Tape::blank(&context.pool),
            layers: Layers::default(),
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

    pub fn begin_pass(&mut self, context: &Context) {
        (self.tape, self.layers) = (Tape::blank(&context.pool), Layers::default());
        self.level.pass = PassStatistics::default();
        self.clarity.begin_pass(context);
    }

    pub fn retarget(&mut self, context: &Context) {
        let [slow @ .., punch] = targets(context);
        let gains = [&mut self.feedback, &mut self.erosion, &mut self.rewriting, &mut self.keep];
        for (gain, target) in gains.into_iter().zip(slow) {
            gain.line_to(target, context.frames_in(GLIDE_SECONDS));
        }
        self.punch.line_to(punch, context.frames_in(PUNCH_SECONDS));
        self.level.retarget(context);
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

    /// Takes one tick through the stages, in order, and returns what it wrote.
    pub fn write(
        &mut self,
        frames: usize,
        Taps { y1, d1, d2 }: &Taps,
        sources: &Sources,
    ) -> &[Frame] {
        let (Sources { pass, mixer, read_gain, context, .. }, level) = (*sources, &mut self.level);
        let (stored, audio) = (&mixer.stored[..frames], &mut self.audio[..frames]);
        let [feedback, rewriting, punch, _] =
            [&mut self.feedback, &mut self.rewriting, &mut self.punch, &mut self.keep]
                .map(|it| it.run(frames));
        let (heard, keep, make_up) = (mixer.amps(), self.keep.value(), level.make_up_gain());
        let amps = Amps { circular: heard.circular + keep * (1.0 - heard.circular), ..heard };
        let stored_energy = level.measure_sources(frames, self.erosion.value(), amps, sources);
        // The network's output is partly in phase with the loop, and this law keeps the sum even.
        let kept = keep * (1.0 - heard.circular.powi(2));
        let kept = self.kept_gain.run(kept * read_gain / make_up, frames);

        let sum = self.dc_blocker.input_mut(frames);
        rewrite_ramped!(sum, [y1, d1, d2], [feedback] from 0, flush(feedback * (y1 + d1 + d2)));
        self.dc_blocker.filter_into(audio);
        add_amplified(kept, stored, audio);
        crossfade(self.erosion.run(frames), 0, &mixer.restored, audio);
        // Sustain learns the network's loss from this, before anything unworn is mixed in.
        let worn_energy = energy(audio);
        level.pass.raw += worn_energy;
        let writing = Writing { erosion: self.erosion.value(), keep, make_up };
        let is_cleared = self.clarity.mix(audio, writing, sources);
        level.make_up(audio, if is_cleared { energy(audio) } else { worn_energy }, sources);
        crossfade(rewriting, 0, stored, audio);
        let looped_energy = level.cap(audio, stored_energy, sources);
        level.overdub(audio, self.punch.value(), looped_energy, sources);
        pass.keep_old_start(stored, audio);

        level.pass.is_eroded |= !rewriting.is_constant(0.0);
        level.pass.is_kept |= !kept.is_constant(0.0);
        let erosion = self.erosion.value() * self.rewriting.value();
        self.layers.write(frames, erosion, amps, punch, sources);
        if !self.tape.append(audio, &context.pool) {
            // The pass then ends short, and the old loop plays again.
            self.tape = Tape::blank(&context.pool);
        }
        audio
    }

    /// Returns whether the pass has been written from end to end.
    pub fn is_whole(&self, pass: &Pass) -> bool {
        pass.is_whole() && self.tape.frames() == pass.frames
    }

    /// Puts what has been written into `state`, and returns whether that has changed the loop.
    /// Anything new that was played into it counts as an edit.
    pub fn commit(
        &mut self,
        state: &mut LoopState,
        spectra: &Spectra,
        pass: &Pass,
        context: &mut Context,
    ) -> bool {
        let Some(take) = &mut state.take else { return false };
        let old_energy = take.progress.compensation.held_energy;
        let Some(looped) = self.new_loop(take, spectra, pass, context) else { return false };
        take.note_wear(self.clarity.wear, old_energy, self.layers.has_new_playing());
        take.evolved = Some(ResampledTape::new(looped.directed(pass.is_reversed).to_tape()));
        self.layers.commit(take, pass, context);
        context.ledger.edit_count += u64::from(self.layers.acknowledge_playing());
        true
    }

    /// A whole pass is learned from. A part is spliced in, at the level of what it replaces.
    fn new_loop(
        &self,
        take: &mut Take,
        spectra: &Spectra,
        pass: &Pass,
        context: &Context,
    ) -> Option<Tape> {
        let old = take.circular().playable().directed(pass.is_reversed).to_tape();
        let (compensation, seconds) = (&mut take.progress.compensation, self.tape.seconds());
        if self.is_whole(pass) {
            let is_rewriting = self.rewriting.value() > 0.0;
            self.level.learn(compensation, spectra, seconds, is_rewriting, context.rate_hz);
            return self.level.has_changed_loop().then(|| self.tape.clone());
        }
        if !self.level.has_changed_loop() || self.tape.frames() != pass.position - pass.entry {
            return None;
        }
        let gain = self.level.part_gain(context.settings.sustain);
        let spliced =
            splice(&old, &self.tape.adjusted(gain as f32, SILENCE), pass.entry, &context.pool)?;
        self.level.note_part(compensation, spectra, seconds, gain, context.rate_hz);
        Some(spliced)
    }
}
