//! `recall`: plays the past in place of the present, as a blend of the nearest two passes.

use crate::dsp::smoothing::smoother::{BlockRamp, Smoother, add_amplified, amplify};
use crate::dsp::tape::Tape;
use crate::dsp::{Frame, SILENT_TICK, Tick, add};
use crate::engine::environment::Environment;
use crate::engine::looper::level::heard_gain;
use crate::engine::looper::pass::Pass;
use crate::engine::settings::Settings;
use crate::engine::state::{MOST_PAST_PASSES, Take};

const GLIDE_SECONDS: f64 = 0.1;
/// Like sounds cross evenly at a power of 1, and unlike ones at ½. At ⅔ neither is 2 dB out.
const CROSSFADE_POWER: f64 = 2.0 / 3.0;

pub(super) struct Recall {
    depth: Smoother,
    /// The present's gain comes first, and then that of each pass back to the take.
    gains: [BlockRamp; MOST_PAST_PASSES + 2],
    /// The blend of the past passes, for the current tick.
    past: Tick,
}

/// A loop that has not changed yet has no past to go back to.
fn depth(take: &Take, settings: &Settings) -> f64 {
    if take.evolved.is_some() { settings.recall } else { 0.0 }
}

impl Recall {
    pub fn new() -> Self {
        Self { depth: Smoother::at(0.0), gains: Default::default(), past: SILENT_TICK }
    }

    pub fn release(&mut self) {
        self.depth = Smoother::at(0.0);
    }

    pub fn start(&mut self, take: &Take, settings: &Settings) {
        let depth = depth(take, settings);
        self.depth = Smoother::at(depth);
        self.gains = std::array::from_fn(|step| BlockRamp::at(gain(depth, step, take, settings)));
    }

    pub fn retarget(&mut self, take: &Take, env: &Environment) {
        self.depth.line_to(depth(take, &env.settings), env.frames_in(GLIDE_SECONDS));
    }

    pub fn is_heard(&self) -> bool {
        self.depth.value() > 0.0 || self.depth.is_moving()
    }

    /// Reads the past for the next tick.
    pub fn plan(&mut self, frames: usize, take: &Take, pass: &Pass, settings: &Settings) {
        if !self.is_heard() {
            return;
        }
        self.depth.plan(frames);
        for (step, ramp) in self.gains.iter_mut().enumerate() {
            ramp.plan(gain(self.depth.planned_end(), step, take, settings), frames);
        }
        self.past = SILENT_TICK;
        for (tape, gain) in tapes(take).zip(self.gains.iter().map(BlockRamp::ramp)).skip(1) {
            if !gain.is_constant(0.0) {
                let mut audio = SILENT_TICK;
                pass.read_fixed(tape, &mut audio[..frames]);
                add_amplified(gain, &audio, &mut self.past[..frames]);
            }
        }
    }

    /// Blends the past into the present, from `offset` frames into the tick.
    pub fn process(&self, offset: usize, audio: &mut [Frame]) {
        if self.is_heard() {
            amplify(self.gains[0].ramp(), offset, audio);
            add(audio, &self.past[offset..]);
        }
    }

    pub fn advance(&mut self, frames: usize) {
        if self.is_heard() {
            self.depth.advance(frames);
            self.gains.iter_mut().for_each(|gain| gain.advance(frames));
        }
    }
}

/// Returns the present and then each pass back to the take, with the gain that `recall` asks for.
pub(super) fn blend<'a>(
    take: &'a Take,
    settings: &Settings,
) -> impl Iterator<Item = (&'a Tape, f64)> {
    let present = heard_gain(&take.progress.compensation, settings.sustain);
    tapes(take).enumerate().map(move |(step, tape)| {
        let gain = gain(depth(take, settings), step, take, settings);
        (tape, if step == 0 { present * gain } else { gain })
    })
}

fn tapes(take: &Take) -> impl Iterator<Item = &Tape> {
    let past = take.past.passes().iter().rev().map(|past| &past.tape);
    [take.circular().playable()].into_iter().chain(past).chain([take.frozen.playable()])
}

/// Returns the gain of the pass that lies `step` back from the present.
fn gain(depth: f64, step: usize, take: &Take, settings: &Settings) -> f64 {
    let past = take.past.passes();
    let distance = (depth * (past.len() + 1) as f64 - step as f64).abs();
    if distance >= 1.0 {
        return 0.0;
    }
    let pass = past.len().checked_sub(step).and_then(|index| past.get(index));
    let level = pass.map_or(1.0, |pass| heard_gain(&pass.progress.compensation, settings.sustain));
    level * (1.0 - distance).powf(CROSSFADE_POWER)
}
