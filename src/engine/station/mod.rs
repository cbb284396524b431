//! The loop station: sends each event through the [`Mode`]'s table, and does the tasks that the
//! table names with the recorder, the voices and the history.

mod handover;
mod scenes;

pub use self::handover::Handover;
pub use self::scenes::SCENES;
use self::scenes::Scene;
use super::capture::Capture;
use super::environment::Environment;
use super::hooks::Hooks;
use super::looper::Controls;
use super::mode::{Change, Event, Facts, Mode, Origin, Recorder, Task};
use super::settings::FreezeSource;
use super::state::{Cause, Direction, History, LoopState, Take};
use super::voices::{Transition, Voices};
use crate::dsp::Frame;

/// An automatic take that is cut off sooner is more likely an accident than a performance. A foot
/// that lands so soon after a take has ended meant to end it.
const GRACE_SECONDS: f64 = 0.25;
/// Even the slowest tape crosses its seam in this time.
const PAST_SEAM_SECONDS: f64 = 0.025;

/// A player who steps through an empty scene while playing stays there no longer than this.
const PASSING_SECONDS: f64 = 1.5;
/// Hold still needs about this much of a chord, and holds it this long before the take ends.
const SHORTEST_HELD_SECONDS: f64 = 0.5;
const HELD_BEFORE_END_SECONDS: f64 = 0.18;

pub(super) struct LoopStation {
    pub mode: Mode,
    pub capture: Capture,
    pub voices: Voices,
    /// The index of the scene that is being played.
    pub scene: usize,
    scenes: Box<[Scene]>,
    pub refused_takes: u32,
    pub refused_multiplies: u32,
    grace_frames_left: Option<usize>,
    /// Multiply makes a new seam. Pressed in the midst of where that will be, it waits so long.
    multiply_frames_left: Option<usize>,
}

impl LoopStation {
    pub fn new(mode: Mode, env: &Environment) -> Self {
        Self {
            mode,
            capture: Capture::new(env),
            voices: Voices::new(controls(mode), env),
            scene: env.settings.scene,
            scenes: Scene::empty_set(),
            refused_takes: 0,
            refused_multiplies: 0,
            grace_frames_left: None,
            multiply_frames_left: None,
        }
    }

