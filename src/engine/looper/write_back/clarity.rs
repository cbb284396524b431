//! `dissolve`, and Wander's clarity: lets unworn sound into the next pass.
//!
//! A weak smear cannot dissolve a loop slowly, as Harmony takes it out as fast as it goes in. So
//! the network always wears in full, and a falling share of the loop as it was *fresh* is mixed
//! back in. The loop is fresh when it has just been played into. The share falls exponentially, so
//! an overdub can make it fresh again, and what was there before still goes on wearing at its own
//! rate.

use super::Sources;
use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::smoothing::smoother::{BlockRamp, Smoother, add_amplified, amplify};
use crate::dsp::tape::Tape;
use crate::dsp::{Frame, SILENT_TICK, TICK_FRAMES};
use crate::engine::context::Context;
use crate::engine::state::{Take, Wear};

const GLIDE_SECONDS: f64 = 0.1;
/// This much of a pass through the network is still in phase with what went in.
const DIRECT_SHARE: f64 = 0.3;

pub(super) struct Clarity {
    /// This is the wear so far, and not only as of the start of the pass.
    pub wear: Wear,
    /// These are the shares of the fresh loop, and of the layers that Wander lets surface.
    shares: [Smoother; 2],
    /// These are for what the network wrote, those two, the stored loop, the take and the input.
    gains: [BlockRamp; 6],
    /// These are the fresh loop and the layers, as of this pass and of the last.
    tapes: Option<[Tape; 2]>,
    last_tapes: Option<[Tape; 2]>,
    unworn: Buffer,
}

impl Clarity {
    pub fn new() -> Self {
        let (wear, shares, gains) = Default::default();
        Self {
            wear,
            shares,
            gains,
            tapes: None,
            last_tapes: None,
            unworn: silent_buffer(TICK_FRAMES),
        }
    }

    pub fn start(&mut self) {
        (self.shares, self.gains, self.tapes) = Default::default();
        self.gains[0] = BlockRamp::at(1.0);
    }

    pub fn begin_pass(&mut self, take: Option<&Take>, context: &Context) {
        self.wear = take.map(|take| take.progress.wear).unwrap_or_default();
        let tapes =
            take.map(|take| [take.fresh(), take.remembered()].map(|it| it.playable().clone()));
        self.last_tapes = std::mem::replace(&mut self.tapes, tapes);
        self.wear.advance(0.0, context.settings.dissolve_seconds);
    }

    pub fn is_open(&self) -> bool {
        self.gains[0].value() != 1.0
    }

    /// `audio` has yet to get its gain of `make_up`. Returns whether it was changed.
    pub fn mix(
        &mut self,
        audio: &mut [Frame],
        [erosion, kept, make_up]: [f64; 3],
        sources: &Sources,
    ) -> bool {
        let Sources { take, pass, mixer, restorer, context, slow } = *sources;
        let (frames, amps, settings) = (audio.len(), mixer.amps(), &context.settings);
        let seconds = |frames: usize| frames as f64 / (context.rate_hz * settings.speed);
        self.last_tapes.take_if(|_| pass.position >= pass.fade.frames);
        let pace = if settings.is_wearing() { amps.circular.powi(2) } else { 0.0 };
        self.wear.advance(pace * seconds(frames), settings.dissolve_seconds);
        // What is written now is heard a pass later.
        let mut heard = self.wear;
        heard.advance(seconds(pass.frames), settings.dissolve_seconds);
        let targets = [heard.freshness(), (slow.clarity - heard.freshness()).max(0.0)];
        let [fresh, surfaced] = [0, 1].map(|index| {
            self.shares[index].line_to(erosion * targets[index], context.frames_in(GLIDE_SECONDS));
            self.shares[index].run(frames);
            self.shares[index].value()
        });
        let clear = (fresh + surfaced).min(1.0);
        if clear == 0.0 && !self.is_open() {
            return false;
        }

        let worn = (1.0 - clear * clear).sqrt();
        let in_phase = 1.0 - (1.0 - DIRECT_SHARE) * amps.circular * erosion;
        let level = (1.0 + 2.0 * clear * worn * in_phase).sqrt().recip();
        let (gain, compensation) = (level / make_up, &take.progress.compensation);
        let loop_gain = gain * restorer.gain();
        let targets = [
            level * worn,
            loop_gain * amps.circular * fresh * compensation.loop_to(take.fresh_energy()).sqrt(),
            loop_gain * amps.circular * surfaced * compensation.loop_to_remembered().sqrt(),
            loop_gain * clear * kept * (1.0 - amps.circular),
            gain * clear * amps.fixed,
            gain * clear * amps.live,
        ];
        let [worn, ramps @ ..] =
            std::array::from_fn::<_, 6, _>(|index| self.gains[index].run(targets[index], frames));
        amplify(worn, 0, audio);
        for (index, ramp) in
            ramps.into_iter().enumerate().filter(|(_, ramp)| !ramp.is_constant(0.0))
        {
            let signal = match index {
                0 | 1 => self.read(index, frames, sources),
                _ => [&mixer.stored, &mixer.frozen, &mixer.live][index - 2],
            };
            add_amplified(ramp, signal, audio);
        }
        true
    }

    /// The end of each tape leads into its own start, so a new one is crossed to from there.
    fn read<'a>(&'a mut self, index: usize, frames: usize, sources: &Sources<'a>) -> &'a [Frame] {
        let Sources { pass, mixer, .. } = *sources;
        let Some(tapes) = &self.tapes else { return &SILENT_TICK };
        let last = self
            .last_tapes
            .as_ref()
            .map(|last| &last[index])
            .filter(|last| last.id() != tapes[index].id());
        if last.is_none() && tapes[index].id() == tapes[1].id() {
            return &mixer.layers;
        }
        let unworn = &mut self.unworn[..frames];
        pass.read_fixed(&tapes[index], unworn);
        if let Some(last) = last {
            let mut old = SILENT_TICK;
            pass.read_fixed(last, &mut old[..frames]);
            pass.fade.cross_from(&old, unworn, pass.position);
        }
        unworn
    }
}
