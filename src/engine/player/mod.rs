//! Starts, stops and pauses the looper without a click.
//!
//! To stop, the looper is run a few milliseconds ahead into a fading *tail*. It is then free to
//! start on something else in the very same frame, while the tail plays out on top.

use super::looper::Looper;
use super::{Context, Hooks, LoopState};
use crate::dsp::seam::Fade;
use crate::dsp::{Frame, SILENCE, SILENT_TICK, TICK_FRAMES, Tick, add};

const FADE_SECONDS: f64 = 0.01;

/// How the looper is to start.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cue {
    Play,
    /// Paused, until the transport rolls.
    Wait,
}

#[derive(Clone, Copy)]
enum Motion {
    Paused(Entry),
    /// The first frames, in which the input fades in.
    Entering {
        entry: Entry,
        frames: usize,
    },
    Playing,
}

#[derive(Clone, Copy, PartialEq)]
enum Entry {
    /// The looper fades its own sources in.
    Fresh,
    /// The loop is already sounding, so its output fades in too.
    Midway,
}

pub(super) struct Player {
    looper: Looper,
    motion: Motion,
    fade: Fade,
    last_input: Frame,
    faded_input: Tick,
    tail: Box<[Frame]>,
    tail_position: usize,
}

impl Player {
    pub fn new(context: &Context) -> Self {
        let fade = Fade::new(FADE_SECONDS, context.rate_hz);
        Self {
            looper: Looper::new(context),
            motion: Motion::Entering { entry: Entry::Fresh, frames: 0 },
            fade,
            last_input: SILENCE,
            faded_input: SILENT_TICK,
            tail: vec![SILENCE; fade.frames].into(),
            tail_position: fade.frames,
        }
    }

    pub fn looper(&self) -> &Looper {
        &self.looper
    }

    pub fn looper_mut(&mut self) -> &mut Looper {
        &mut self.looper
    }

    pub fn is_paused(&self) -> bool {
        matches!(self.motion, Motion::Paused(_))
    }

    /// The cue that leaves it playing or paused, as it is.
    pub fn cue(&self) -> Cue {
        if self.is_paused() { Cue::Wait } else { Cue::Play }
    }

    pub fn is_sounding(&self) -> bool {
        self.is_running() || self.tail_position < self.tail.len()
    }

    fn is_running(&self) -> bool {
        !self.is_paused() && self.looper.is_awake()
    }

    /// Call before the settings change.
    pub fn interrupt(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        self.looper.close_tick(0, context, hooks);
    }

    pub fn follow_settings(&mut self, context: &Context) {
        self.looper.follow_settings(context);
    }

    pub fn finish_last_cycle(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        self.looper.finish_pending_step(context, hooks);
    }

    /// Follows [`fade_out`](Self::fade_out) or [`silence`](Self::silence).
    pub fn start(&mut self, state: LoopState, cue: Cue, context: &Context) {
        self.cue_up(if state.take.is_none() { Cue::Play } else { cue });
        self.looper.start(state, context);
    }

    fn cue_up(&mut self, cue: Cue) {
        self.motion = Motion::Paused(Entry::Fresh);
        if cue == Cue::Play {
            self.resume();
        }
    }

    /// Moves a synced loop to where the host now is.
    pub fn align(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        if !self.looper.is_aligned(context) {
            self.fade_out(context, hooks);
            self.looper.close_tick(0, context, hooks);
            self.cue_up(self.cue());
            self.looper.jump(context);
        }
    }

    /// Only a take pauses. Used live, Lethe is an effect like any other.
    pub fn pause(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        if self.looper.state().take.is_some() {
            self.fade_out(context, hooks);
            self.looper.make_checkpoint(context);
            self.motion = Motion::Paused(match self.motion {
                Motion::Paused(entry) | Motion::Entering { entry, frames: 0 } => entry,
                Motion::Entering { .. } | Motion::Playing => Entry::Midway,
            });
        }
    }

    pub fn resume(&mut self) {
        if let Motion::Paused(entry) = self.motion {
            self.motion = Motion::Entering { entry, frames: 0 };
        }
    }

    pub fn silence(&mut self) {
        self.tail_position = self.tail.len();
        self.last_input = SILENCE;
    }

    pub fn fade_out(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        if !self.is_running() || matches!(self.motion, Motion::Entering { frames: 0, .. }) {
            return;
        }
        let unplayed = self.tail.len() - self.tail_position;
        self.tail.copy_within(self.tail_position.., 0);
        self.tail[unplayed..].fill(SILENCE);
        self.tail_position = 0;
        for start in (0..self.fade.frames).step_by(TICK_FRAMES) {
            let frames_to_cut = self.fade.frames - start;
            // The input to come is unknown, so its last frame dies away instead.
            let (mut input, mut wet) = ([self.last_input; TICK_FRAMES], SILENT_TICK);
            let frames = frames_to_cut.min(TICK_FRAMES);
            self.fade.fade_out(&mut input[..frames], frames_to_cut);
            self.run(&input[..frames], &mut wet[..frames], context, hooks);
            self.fade.fade_out(&mut wet[..frames], frames_to_cut);
            add(&mut self.tail[start..], &wet[..frames]);
        }
    }

    /// At most one tick's worth.
    pub fn process(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        context: &Context,
        hooks: &mut dyn Hooks,
    ) {
        if self.is_running() {
            self.run(input, wet, context, hooks);
        } else {
            wet.fill(SILENCE);
        }
        self.last_input = input.last().copied().unwrap_or(self.last_input);
        add(wet, &self.tail[self.tail_position..]);
        self.tail_position = (self.tail_position + wet.len()).min(self.tail.len());
    }

    fn run(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        context: &Context,
        hooks: &mut dyn Hooks,
    ) {
        let Motion::Entering { entry, frames } = self.motion else {
            return self.looper.process(input, wet, context, hooks);
        };
        let faded = &mut self.faded_input[..input.len()];
        faded.copy_from_slice(input);
        self.fade.fade_in(faded, frames);
        self.looper.process(faded, wet, context, hooks);
        if entry == Entry::Midway {
            self.fade.fade_in(wet, frames);
        }
        let frames = frames + input.len();
        self.motion = if frames < self.fade.frames {
            Motion::Entering { entry, frames }
        } else {
            Motion::Playing
        };
    }
}
