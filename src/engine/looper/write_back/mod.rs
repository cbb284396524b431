//! Writes the network's output back as the next pass.
//!
//! ```text
//! h    = DC-blocked feedbackGBuffer·(y1 + d1 + d2), and the loop that Circular left out
//! worn = (1 − erosion)·restored + erosion·h, with Scatter's grains in place of most of h
//! new  = gain·(√(1 − clarity²)·worn + clarity·unworn) + overdub·input
//! ```

mod clarity;
mod layer_fade;
mod layers;
mod scatter;

use self::clarity::Clarity;
use self::layer_fade::{Fading, LayerFade};
use self::layers::Layers;
pub use self::scatter::Fragment;
pub(in crate::engine) use self::scatter::MOST_GRAINS;
use self::scatter::Scatter;
pub(super) use self::scatter::fog_gain;
use super::level::{Leveller, Spectra};
use super::pass::Pass;
use super::playback::Playback;
use super::sources::{Sources, Stage};
use crate::control::SlowValues;
use crate::dsp::filters::dc_blocker::DcBlocker;
use crate::dsp::filters::network::Taps;
use crate::dsp::math::lanes::{Buffer, flush, rewrite_ramped, silent_buffer};
use crate::dsp::metering::meters::energy;
use crate::dsp::metering::octave_meter::{Bands, OctaveMeter};
use crate::dsp::smoothing::smoother::{BlockRamp, Smoother, add_amplified, crossfade};
use crate::dsp::tape::Tape;
use crate::dsp::tape::splice::splice;
use crate::dsp::{SILENCE, TICK_FRAMES};
use crate::engine::environment::Environment;
use crate::engine::settings::{Amps, Settings};
use crate::engine::state::{ResampledTape, Take};

const GLIDE_SECONDS: f64 = 0.05;
/// An overdub has to catch the attack that it was switched on for.
const PUNCH_SECONDS: f64 = 0.005;

pub(super) struct WriteBack {
    audio: Buffer,
    /// The next pass, as far as it has been written, in the order that it is played.
    pub tape: Tape,
    pub layers: Layers,
    pub scatter: Scatter,
    clarity: Clarity,
    layer_fade: LayerFade,
    loop_fading: Fading,
    dc_blocker: DcBlocker,
    feedback: Smoother,
    erosion: Smoother,
    /// Zero while the loop must not wear, so that the stored loop is copied unchanged.
    rewriting: Smoother,
    keep: Smoother,
    kept_gain: BlockRamp,
    /// An overdub punches in and out with this gain.
    punch: Smoother,
    take_meter: OctaveMeter,
    loop_meter: OctaveMeter,
    is_metering_loop: bool,
}

/// A tick that has been played, and is now to be written.
#[derive(Clone, Copy)]
pub(super) struct PlayedTick<'a> {
    pub frames: usize,
    pub playback: Playback<'a>,
    pub sources: &'a Sources,
    /// The source faders stood here at the end of the tick.
    pub amps: Amps,
    /// Stop's gate kept some of the sources from the network.
    pub is_gated: bool,
    pub slow: SlowValues,
}

/// The write-back's gains, as they stand at the end of the tick.
#[derive(Clone, Copy)]
struct Writing {
    feedback: f64,
    erosion: f64,
    keep: f64,
    read_gain: f64,
    /// Sustain has yet to apply this gain, which grains and unworn sound do not need.
    make_up: f64,
}

fn targets(is_wearing: bool, settings: &Settings) -> [f64; 4] {
    [settings.buffer_feedback, settings.erosion, is_wearing.into(), settings.keep_loop.into()]
}

impl WriteBack {
    pub fn new(env: &Environment) -> Box<Self> {
        Box::new(Self {
            audio: silent_buffer(TICK_FRAMES),
            tape: Tape::blank(&env.pool),
            layers: Layers::default(),
            scatter: Scatter::new(env.rate_hz),
            clarity: Clarity::new(),
            layer_fade: LayerFade::new(),
            loop_fading: Fading::default(),
            dc_blocker: DcBlocker::new(env.rate_hz),
            feedback: Smoother::default(),
            erosion: Smoother::default(),
            rewriting: Smoother::default(),
            keep: Smoother::default(),
            kept_gain: BlockRamp::default(),
            punch: Smoother::default(),
            take_meter: OctaveMeter::new(env.rate_hz),
            loop_meter: OctaveMeter::new(env.rate_hz),
            is_metering_loop: false,
        })
    }