    /// Returns the tasks that were done.
    pub fn send(&mut self, event: Event, env: &Environment) -> &'static [Task] {
        let (mode, tasks) = self.mode.after(event, self.facts(env));
        self.enter(mode, env);
        tasks.iter().for_each(|task| self.run(*task, event, env));
        // A save stores whether the loop plays, where the Play parameter would not bring that back.
        let is_playing = Some(!self.mode.is_stopped).filter(|on| *on != env.settings.play);
        self.voices.lead.ledger_mut().edit(|take| {
            std::mem::replace(&mut take.progress.is_playing, is_playing) != is_playing
        });
        tasks
    }

    fn load(&mut self, state: LoopState, origin: Origin, env: &Environment) {
        let edit_count = self.voices.lead.ledger().edit_count;
        let is_playing = state.take.as_ref().and_then(|take| take.progress.is_playing);
        self.send(Event::Loading(origin), env);
        self.replace(state, Change::File(origin, is_playing), env);
        if origin == Origin::Project {
            // The project is as it was saved, so opening it is no edit.
            self.voices.lead.ledger_mut().edit_count = edit_count;
            self.history_mut().forget(|state| state.take.is_none());
        }
        self.send(Event::Loaded, env);
    }

    /// Returns the state that a save or the history is to keep.
    pub fn state(&self) -> &LoopState {
        self.voices.lead.ledger().saved()
    }

    /// Returns how much may be processed before anything is due.
    pub fn frames_left(&self) -> usize {
        let timers =
            [self.grace_frames_left, self.multiply_frames_left, self.capture.frames_left()];
        timers.into_iter().flatten().fold(self.voices.frames_left(), usize::min).max(1)
    }

    /// Plays and records at most a tick.
    pub fn process(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        env: &Environment,
        hooks: &mut dyn Hooks,
    ) {
        self.voices.lead.process(input, wet, env, hooks);
        // The old loop joins in afterwards, so that no freeze can record it.
        self.capture.record(input, wet, env);
        self.voices.add_old_loop(input, wet, env);
    }

    /// Does what has fallen due in the `frames` frames that were just processed.
    pub fn advance(&mut self, frames: usize, env: &Environment) {
        self.grace_frames_left = self.grace_frames_left.map(|left| left - frames);
        if self.grace_frames_left == Some(0) {
            self.send(Event::Timeout, env);
        }
        self.multiply_frames_left = self.multiply_frames_left.map(|left| left - frames);
        if self.multiply_frames_left.take_if(|left| *left == 0).is_some() {
            self.multiply(env);
        }
        if self.capture.frames_left() == Some(0) {
            self.send(Event::RecorderFull, env);
        }
    }

    pub fn controls(&self) -> Controls {
        controls(self.mode)
    }

    /// Puts a loop that has worn one step Back, before a chase starts it afresh.
    pub fn keep_worn_loop(&mut self, env: &Environment) {
        if self.state().take_is(|take| take.evolved.is_some()) {
            self.note(Cause::Edited, env);
        }
    }

    fn facts(&self, env: &Environment) -> Facts {
        Facts {
            can_undo: self.history().can_undo(),
            can_go_back: self.history().can_step(Direction::Back),
            is_passing_through: self
                .capture
                .progress()
                .is_some_and(|(frames, _)| frames < env.frames_in(PASSING_SECONDS)),
            overdub_parameter: env.settings.overdub,
            play_parameter: env.settings.play,
        }
    }

    fn enter(&mut self, mode: Mode, env: &Environment) {
        let before = std::mem::replace(&mut self.mode, mode);
        if mode.recorder != before.recorder {
            let has_grace = matches!(mode.recorder, Recorder::Starting | Recorder::JustEnded);
            self.grace_frames_left = has_grace.then(|| env.frames_in(GRACE_SECONDS));
        }
        self.voices.lead.set_controls(controls(mode), env);
        if !before.is_overdubbing {
            self.note_any_overdub(env);
        }
    }

    fn run(&mut self, task: Task, event: Event, env: &Environment) {
        // Presses keep their order.
        if self.multiply_frames_left.take().is_some() {
            self.multiply(env);
        }
        match task {
            Task::Begin => self.capture.begin(self.mode.recorder == Recorder::Starting, env),
            Task::Close => {
                let recorded = self.capture.finish(env);
                self.adopt(recorded, env);
            }
            Task::Shelve => {
                let recorded = self.capture.finish(env);
                recorded.iter().for_each(|state| self.history_mut().push(state, Cause::Shelved));
            }
            Task::Discard => drop(self.capture.finish(env)),
            Task::CloseSoon => self.capture.end_by(SHORTEST_HELD_SECONDS, env),
            Task::Freeze => self.adopt(self.capture.freeze(env.settings.freeze_source, env), env),
            Task::FreezeInput => {
                let frozen = self.capture.freeze(FreezeSource::Input, env);
                frozen.into_iter().for_each(|state| self.replace(state, Change::Take, env));
            }
            Task::Multiply if self.voices.lead.looper().is_in_seam() => {
                self.multiply_frames_left = Some(env.frames_in(PAST_SEAM_SECONDS));
            }
            Task::Multiply => self.multiply(env),
            Task::ChangeScene => self.change_scene(env),
            Task::Clear => {
                // A second Clear is a correction, and so is instant.
                if !self.mode.has_take
                    && self.voices.old_loop().is_some_and(|old| old.is_fading_out())
                {
                    self.voices.cut_old_loop(env);
                }
                self.replace(LoopState::default(), Change::Take, env);
            }
            Task::Rewind => {
                self.voices.lead.cut(env);
                let loses_overdubs = self.state().take_is(Take::is_overdubbed);
                self.voices.lead.ledger_mut().edit_count += u64::from(loses_overdubs);
                self.rewind(|take| take.evolved.is_some(), env);
            }
            Task::Restart => {
                // Nothing from before may reach this playback, not even a fade or by a freeze.
                self.capture.forget_the_past(env);
                self.voices.break_flow(env);
                self.voices.lead.cut(env);
                self.rewind(Take::is_overdubbed, env);
                self.restart_waiting_scenes(LoopState::rewound);
            }
            Task::Undo => self.go_back(History::undo, Change::Undo, env),
            Task::Step(direction) if self.history().can_step(direction) => {
                self.go_back(|history, left| history.step(direction, left), Change::Step, env);
            }
            Task::Retract if self.history().can_retract() => {
                self.go_back(|history, _| history.retract(), Change::Step, env);
            }
            Task::Step(_) | Task::Retract => {}
            Task::ToTop => {
                let late_frames = if let Event::Lift(frames) = event { frames } else { 0 };
                self.voices.lead.jump_to_top(late_frames, env);
            }
            Task::StopOldLoop => self.voices.stop_old_loop(env),
            Task::Then(action) => drop(self.send(Event::Press(action), env)),
        }
    }

    /// Silence, or a sliver of sound, never replaces what is playing.
    fn adopt(&mut self, state: Option<LoopState>, env: &Environment) {
        match state {
            Some(state) => self.replace(state, Change::Take, env),
            None => self.refused_takes = self.refused_takes.wrapping_add(1),
        }
    }

    /// The loop that is playing gives way to `state`, and goes into the history.
    fn replace(&mut self, state: LoopState, change: Change, env: &Environment) {
        let transition = match change {
            Change::File(Origin::Project, _) => Transition::Cut,
            _ => Transition::Crossfade,
        };
        let old = self.voices.give_way(transition, env);
        let is_worth_undoing =
            old.take.is_some() || state.take.is_some() || old.controller.is_some();
        self.scenes[self.scene]
            .history
            .push(old, if is_worth_undoing { Cause::Replaced } else { Cause::Edited });
        // Hold still, pressed before there was a loop, holds what was played last.
        let is_held = change == Change::Take && self.mode.is_held && !self.mode.has_take;
        let seconds =
            state.take.as_ref().filter(|_| is_held).map(|it| it.frozen.stored().seconds());
        let playhead = seconds.map(|seconds| (1.0 - HELD_BEFORE_END_SECONDS / seconds).max(0.5));
        self.start(state, change, playhead, env);
    }

    fn multiply(&mut self, env: &Environment) {
        let before = self.voices.lead.multiply(env);
        match &before {
            Some(before) => self.history_mut().push(before, Cause::Edited),
            None => return self.refused_multiplies = self.refused_multiplies.wrapping_add(1),
        }
        self.note_any_overdub(env);
    }

    fn go_back(
        &mut self,
        find: impl FnOnce(&mut History, &LoopState) -> Option<LoopState>,
        change: Change,
        env: &Environment,
    ) {
        let playheads = self.voices.playheads();
        self.voices.lead.cut(env);
        let Some(state) =
            find(&mut self.scenes[self.scene].history, self.voices.lead.ledger().saved())
        else {
            return;
        };
        // A take that is still sounding goes on from the same place, and so stays in time.
        let playhead = playheads.into_iter().flatten().find_map(|at| at.share_of(&state));
        self.voices.cut_old_loop_of(&state, env);
        if state.take.is_some() {
            self.voices.fade_old_loop(env);
        }
        self.start(state, change, playhead, env);
    }

    fn rewind(&mut self, is_worth_a_step: fn(&Take) -> bool, env: &Environment) {
        if self.state().take_is(is_worth_a_step) {
            self.note(Cause::Edited, env);
        }
        let rewound = self.state().rewound();
        self.voices.lead.start(rewound, controls(self.mode), None, env);
    }

    /// The voice starts afresh, so it takes up the new mode with no transition.
    fn start(
        &mut self,
        state: LoopState,
        change: Change,
        playhead: Option<f64>,
        env: &Environment,
    ) {
        let event = Event::Replaced(change, state.take.is_some());
        self.mode = self.mode.after(event, self.facts(env)).0;
        self.voices.lead.start(state, controls(self.mode), playhead, env);
        self.voices.lead.ledger_mut().edit_count += 1;
        self.note_any_overdub(env);
    }

    /// Back is to return to the loop as it was before the overdub that begins now.
    fn note_any_overdub(&mut self, env: &Environment) {
        if self.mode.is_overdubbing && self.mode.has_take {
            self.note(Cause::Overdub, env);
        }
    }

    /// Puts the state that is playing into the history.
    fn note(&mut self, cause: Cause, env: &Environment) {
        self.voices.lead.make_checkpoint(env);
        self.scenes[self.scene].history.push(self.voices.lead.ledger().saved(), cause);
    }
}

fn controls(mode: Mode) -> Controls {
    let Mode { is_overdubbing, is_stopped, is_paused, is_held, .. } = mode;
    Controls { is_overdubbing, is_stopped, is_paused, is_held }
}
