//! Starts, stops and pauses the looper without a click.
//!
//! To stop, the looper is run a few milliseconds ahead into a fading *tail*. It is then free to
//! start on something else in the very same frame, while the tail plays out on top.

mod capstan;
mod contact;
mod deck;
mod varispeed;

use self::deck::Deck;
use super::looper::Looper;
use super::{Context, Hooks, LoopState};
use crate::dsp::extrapolation::Ending;
use crate::dsp::fade::Fade;
use crate::dsp::glide::Glide;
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
    deck: Deck,
    motion: Motion,
    /// `play`'s fade. At zero the loop is held, whatever the transport does.
    level: Glide,
    is_held: bool,
    fade: Fade,
    last_input: Ending,
    faded_input: Tick,
    tail: Box<[Frame]>,
    tail_position: usize,
}

impl Player {
    pub fn new(context: &Context) -> Self {
        let fade = Fade::new(FADE_SECONDS, context.rate_hz);
        Self {
            deck: Deck::new(context),
            motion: Motion::Entering { entry: Entry::Fresh, frames: 0 },
            level: Glide::at(1.0),
            is_held: false,
            fade,
            last_input: Ending::default(),
            faded_input: SILENT_TICK,
            tail: vec![SILENCE; fade.frames].into(),
            tail_position: fade.frames,
        }
    }

    pub fn looper(&self) -> &Looper {
        &self.deck.looper
    }

    pub fn looper_mut(&mut self) -> &mut Looper {
        &mut self.deck.looper
    }

    /// From 0 to 1, and from the tape's start whichever way it runs.
    pub fn playhead(&self) -> f64 {
        self.deck.playhead()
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
        !self.is_paused() && !self.is_held && self.looper().is_awake()
    }

    /// Whether there is sound to be smooth with.
    fn has_begun(&self) -> bool {
        self.is_running() && !matches!(self.motion, Motion::Entering { frames: 0, .. })
    }

    /// Call before the settings or the switches change.
    pub fn interrupt(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        self.deck.looper.close_tick(0, context, hooks);
    }

    pub fn follow_settings(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        self.deck.looper.follow_settings(context);
        self.follow_speed(context, hooks);
        if !self.has_begun() && self.deck.is_gliding() {
            self.jump(Some(self.playhead()), context, hooks);
        }
        let target = self.level_target(context);
        if target != self.level.target() {
            self.level.line_to(target, context.frames_in(context.settings.fade_seconds));
            self.is_held &= target == 0.0;
            if !self.is_running() && target == 0.0 {
                (self.level, self.is_held) = (Glide::at(0.0), true);
            }
            self.align(context, hooks);
        }
    }

    /// The host's tempo has changed.
    pub fn follow_tempo(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        self.follow_speed(context, hooks);
        if self.is_running() {
            self.deck.looper.retime(context);
        }
    }

    pub fn finish_last_cycle(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        self.deck.looper.finish_pending_step(context, hooks);
    }

    /// Follows [`fade_out`](Self::fade_out) or [`silence`](Self::silence).
    pub fn start(&mut self, state: LoopState, cue: Cue, context: &Context) {
        self.start_at(state, None, cue, context);
    }

    /// As [`start`](Self::start), from `playhead` unless the host says where.
    pub fn start_at(
        &mut self,
        state: LoopState,
        playhead: Option<f64>,
        cue: Cue,
        context: &Context,
    ) {
        self.cue_up(if state.take.is_none() { Cue::Play } else { cue });
        self.deck.start(state, playhead, context);
        if playhead.is_none() {
            let level = self.level_target(context);
            (self.level, self.is_held) = (Glide::at(level), level == 0.0);
        }
    }

    /// Moves a synced loop to where the host now is.
    pub fn align(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        if !self.deck.is_aligned(context) {
            self.jump(None, context, hooks);
        }
    }

    /// To `playhead`, or the top, unless the host says where.
    pub fn jump(&mut self, playhead: Option<f64>, context: &Context, hooks: &mut dyn Hooks) {
        self.fade_out(context, hooks);
        self.cue_up(self.cue());
        self.deck.jump(playhead, context, hooks);
    }

