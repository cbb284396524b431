//! Keeps a clean copy of what is in the loop, for Harmony to hold the loop to.
//!
//! It is mixed as the loop is, but goes through no network. So an overdub joins the take in it, and
//! the old gives way to the new just as it does in the loop. It is only written while something is
//! being added.

use super::PlayedTick;
use super::layer_fade::{Fading, LayerFade};
use crate::dsp::math::lanes::{bound, rewrite};
use crate::dsp::metering::meters::{energy, peak};
use crate::dsp::smoothing::smoother::{Ramp, add_amplified, amplify};
use crate::dsp::tape::pool::Pool;
use crate::dsp::tape::splice::splice;
use crate::dsp::tape::{Tape, join};
use crate::dsp::{Frame, SILENT_TICK};
use crate::engine::looper::level::layers_gain;
use crate::engine::looper::pass::Pass;
use crate::engine::looper::playback::Playback;
use crate::engine::settings::Amps;
use crate::engine::state::{ResampledTape, Take};

/// An overdub counts from −80 dBFS. Through the Live fader, the input has to pass the threshold.
const AUDIBLE_OVERDUB: f32 = 1e-4;
const EASE_SECONDS: f64 = 0.01;

#[derive(Default)]
pub(in crate::engine::looper) struct Layers {
    /// The tape holds the pass from this position on, in the order that it is played.
    written: Option<(usize, Tape)>,
    has_new_playing: bool,
    /// Something has been played that has not been counted as an edit yet.
    has_uncounted_playing: bool,
    has_changed: bool,
    /// The energy of what was written, and of what that replaces.
    energy: f64,
    replaced_energy: f64,
    /// Layer Fade took this much of that away.
    faded_energy: f64,
    /// The old layers were last written with this gain.
    gain: Option<f64>,
    fading: Fading,
}

impl Layers {
    pub fn begin_pass(&mut self) {
        *self = Self { fading: std::mem::take(&mut self.fading), ..Self::default() };
    }

    pub fn gain(&self) -> f64 {
        self.gain.filter(|_| self.has_changed).unwrap_or(1.0)
    }

    pub fn faded_energy(&self) -> f64 {
        self.faded_energy
    }

    /// Returns whether anything has been played into this pass.
    pub fn has_new_playing(&self) -> bool {
        self.has_new_playing
    }

    /// Returns whether anything has been played since the last call.
    pub fn acknowledge_playing(&mut self) -> bool {
        std::mem::take(&mut self.has_uncounted_playing)
    }

    pub(super) fn write(
        &mut self,
        erosion: f64,
        amps: Amps,
        overdub: Ramp,
        layer_fade: &LayerFade,
        tick: &PlayedTick,
    ) {
        let PlayedTick { frames, playback: Playback { take, pass, env, .. }, sources, .. } = *tick;
        let (old, input) = (take.unworn(), &sources.live[..frames]);
        let is_played = |is_open: bool, least: f32| is_open && peak(input) > least;
        let has_playing = is_played(!overdub.is_constant(0.0), AUDIBLE_OVERDUB)
            || is_played(erosion * amps.live > 0.0, env.settings.threshold);
        self.has_new_playing |= has_playing;
        self.has_uncounted_playing |= has_playing;
        let is_fading = layer_fade.is_fading() || self.fading.is_active();
        self.has_changed |= self.has_new_playing
            || is_fading
            || (take.is_overdubbed() && erosion * amps.fixed > 0.0);
        // Under sync a pass may outrun the tape, and the copy has to grow with the loop.
        if !self.has_changed && pass.position + frames <= old.frames() {
            return;
        }
        let (start, tape) =
            self.written.get_or_insert_with(|| (pass.position, Tape::blank(&env.pool)));

        let mut mixed = SILENT_TICK;
        let audio = &mut mixed[..frames];
        old.directed(pass.is_reversed).read(pass.position, audio);
        let old_energy = energy(audio);
        self.replaced_energy += old_energy;
        if is_fading {
            layer_fade.apply(audio, 1.0, 1.0, &mut self.fading);
            self.faded_energy += old_energy - energy(audio);
        }
        if erosion > 0.0 {
            let level = layers_gain(&take.progress.compensation, env.settings.sustain);
            let gain = *self.gain.insert(level * (1.0 - erosion + erosion * amps.circular));
            // Grains would repeat a step where the new part begins, so for them it eases in.
            let eases_in = *start > 0 && env.settings.scatter > 0.0;
            let [from, to] = [0, frames].map(|ahead| {
                let written = (pass.position + ahead).saturating_sub(*start) as f64;
                if eases_in { (written / (EASE_SECONDS * env.rate_hz)).min(1.0) } else { 1.0 }
            });
            let eased = |before: f64, gain: f64| {
                let [from, to] = [from, to].map(|it| (it * gain + (1.0 - it) * before) as f32);
                Ramp { start: from, step: (to - from) / frames as f32 }
            };
            amplify(eased(1.0, gain), 0, audio);
            add_amplified(eased(0.0, erosion * amps.fixed), &sources.frozen, audio);
            add_amplified(eased(0.0, erosion * amps.live), input, audio);
        }
        add_amplified(overdub, input, audio);
        rewrite!(audio, [], |_| bound(audio));
        self.energy += energy(audio);
        if !tape.append(audio, &env.pool) {
            *self = Self::default();
        }
    }

    /// Puts what has been written into `output`, which begins at `position`.
    pub fn overlay(&self, position: usize, output: &mut [Frame]) {
        let Some((start, tape)) = &self.written else { return };
        if let Some(output) = output.get_mut(start.saturating_sub(position)..) {
            let skipped = position.saturating_sub(*start);
            let frames = output.len().min(tape.frames().saturating_sub(skipped));
            tape.read(skipped, &mut output[..frames]);
        }
    }

    pub(super) fn commit(&self, take: &mut Take, pass: &Pass, pool: &Pool) {
        let Some((start, part)) = self.written.clone().filter(|_| self.has_changed) else { return };
        let known_energy = take.progress.compensation.unworn_energy();
        let old = take.unworn().directed(pass.is_reversed).to_tape();
        // Only a whole pass makes the loop shorter.
        let is_new_end =
            pass.frames_left() == 0 && (pass.is_whole() || old.frames() <= pass.frames);
        let (tape, energy) = if is_new_end && part.frames() == pass.frames {
            (Some(part), self.energy / pool.rate_hz())
        } else {
            let energy = known_energy + (self.energy - self.replaced_energy) / pool.rate_hz();
            let tape = if is_new_end && start <= old.frames() {
                // The next pass carries on from its end, so that is not faded.
                join([old.part(0..start), part], pool)
            } else {
                splice(&old, &part, start, pool)
            };
            (tape, if known_energy > 0.0 { energy } else { 0.0 })
        };
        if let Some(tape) = tape {
            take.layers = Some(ResampledTape::new(tape.directed(pass.is_reversed).to_tape()));
            take.progress.compensation.layers_energy = energy.max(0.0);
        }
    }
}