    /// Starts cold, with every gain at its target. Call [`begin_pass`](Self::begin_pass) next.
    pub fn start(&mut self, is_wearing: bool, is_overdubbing: bool, env: &Environment) {
        [self.feedback, self.erosion, self.rewriting, self.keep] =
            targets(is_wearing, &env.settings).map(Smoother::at);
        (self.punch, self.kept_gain) = (Smoother::at(is_overdubbing.into()), BlockRamp::default());
        (self.clarity, self.layers) = (Clarity::new(), Layers::default());
        self.scatter.start();
        self.layer_fade.start();
        self.loop_fading = Fading::default();
        self.dc_blocker.clear();
    }

    /// The colour of what is written is measured only if it `is_equalised`.
    pub fn begin_pass(&mut self, take: Option<&Take>, is_equalised: bool, env: &Environment) {
        self.tape = Tape::blank(&env.pool);
        self.layers.begin_pass();
        self.layer_fade.begin_pass();
        self.clarity.begin_pass(take, env.settings.dissolve_seconds);
        self.take_meter.clear();
        self.loop_meter.clear();
        self.is_metering_loop = is_equalised;
    }

    pub fn retarget(&mut self, is_wearing: bool, playback @ Playback { env, .. }: Playback) {
        let gains = [&mut self.feedback, &mut self.erosion, &mut self.rewriting, &mut self.keep];
        for (gain, target) in gains.into_iter().zip(targets(is_wearing, &env.settings)) {
            gain.line_to(target, env.frames_in(GLIDE_SECONDS));
        }
        // On a fast tape the punch takes more frames, so that it is no more abrupt to the ear.
        let punch_frames = env.frames_in(PUNCH_SECONDS * playback.tape_speed().max(1.0));
        self.punch.line_to(playback.controls.is_overdubbing.into(), punch_frames);
    }

    /// The take's tapes have been replaced by ones that sound the same.
    pub fn follow_tapes(&mut self, take: &Take) {
        self.clarity.follow_tapes(Some(take));
    }

    /// Returns the loop's wear, in Dissolve times.
    pub fn age(&self) -> f64 {
        self.clarity.wear.age
    }

    pub fn is_overdubbing(&self) -> bool {
        self.punch.value() > 0.0
    }

    pub fn freshness(&self) -> f64 {
        self.clarity.wear.freshness()
    }

    /// Returns whether the next tick lets any of the take and its overdubs back in.
    pub fn needs_unworn(&self) -> bool {
        !self.clarity.wear.is_gone() || self.clarity.is_open()
    }

