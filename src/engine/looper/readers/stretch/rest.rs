//! Hold still never holds silence: in a rest, this finds the sound before.

use super::loudest_tape;
use crate::dsp::SILENCE;
use crate::dsp::metering::meters::peak;
use crate::engine::looper::playback::Playback;

/// The loop is sampled in short probes, this far apart.
const STEP_SECONDS: f64 = 0.025;
const PROBE_FRAMES: usize = 64;
const PROBES_PER_CALL: usize = 96;
/// A place is no rest if there is sound within so many steps to either side of it.
const NEAR_STEPS: usize = 2;
/// A place is a rest if it is under the threshold, or peaks 30 dB under the loop's loudest moment.
const REST_SHARE: f32 = 0.03;
/// The search climbs back up a dying note, for as long as the level doubles within so many steps.
const PATIENCE_STEPS: usize = 40;

/// Goes back from the playhead, a few probes at a time.
#[derive(Clone, Copy, Default)]
pub(super) struct RestSearch {
    steps: usize,
    best_step: usize,
    best_peak: f32,
    frames_back: usize,
}

impl RestSearch {
    /// Returns how far behind the playhead the sound to hold is.
    pub fn frames_back(&self) -> usize {
        self.frames_back
    }

    /// Returns whether the search is over.
    pub fn go_on(&mut self, playback: Playback) -> bool {
        let Playback { take, pass, env, .. } = playback;
        let ((tape, gain), step_frames) = (loudest_tape(playback), env.frames_in(STEP_SECONDS));
        let loudest = take.progress.compensation.peak_power.sqrt() as f32;
        let rest_peak = env.settings.threshold.max(REST_SHARE * loudest);
        let start = pass.position + NEAR_STEPS * step_frames;
        for _ in 0..PROBES_PER_CALL {
            let position =
                (start + pass.frames - self.steps * step_frames % pass.frames) % pass.frames;
            let mut probe = [SILENCE; PROBE_FRAMES];
            tape.directed(pass.is_reversed).read(position, &mut probe);
            let peak = gain as f32 * peak(&probe);
            if self.steps <= 2 * NEAR_STEPS && peak > rest_peak {
                return true;
            }
            if peak > 2.0 * self.best_peak {
                (self.best_step, self.best_peak) = (self.steps, peak);
            }
            self.steps += 1;
            let is_found =
                self.best_peak > rest_peak && self.steps > self.best_step + PATIENCE_STEPS;
            if is_found || self.steps * step_frames > pass.frames {
                // The window lies around the place, so it is moved on into the sound that was found.
                let is_near = self.best_step <= 2 * NEAR_STEPS;
                self.frames_back = if is_near { 0 } else { self.best_step * step_frames };
                return true;
            }
        }
        false
    }
}
