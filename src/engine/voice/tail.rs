//! Hides a cut, by running the looper ahead into a tail that fades out.

use super::Voice;
use crate::dsp::tape::extrapolation::Ending;
use crate::dsp::{SILENT_TICK, TICK_FRAMES};
use crate::engine::environment::Environment;

impl Voice {
    pub(super) fn drop_tail(&mut self) {
        self.tail.clear();
        self.last_input = Ending::default();
    }

    pub(super) fn end_in_tail(&mut self, env: &Environment) {
        if self.has_begun() {
            self.run_into_tail(env);
        }
    }

    pub(super) fn run_into_tail(&mut self, env: &Environment) {
        let (mut fader, mut postponed) = (self.fader, std::mem::take(&mut self.postponed));
        for start in (0..self.cut.frames).step_by(TICK_FRAMES) {
            let frames_to_cut = self.cut.frames - start;
            let (mut input, mut wet) = (SILENT_TICK, SILENT_TICK);
            let frames = frames_to_cut.min(TICK_FRAMES);
            let (input, wet) = (&mut input[..frames], &mut wet[..frames]);
            // The input to come is unknown, so a guess at it dies away instead.
            self.last_input.carry_on(start, input);
            self.cut.fade_out(input, frames_to_cut);
            self.run(input, wet, true, env, &mut postponed);
            fader.apply(wet);
            self.cut.fade_out(wet, frames_to_cut);
            self.tail.overlap(start, wet);
        }
        self.postponed = postponed;
    }
}