    /// Takes one tick through the stages, in order, and appends it to the next pass.
    pub fn write(&mut self, tick: &PlayedTick, Taps { y1, d1, d2 }: &Taps, level: &mut Leveller) {
        let PlayedTick { frames, playback: Playback { take, pass, env, .. }, sources, .. } = *tick;
        let (stored, audio) = (&sources.after(Stage::Stored)[..frames], &mut self.audio[..frames]);
        let compensation = &take.progress.compensation;
        let [feedback, rewriting, punch, _] =
            [&mut self.feedback, &mut self.rewriting, &mut self.punch, &mut self.keep]
                .map(|it| it.run(frames));
        let (circular, keep) = (tick.amps.circular, self.keep.value());
        let (read_gain, make_up) = (level.read_gain(), level.make_up_gain());
        let amps = Amps { circular: circular + keep * (1.0 - circular), ..tick.amps };
        let stored_energy =
            level.measure_sources(frames, sources, (self.erosion.value(), amps), compensation);
        // The network's output is partly in phase with the loop, and this law keeps the sum even.
        let kept = keep * (1.0 - circular.powi(2));
        let kept = self.kept_gain.run(kept * read_gain / make_up, frames);

        self.layer_fade.plan(punch, tick);

        let sum = self.dc_blocker.input_mut(frames);
        rewrite_ramped!(sum, [y1, d1, d2], [feedback] from 0, flush(feedback * (y1 + d1 + d2)));
        self.dc_blocker.filter_into(audio);
        add_amplified(kept, stored, audio);
        crossfade(self.erosion.run(frames), 0, sources.after(Stage::Restored), audio);
        let is_bypassed = tick.is_gated || !kept.is_constant(0.0);
        let worn_energy = level.measure_worn(audio, !rewriting.is_constant(0.0), is_bypassed);
        let (feedback, erosion) = (self.feedback.value(), self.erosion.value());
        let writing = Writing { feedback, erosion, keep, read_gain, make_up };
        let is_scattered = if rewriting.is_constant(0.0) {
            self.scatter.stop();
            false
        } else {
            self.scatter.mix(audio, writing, tick)
        };
        let is_cleared = self.clarity.mix(audio, writing, &self.layer_fade, tick);
        let new_energy = if is_scattered || is_cleared { energy(audio) } else { worn_energy };
        level.make_up(audio, new_energy, compensation, env.settings.sustain);
        crossfade(rewriting, 0, stored, audio);
        let erosion = erosion * self.rewriting.value();
        if self.layer_fade.is_fading() || self.loop_fading.is_active() {
            // Grains and Harmony make the loop anew from the layers, which are faded already.
            let Settings { scatter, harmony, tone, .. } = env.settings;
            let remade = if scatter > 0.0 || harmony * tone > 0.0 { erosion } else { 0.0 };
            self.layer_fade.apply(audio, 1.0 - remade, read_gain.recip(), &mut self.loop_fading);
            level.note_fading();
        }
        let looped_energy = level.cap(audio, stored_energy, compensation);
        level.overdub(audio, &sources.live[..frames], self.punch.value(), looped_energy);
        pass.keep_old_start(take.circular().playable(), stored, audio);

        self.layers.write(erosion, amps, punch, &self.layer_fade, tick);
        if !self.tape.append(audio, &env.pool) {
            // The pass then ends short, and the old loop plays again.
            self.tape = Tape::blank(&env.pool);
        }
        if !compensation.knows_the_take() {
            self.take_meter.feed(stored);
        }
        if self.is_metering_loop {
            self.loop_meter.feed(audio);
        }
    }

    /// Returns the colours of the pass, which must be over. It was heard as `restored`.
    pub fn read_meters(&mut self, restored: Option<Bands>) -> Spectra {
        let (frozen, written) = (self.take_meter.take_shares(), self.loop_meter.take_shares());
        Spectra { frozen, restored, written }
    }

    /// Returns whether the pass has been written from end to end.
    pub fn is_whole(&self, pass: &Pass) -> bool {
        pass.is_whole() && self.tape.frames() == pass.frames
    }

    /// Puts what has been written into `take`, and returns whether that has changed the loop.
    pub fn commit(
        &self,
        take: &mut Take,
        level: &Leveller,
        spectra: &Spectra,
        pass: &Pass,
        env: &Environment,
    ) -> bool {
        let old_energy = take.progress.compensation.held_energy;
        let Some(looped) = self.new_loop(take, level, spectra, pass, env) else { return false };
        take.note_wear(self.clarity.wear, old_energy, self.layers.has_new_playing());
        take.evolved = Some(ResampledTape::new(looped.directed(pass.is_reversed).to_tape()));
        self.layers.commit(take, pass, &env.pool);
        self.layer_fade.commit(take, self.layers.gain(), pass, &env.pool);
        level.let_fall(&mut take.progress.compensation, self.layers.faded_energy() / env.rate_hz);
        true
    }

    /// A whole pass is learned from. A part is spliced in, at the level of what it replaces.
    fn new_loop(
        &self,
        take: &mut Take,
        level: &Leveller,
        spectra: &Spectra,
        pass: &Pass,
        env: &Environment,
    ) -> Option<Tape> {
        let old = take.circular().playable().directed(pass.is_reversed).to_tape();
        let (compensation, seconds) = (&mut take.progress.compensation, self.tape.seconds());
        if self.is_whole(pass) {
            level.learn(compensation, spectra, seconds, self.rewriting.value() > 0.0);
            return level.has_changed_loop().then(|| self.tape.clone());
        }
        if !level.has_changed_loop() || self.tape.frames() != pass.position - pass.entry {
            return None;
        }
        let gain = level.part_gain(env.settings.sustain);
        let spliced =
            splice(&old, &self.tape.adjusted(gain as f32, SILENCE), pass.entry, &env.pool)?;
        level.note_part(compensation, spectra, seconds, gain);
        Some(spliced)
    }
}
