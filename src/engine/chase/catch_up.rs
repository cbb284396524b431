//! Plays a voice, unheard, from the start of the chase to where the song now is.

use crate::dsp::{Frame, SILENT_TICK, TICK_FRAMES};
use crate::engine::environment::Environment;
use crate::engine::hooks::NoHooks;
use crate::engine::looper::Controls;

use crate::engine::state::LoopState;
use crate::engine::voice::Voice;

/// All that another thread needs to catch up with the song. Cloning it allocates nothing.
#[derive(Clone)]
pub(crate) struct ChaseRequest {
    /// Every seek gets a new ticket, so that the work for an earlier one is never used.
    pub ticket: u64,
    pub(super) state: LoopState,
    pub(super) controls: Controls,
    /// The song is wound back to the start of the chase.
    pub(super) env: Environment,
}

/// A voice on its way to meet the song. On arrival it changes places with the engine's own.
pub(crate) struct CatchUp {
    pub ticket: u64,
    pub(super) voice: Box<Voice>,

    pub(super) env: Environment,
}

#[cfg_attr(not(feature = "plugin"), expect(dead_code))]
impl CatchUp {
    /// This allocates.
    pub fn new(ChaseRequest { ticket, state, controls, env }: ChaseRequest) -> Box<Self> {
        let mut voice = Voice::new(controls, &env);
        voice.start_afresh(state, controls, &env);
        Box::new(Self { ticket, voice, env })
    }

    pub fn rate_hz(&self) -> f64 {
        self.env.rate_hz
    }

    /// Returns the frame of the song that it has got to.
    pub fn frame(&self) -> i64 {
        self.env.song.frame.unwrap_or(0)
    }

    pub fn run_to(&mut self, frame: i64) {
        run_to(frame, &mut self.voice, &mut self.env, |_| ());
    }
}

/// Takes the same steps as `Engine::process` does with a silent input, and so gives the same sound.
pub(super) fn run_to(
    frame: i64,
    voice: &mut Voice,
    env: &mut Environment,
    mut hear: impl FnMut(&mut [Frame]),
) {
    let mut wet = SILENT_TICK;
    while let Some(frames_left @ 1..) = env.song.frame.map(|now| frame - now) {
        let bar_frames = env.song.frames_to_bar_line(env.rate_hz).unwrap_or(usize::MAX);
        let frames =
            (frames_left.min(TICK_FRAMES as i64) as usize).min(voice.frames_left()).min(bar_frames);
        voice.play(&SILENT_TICK[..frames], &mut wet[..frames], env, &mut NoHooks);
        env.song.advance(frames, env.rate_hz);
        voice.settle(env);
        env.song.find_bar(env.rate_hz);
        hear(&mut wet[..frames]);
    }
}