    /// Only a take pauses. Used live, Lethe is an effect like any other.
    pub fn pause(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        if self.looper().has_take() {
            self.fade_out(context, hooks);
            self.deck.looper.make_checkpoint(context);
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
        self.last_input = Ending::default();
    }

    pub fn fade_out(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        if !self.has_begun() {
            return;
        }
        let unplayed = self.tail.len() - self.tail_position;
        self.tail.copy_within(self.tail_position.., 0);
        self.tail[unplayed..].fill(SILENCE);
        self.tail_position = 0;
        let mut level = self.level;
        for start in (0..self.fade.frames).step_by(TICK_FRAMES) {
            let frames_to_cut = self.fade.frames - start;
            // The input to come is unknown, so a guess at it dies away instead.
            let (mut input, mut wet) = (SILENT_TICK, SILENT_TICK);
            let frames = frames_to_cut.min(TICK_FRAMES);
            self.last_input.carry_on(start, &mut input[..frames]);
            self.fade.fade_out(&mut input[..frames], frames_to_cut);
            self.run(&input[..frames], &mut wet[..frames], true, context, hooks);
            apply_level(&mut level, &mut wet[..frames]);
            self.fade.fade_out(&mut wet[..frames], frames_to_cut);
            add(&mut self.tail[start..], &wet[..frames]);
        }
    }

    /// How much may be processed before [`settle`](Self::settle) is due.
    pub fn frames_left(&self) -> usize {
        let fade_frames = self.level.frames_left().unwrap_or(usize::MAX);
        if self.is_running() { self.deck.frames_left().min(fade_frames) } else { usize::MAX }
    }

    /// Turns the tape, finds the bar again or stops, as a glide or a fade has just called for.
    pub fn settle(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        if self.deck.must_turn() {
            self.deck.turn(context, hooks);
            // The input meets a cold tape, and has to fade in again.
            self.motion = Motion::Entering { entry: Entry::Fresh, frames: 1 };
        }
        self.follow_speed(context, hooks);
        if self.level.value() == 0.0 && self.level.target() == 0.0 {
            let cue = self.cue();
            self.pause(context, hooks);
            self.is_held = true;
            if cue == Cue::Play {
                self.resume();
            }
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
            self.run(input, wet, false, context, hooks);
            apply_level(&mut self.level, wet);
        } else {
            wet.fill(SILENCE);
        }
        self.last_input.follow(input);
        add(wet, &self.tail[self.tail_position..]);
        self.tail_position = (self.tail_position + wet.len()).min(self.tail.len());
    }

    fn cue_up(&mut self, cue: Cue) {
        self.motion = Motion::Paused(Entry::Fresh);
        if cue == Cue::Play {
            self.resume();
        }
    }

    fn follow_speed(&mut self, context: &Context, hooks: &mut dyn Hooks) {
        let entered_frames = match self.motion {
            Motion::Playing => self.fade.frames,
            Motion::Entering { frames, .. } => frames,
            Motion::Paused(_) => 0,
        };
        let last_input = self.last_input.scaled(self.fade.gain(entered_frames));
        if self.deck.follow(last_input, context) {
            self.align(context, hooks);
        }
    }

    fn level_target(&self, context: &Context) -> f64 {
        f64::from(context.is_playing || !self.looper().has_take())
    }

    fn run(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        coasts: bool,
        context: &Context,
        hooks: &mut dyn Hooks,
    ) {
        let Motion::Entering { entry, frames } = self.motion else {
            return self.deck.process(input, wet, coasts, context, hooks);
        };
        let faded = &mut self.faded_input[..input.len()];
        faded.copy_from_slice(input);
        self.fade.fade_in(faded, frames);
        self.deck.process(faded, wet, coasts, context, hooks);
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

/// The square, so that a long fade falls evenly to the ear.
fn apply_level(level: &mut Glide, audio: &mut [Frame]) {
    if level.is_moving() || level.value() != 1.0 {
        for frame in audio {
            let gain = level.next_frame().powi(2);
            *frame = frame.map(|sample| sample * gain);
        }
    }
}
