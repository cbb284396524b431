//! `stretch`: reads the loop slowly, or not at all, and plays what it finds as partials and noise.
//!
//! The pass stands still meanwhile, so nothing is written. Each frame is worked out a [`Stage`] at
//! a time over the hop before it is due.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use rustfft::FftPlanner;

use super::pass::Pass;
use super::recall;
use super::restore::revoice;
use crate::dsp::math::lanes::{Buffer, rewrite, silent_buffer};
use crate::dsp::smoothing::fade::Fade;
use crate::dsp::spectral::partials::{self, Oscillators};
use crate::dsp::spectral::pitch::peaks;
use crate::dsp::spectral::stft::{Stft, Workspace};
use crate::dsp::tape::Tape;
use crate::dsp::tape::seam::hide_cut;
use crate::dsp::{Frame, SILENCE, add};
use crate::engine::context::Context;
use crate::engine::state::Take;

/// This is rounded up to a power of two frames, which parts the notes of a bass line.
const WINDOW_SECONDS: f64 = 0.25;
/// The pad comes in as the loop's tail goes out.
const ENTRY_SECONDS: f64 = 0.01;
/// A Hann window leaves 3/8 of the power, and the transform is scaled for a sine window's half.
const HANN_POWER_GAIN: f32 = 4.0 / 3.0;

#[derive(Clone, Copy)]
enum Stage {
    Read,
    Transform,
    Measure,
    Synthesise,
    TransformBack,
}

const STAGES: [Stage; 5] =
    [Stage::Read, Stage::Transform, Stage::Measure, Stage::Synthesise, Stage::TransformBack];

pub(super) struct Stretch {
    /// This is the ratio as of the last tick, or None while the pass is being read.
    pub ratio: Option<f64>,
    /// This counts frames of the pass, as its own position does.
    pub position: f64,
    played_frames: usize,
    stages_done: usize,
    stft: Stft,
    oscillators: Oscillators,
    heard: Workspace,
    made: Workspace,
    /// The loop's own spectrum comes first, and a followed chord's second.
    powers: [Buffer; 2],
    phases: [Box<[f32]>; 2],
    noise_shares: Box<[f32]>,
    chord_share: f32,
    random: Pcg32,
    /// The first half is the hop that is playing, and the second waits for the next frame.
    output: Buffer,
}

impl Stretch {
    pub fn new(context: &Context) -> Self {
        let frames = context.frames_in(WINDOW_SECONDS).next_power_of_two();
        let stft = Stft::new(frames, frames / 2, &mut FftPlanner::new());
        let [heard, made] = [(); 2].map(|()| Workspace::new(std::slice::from_ref(&stft)));
        Self {
            ratio: None,
            position: 0.0,
            played_frames: 0,
            stages_done: 0,
            oscillators: Oscillators::new(),
            heard,
            made,
            powers: [(); 2].map(|()| silent_buffer(stft.bins())),
            phases: [(); 2].map(|()| vec![0.0; stft.bins()].into()),
            noise_shares: vec![0.0; stft.bins()].into(),
            chord_share: 0.0,
            random: Pcg32::seed_from_u64(0),
            output: silent_buffer(frames),
            stft,
        }
    }

    pub fn start(&mut self, pass: &Pass, context: &Context) {
        (self.ratio, self.position, self.played_frames) =
            (context.stretch(), pass.position as f64, 0);
    }

    /// Returns whether the looper has to start afresh: to change how it reads, or to stand still at
    /// once and not after the frames that are under way.
    pub fn needs_restart(&self, context: &Context) -> bool {
        let (before, now) = (self.ratio, context.stretch());
        before.is_some() != now.is_some() || (before != now && now == Some(f64::INFINITY))
    }

    /// A tick must not reach past this.
    pub fn frames_left(&self) -> usize {
        self.stft.hop_frames() - self.played_frames % self.stft.hop_frames()
    }

    /// Fills `output` with the next tick, and does the work that is due.
    pub fn read(&mut self, take: &Take, pass: &Pass, output: &mut [Frame], context: &Context) {
        let hop_frames = self.stft.hop_frames();
        let offset = self.played_frames % hop_frames;
        self.ratio = context.stretch().or(self.ratio);
        if self.played_frames == 0 {
            self.random = Pcg32::seed_from_u64(context.settings.control.seed.into());
            for turns in self.phases.iter_mut().flatten() {
                *turns = f32::from(self.random.next_u32() as u8) / 256.0;
            }
            // The first frame is entered at its middle, and the second begins there.
            for frames_ahead in [0, hop_frames] {
                STAGES
                    .into_iter()
                    .for_each(|stage| self.run(stage, frames_ahead, take, pass, context));
                self.overlap();
            }
        } else if offset == 0 {
            self.catch_up(STAGES.len(), hop_frames, take, pass, context);
            self.overlap();
        }
        self.catch_up(
            offset * (STAGES.len() + 1) / hop_frames,
            2 * hop_frames - offset,
            take,
            pass,
            context,
        );
        output.copy_from_slice(&self.output[offset..][..output.len()]);
        Fade::new(ENTRY_SECONDS, context.rate_hz).fade_in(output, self.played_frames);
    }

