//! `recall`: plays the past in place of the present, as a blend of the nearest two passes.

use super::pass::Pass;
use crate::dsp::metering::level::db_to_gain;
use crate::dsp::smoothing::smoother::{BlockRamp, Smoother, add_amplified, amplify};
use crate::dsp::tape::Tape;
use crate::dsp::{Frame, SILENT_TICK, Tick, add};
use crate::engine::context::Context;
use crate::engine::state::{MOST_PAST_PASSES, Take};

const GLIDE_SECONDS: f64 = 0.1;
/// The curve lies between the crossfades for like and for unlike sounds, so neither is 2 dB out.
const CROSSFADE_POWER: f64 = 2.0 / 3.0;

pub(super) struct Recall {
    depth: Smoother,
    /// The present's gain comes first, and then that of each pass back to the take.
    gains: [BlockRamp; MOST_PAST_PASSES + 2],
    /// The past adds this to the current tick.
    past: Tick,
}

/// Until the loop has changed, it is its own past.
fn target(context: &Context) -> f64 {
    if context.take().is_some_and(|take| take.evolved.is_some()) {
        context.settings.recall
    } else {
        0.0
    }
}

impl Recall {
    pub fn new(context: &Context) -> Self {
        let depth = target(context);
        let gains = std::array::from_fn(|step| BlockRamp::at(gain(depth, step, context)));
        Self { depth: Smoother::at(depth), gains, past: SILENT_TICK }
    }

    pub fn retarget(&mut self, context: &Context) {
        self.depth.line_to(target(context), context.frames_in(GLIDE_SECONDS));
    }

    pub fn is_heard(&self) -> bool {
        self.depth.value() > 0.0 || self.depth.is_moving()
    }

    /// Reads the past for the next tick.
    pub fn plan(&mut self, frames: usize, take: &Take, pass: &Pass, context: &Context) {
        if !self.is_heard() {
            return;
        }
        self.depth.plan(frames);
        for (step, ramp) in self.gains.iter_mut().enumerate() {
            ramp.plan(gain(self.depth.planned_end(), step, context), frames);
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
    context: &Context,
) -> impl Iterator<Item = (&'a Tape, f64)> {
    let present = db_to_gain(take.progress.compensation.read_gain_db(context.settings.sustain));
    tapes(take).enumerate().map(move |(step, tape)| {
        let gain = gain(target(context), step, context);
        (tape, if step == 0 { present * gain } else { gain })
    })
}

fn tapes(take: &Take) -> impl Iterator<Item = &Tape> {
    let past = take.past.passes().iter().rev().map(|past| &past.tape);
    [take.circular().playable()].into_iter().chain(past).chain([take.frozen.playable()])
}

/// Returns the gain of the pass that lies `step` back from the present.
fn gain(depth: f64, step: usize, context: &Context) -> f64 {
    let past = context.take().map_or(&[][..], |take| take.past.passes());
    let distance = (depth * (past.len() + 1) as f64 - step as f64).abs();
    if distance >= 1.0 {
        return 0.0;
    }
    let pass = past.len().checked_sub(step).and_then(|index| past.get(index));
    let level_db =
        pass.map_or(0.0, |pass| pass.progress.compensation.read_gain_db(context.settings.sustain));
    db_to_gain(level_db) * (1.0 - distance).powf(CROSSFADE_POWER)
}
