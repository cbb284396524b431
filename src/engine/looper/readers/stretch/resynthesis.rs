//! Makes one window of the pad. Each clear peak in the loop's spectrum becomes a steady sinusoid,
//! and the rest becomes noise.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use rustfft::FftPlanner;

use super::tapes;
use crate::dsp::math::lanes::{Buffer, rewrite, silent_buffer};
use crate::dsp::spectral::partials::{self, Oscillators};
use crate::dsp::spectral::pitch::peaks;
use crate::dsp::spectral::stft::{Stft, Workspace};
use crate::dsp::tape::Tape;
use crate::dsp::tape::seam::hide_cut;
use crate::dsp::{Frame, SILENCE, add, frames_in};
use crate::engine::looper::pass::Pass;
use crate::engine::looper::playback::Playback;
use crate::engine::looper::readers::harmony::revoice;

/// Rounded up to a power of two frames, the window is long enough to part the notes of a bass line.
const WINDOW_SECONDS: f64 = 0.25;
/// A Hann window leaves 3/8 of the power, and the transform is scaled for a sine window's half.
const HANN_POWER_GAIN: f32 = 4.0 / 3.0;

#[derive(Clone, Copy)]
pub(super) enum Stage {
    Read,
    Transform,
    Measure,
    Synthesise,
    TransformBack,
}

pub(super) const STAGES: [Stage; 5] =
    [Stage::Read, Stage::Transform, Stage::Measure, Stage::Synthesise, Stage::TransformBack];

pub(super) struct Resynthesis {
    stft: Stft,
    oscillators: Oscillators,
    heard: Workspace,
    made: Workspace,
    /// In each pair, the loop's own partials come first and a followed chord's second.
    powers: [Buffer; 2],
    phases: [Box<[f32]>; 2],
    noise_shares: Box<[f32]>,
    chord_share: f32,
    random: Pcg32,
}

impl Resynthesis {
    pub fn new(rate_hz: f64) -> Self {
        let frames = frames_in(WINDOW_SECONDS, rate_hz).next_power_of_two();
        let stft = Stft::new(frames, frames / 2, &mut FftPlanner::new());
        let [heard, made] = [(); 2].map(|()| Workspace::new(std::slice::from_ref(&stft)));
        Self {
            oscillators: Oscillators::new(),
            heard,
            made,
            powers: [(); 2].map(|()| silent_buffer(stft.bins())),
            phases: [(); 2].map(|()| vec![0.0; stft.bins()].into()),
            noise_shares: vec![0.0; stft.bins()].into(),
            chord_share: 0.0,
            random: Pcg32::seed_from_u64(0),
            stft,
        }
    }

    pub fn hop_frames(&self) -> usize {
        self.stft.hop_frames()
    }

    /// Returns the window, once its last stage has run.
    pub fn window(&self) -> &[Frame] {
        &self.made.frames
    }

    /// Gives every oscillator a random phase, so that they do not all peak together.
    pub fn seed(&mut self, seed: u32) {
        self.random = Pcg32::seed_from_u64(seed.into());
        for turns in self.phases.iter_mut().flatten() {
            *turns = f32::from(self.random.next_u32() as u8) / 256.0;
        }
    }

    /// The window is read around the frame `centre` of the pass.
    pub fn run(&mut self, stage: Stage, centre: usize, playback: Playback) {
        match stage {
            Stage::Read => self.read(centre, playback),
            Stage::Transform => self.stft.transform(&mut self.heard),
            Stage::Measure => self.measure(playback),
            Stage::Synthesise => self.synthesise(),
            Stage::TransformBack => {
                self.stft.transform(&mut self.made);
                self.stft.apply_window(&mut self.made);
            }
        }
    }

    fn read(&mut self, centre: usize, playback: Playback) {
        self.heard.frames.fill(SILENCE);
        for (tape, gain) in tapes(playback) {
            let (audio, gain) = (&mut self.made.frames[..], gain as f32);
            read_around(tape, centre, playback.pass, audio);
            rewrite!(audio, [], |_| audio * gain);
            add(&mut self.heard.frames, audio);
        }
        // The sine window, twice over, is a Hann window.
        (0..2).for_each(|_| self.stft.apply_window(&mut self.heard));
    }

    fn measure(&mut self, playback: Playback) {
        let [own, chord] = &mut self.powers;
        self.stft.follow_powers(&self.heard, 1.0, own);
        let powers = &mut own[..];
        rewrite!(powers, [], |_| powers * HANN_POWER_GAIN);
        self.chord_share =
            revoice(own, playback.chord_bin_hz(self.stft.frames()), chord, playback.env);
    }

    fn synthesise(&mut self) {
        let Self { oscillators, powers: [own, chord], phases, noise_shares, .. } = self;
        self.made.frames.fill(SILENCE);
        let spectrum = bytemuck::cast_slice_mut(&mut self.made.frames);
        let heard = bytemuck::cast_slice(&self.heard.frames);
        let gain = (1.0 - self.chord_share).sqrt();
        partials::find(heard, own, noise_shares, |mut partial| {
            partial.sides = partial.sides.map(|side| side * gain);
            oscillators.add(&partial, &mut phases[0], spectrum);
        });
        oscillators.add_noise(heard, noise_shares, gain, &mut self.random, spectrum);
        if self.chord_share > 0.0 {
            for (bin, power) in peaks(chord, 1.0) {
                let sides = chord[(bin + 0.5) as usize];
                let scale = 2.0 * self.chord_share * power / (sides[0] + sides[1]);
                let powers = sides.map(|side| scale * side);
                let partial = partials::drawn(bin as f32, powers, chord.len());
                oscillators.add(&partial, &mut phases[1], spectrum);
            }
        }
    }
}

/// Reads round and round the loop, so that `centre` falls in the middle of `output`.
pub(super) fn read_around(tape: &Tape, centre: usize, pass: &Pass, output: &mut [Frame]) {
    let mut position = (centre + pass.frames - output.len() / 2 % pass.frames) % pass.frames;
    let mut done = 0;
    while done < output.len() {
        let (before, rest) = output.split_at_mut(done);
        let frames = rest.len().min(pass.frames - position);
        tape.directed(pass.is_reversed).read(position, &mut rest[..frames]);
        hide_cut(before, &mut rest[..frames], pass.fade);
        (position, done) = (0, done + frames);
    }
}