    pub fn advance(&mut self, frames: usize, pass: &Pass) {
        self.played_frames += frames;
        self.position = self.position_after(frames, pass);
    }

    fn position_after(&self, frames: usize, pass: &Pass) -> f64 {
        (self.position + frames as f64 / self.ratio.unwrap_or(1.0)) % pass.frames as f64
    }

    fn catch_up(
        &mut self,
        stages: usize,
        frames_ahead: usize,
        take: &Take,
        pass: &Pass,
        context: &Context,
    ) {
        while self.stages_done < stages {
            self.run(STAGES[self.stages_done], frames_ahead, take, pass, context);
            self.stages_done += 1;
        }
    }

    fn overlap(&mut self) {
        let (now, next) = self.output.split_at_mut(self.stft.hop_frames());
        let (rising, falling) = self.made.frames.split_at(now.len());
        rewrite!(now, [next, rising], |_| next + rising);
        next.copy_from_slice(falling);
        self.stages_done = 0;
    }

    /// The middle of the frame will be heard `frames_ahead` from now.
    fn run(
        &mut self,
        stage: Stage,
        frames_ahead: usize,
        take: &Take,
        pass: &Pass,
        context: &Context,
    ) {
        let centre = self.position_after(frames_ahead, pass) as usize;
        let Self {
            stft, oscillators, heard, made, powers: [own, chord], phases, noise_shares, ..
        } = self;
        match stage {
            Stage::Read => {
                // The mixer weighs the pad by both faders, so here they only share it out.
                let amps = context.settings.amps;
                let fixed = amps.fixed / (amps.circular + amps.fixed).max(f64::MIN_POSITIVE);
                let loops =
                    recall::blend(take, context).map(|(tape, gain)| (tape, gain * (1.0 - fixed)));
                heard.frames.fill(SILENCE);
                for (tape, gain) in
                    loops.chain([(take.frozen.playable(), fixed)]).filter(|(_, gain)| *gain > 0.0)
                {
                    let (audio, gain) = (&mut made.frames[..], gain as f32);
                    read_around(tape, centre, pass, audio);
                    rewrite!(audio, [], |_| audio * gain);
                    add(&mut heard.frames, audio);
                }
                // The sine window, twice over, is a Hann window.
                (0..2).for_each(|_| stft.apply_window(heard));
            }
            Stage::Transform => stft.transform(heard),
            Stage::Measure => {
                stft.follow_powers(heard, 1.0, own);
                let powers = &mut own[..];
                rewrite!(powers, [], |_| powers * HANN_POWER_GAIN);
                self.chord_share =
                    revoice(own, context.rate_hz / stft.frames() as f64, chord, context);
            }
            Stage::Synthesise => {
                made.frames.fill(SILENCE);
                let spectrum = bytemuck::cast_slice_mut(&mut made.frames);
                let gain = (1.0 - self.chord_share).sqrt();
                partials::find(
                    bytemuck::cast_slice(&heard.frames),
                    own,
                    noise_shares,
                    |mut partial| {
                        partial.sides = partial.sides.map(|side| side * gain);
                        oscillators.add(&partial, &mut phases[0], spectrum);
                    },
                );
                let heard = bytemuck::cast_slice(&heard.frames);
                oscillators.add_noise(heard, noise_shares, gain, &mut self.random, spectrum);
                if self.chord_share > 0.0 {
                    for (bin, power) in peaks(chord, 1.0) {
                        let sides = chord[(bin + 0.5) as usize];
                        let scale = 2.0 * self.chord_share * power / (sides[0] + sides[1]);
                        let partial = partials::drawn(
                            bin as f32,
                            sides.map(|side| scale * side),
                            chord.len(),
                        );
                        oscillators.add(&partial, &mut phases[1], spectrum);
                    }
                }
            }
            Stage::TransformBack => {
                stft.transform(made);
                stft.apply_window(made);
            }
        }
    }
}

/// Reads round and round the loop, so that `centre` falls in the middle of `output`.
fn read_around(tape: &Tape, centre: usize, pass: &Pass, output: &mut [Frame]) {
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
