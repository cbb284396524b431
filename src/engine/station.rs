//! The loop station: sends each event through the [`Mode`]'s table, and does the jobs that it names
//! with the recorder, the player and the history.

use super::action::{Action, Origin};
use super::capture::Capture;
use super::context::Context;
use super::hooks::Hooks;
use super::mode::{Direction, Event, Job, Mode, Recorder};
use super::player::Player;
use super::settings::Settings;
use super::state::{Cause, History, LoopState, Take};
use super::transport::Bar;
use crate::dsp::Frame;

/// An automatic take that is cut off sooner is more likely an accident than a performance. A foot
/// that lands so soon after a take has ended meant to end it.
const GRACE_SECONDS: f64 = 0.25;
const END_OVERDUB: Event = Event::Press(Action::Overdub(false));

pub(super) struct LoopStation {
    pub capture: Capture,
    pub player: Player,
    pub history: History,
    pub refused_takes: u32,
    grace_frames: Option<usize>,
}

/// What one engine leaves to the next when the sample rate changes.
pub struct Handover {
    /// This state was playing when the old engine stopped.
    pub memory: LoopState,
    /// Undo brings this state back. It is on loan from the history.
    pub undo: Option<LoopState>,
    history: History,
    settings: Settings,
    mode: Mode,
    edit_count: u64,
}

impl Handover {
    /// Returns every state, each to be fitted and kept as for [`load`](super::Engine::load).
    pub fn states_mut(&mut self) -> impl Iterator<Item = &mut LoopState> {
        [&mut self.memory].into_iter().chain(&mut self.undo).chain(self.history.states_mut())
    }
}

impl LoopStation {
    pub fn new(context: &Context) -> Self {
        Self {
            capture: Capture::new(context),
            player: Player::new(context),
            history: History::new(),
            refused_takes: 0,
            grace_frames: None,
        }
    }

    pub fn send(&mut self, event: Event, context: &mut Context) {
        if self.is_possible(event) {
            let (mode, jobs) = context.mode.after(event);
            self.enter(mode, context);
            jobs.iter().for_each(|job| self.run(*job, context));
            // A save stores the mode, where the Play parameter would not bring it back.
            let is_playing =
                Some(!context.mode.is_stopped).filter(|on| *on != context.settings.play);
            context.ledger.edit(|take| {
                std::mem::replace(&mut take.progress.is_playing, is_playing) != is_playing
            });
        }
    }

    pub fn load(&mut self, state: LoopState, origin: Origin, context: &mut Context) {
        let edit_count = context.ledger.edit_count;
        let mut play = state.take.as_ref().and_then(|take| take.progress.is_playing);
        if origin == Origin::Project || !context.settings.overdub {
            self.send(END_OVERDUB, context);
        }
        if origin == Origin::Project {
            play.get_or_insert(context.settings.play);
        }
        self.replace(state, play, context);
        if origin == Origin::Project {
            // The project is as it was saved, so this is no edit.
            context.ledger.edit_count = edit_count;
            self.history.forget(|state| state.take.is_none());
        }
        self.send(Event::Loaded, context);
    }

    /// Finds the bar that the song is in, and returns whether that has moved a synced loop's start.
    pub fn move_bar(&self, known: Bar, context: &mut Context) -> bool {
        let bar = context.transport.bar(known, context.rate_hz);
        let before = std::mem::replace(&mut context.bar, bar);
        let has_moved = |take: &Take| take.progress.bars_in(bar) != take.progress.bars_in(before);
        bar != before && context.take().is_some_and(has_moved)
    }

    pub fn change_tempo(&mut self, from_bpm: Option<f64>, context: &mut Context) {
        if let Some((from_bpm, to_bpm)) = from_bpm.zip(context.transport.tempo_bpm) {
            self.capture.change_tempo(to_bpm / from_bpm, context);
        }
        self.player.change_tempo(context);
    }

    /// Returns how much may be processed before anything is due.
    pub fn frames_left(&self, context: &Context) -> usize {
        let bar_frames = context.transport.frames_left_in(context.bar, context.rate_hz);
        let timers = [self.grace_frames, self.capture.frames_left(), bar_frames];
        timers.into_iter().flatten().fold(self.player.frames_left(context), usize::min).max(1)
    }

    /// Plays and records at most a tick, and moves the song on by as much.
    pub fn process(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        context: &mut Context,
        hooks: &mut dyn Hooks,
    ) {
        let is_player_due = input.len() == self.player.frames_left(context);
        self.player.process(input, wet, context, hooks);
        self.capture.record(input, wet, context);
        context.transport = context.transport.after(input.len(), context.rate_hz);
        if is_player_due {
            self.player.settle(context);
        }
        if self.move_bar(context.bar, context) {
            self.player.align(context);
        }
        self.grace_frames = self.grace_frames.map(|frames| frames - input.len());
        if self.grace_frames == Some(0) {
            self.send(Event::Timeout, context);
        }
        if self.capture.frames_left() == Some(0) {
            self.send(Event::RecorderFull, context);
        }
    }

    /// Gives up some old audio: past passes first, and takes last.
    pub fn make_room(&mut self, context: &mut Context) {
        // The passes would shift under a recall.
        let is_recalling = self.player.looper().is_recalling();
        if !self.history.drop_a_past_pass()
            && (is_recalling || !context.ledger.edit(|take| take.past.free_oldest()))
        {
            self.history.drop_a_loop();
        }
    }

    pub fn hand_over(&mut self, context: &mut Context) -> Handover {
        self.send(Event::Closing, context);
        self.player.make_checkpoint(context);
        Handover {
            memory: context.ledger.saved().clone(),
            undo: self.history.undo_state_mut().map(std::mem::take),
            history: std::mem::replace(&mut self.history, History::new()),
            settings: context.settings,
            mode: context.mode,
            edit_count: context.ledger.edit_count,
        }
    }

    pub fn take_over(&mut self, handover: Handover, context: &mut Context) {
        // The parameters may have moved while there was no engine to hear of it. That may end an
        // overdub but never begins one, which would have no step in the history.
        let overdub = handover.mode.is_overdubbing && context.settings.overdub;
        let changes = Event::of_change(&handover.settings, &context.settings);
        context.mode =
            handover.mode.after_all(changes.chain([Event::Press(Action::Overdub(overdub))]));
        context.ledger.replace(handover.memory);
        self.player.start(None, context);
        let is_unfitted = |take: &Take| take.frozen.playable().rate_hz() != context.rate_hz;
        self.history = handover.history;
        self.history.undo_state_mut().zip(handover.undo).into_iter().for_each(|(a, b)| *a = b);
        self.history.forget(|state| state.take_is(is_unfitted));
        context.ledger.edit_count = handover.edit_count;
        self.send(Event::Timeout, context);
    }

    /// With nothing to go back to, these must not end a recording.
    fn is_possible(&self, event: Event) -> bool {
        match event {
            Event::Press(Action::Undo) => self.history.can_undo(),
            Event::Press(Action::Back) => self.history.can_step(Direction::Back),
            _ => true,
        }
    }

    fn enter(&mut self, mode: Mode, context: &mut Context) {
        let before = context.mode;
        if mode.recorder != before.recorder {
            let has_grace = matches!(mode.recorder, Recorder::Starting | Recorder::JustEnded);
            self.grace_frames = has_grace.then(|| context.frames_in(GRACE_SECONDS));
        }
        self.player.enter(mode, context);
        if mode.is_overdubbing && !before.is_overdubbing {
            self.note(Cause::Overdub, context);
        }
    }

    fn run(&mut self, job: Job, context: &mut Context) {
        match job {
            Job::Begin => self.capture.begin(context),
            Job::Close => {
                let recorded = self.capture.finish(context);
                self.adopt(recorded, context);
            }
            Job::Shelve => {
                let recorded = self.capture.finish(context);
                recorded.iter().for_each(|state| self.history.push(state, Cause::Shelved));
            }
            Job::Discard => drop(self.capture.finish(context)),
            Job::Freeze => self.adopt(self.capture.freeze(context), context),
            Job::Clear => self.replace(LoopState::default(), None, context),
            Job::Rewind => {
                self.player.stop(context);
                context.ledger.edit_count +=
                    u64::from(context.ledger.saved().take_is(Take::is_overdubbed));
                self.rewind(|take| take.evolved.is_some(), context);
            }
            Job::Restart => {
                // Nothing from before may reach this playback, not even a fade or by a freeze.
                self.capture.forget_the_past(context);
                context.is_flowing = false;
                self.player.stop(context);
                self.rewind(Take::is_overdubbed, context);
            }
            Job::Undo => self.go_back(History::undo, None, context),
            Job::Step(direction) if self.history.can_step(direction) => self.go_back(
                |history, left| history.step(direction, left),
                Some(END_OVERDUB),
                context,
            ),
            Job::Retract if self.history.can_retract() => {
                self.go_back(|history, _| history.retract(), Some(END_OVERDUB), context)
            }
            Job::Step(_) | Job::Retract => {}
            Job::ToTop => self.player.jump(None, context),
        }
    }

    /// Silence, or a sliver of sound, never replaces what is playing.
    fn adopt(&mut self, state: Option<LoopState>, context: &mut Context) {
        match state {
            Some(state) => self.replace(state, None, context),
            None => self.refused_takes = self.refused_takes.wrapping_add(1),
        }
    }

    /// Unless `play` says otherwise, the new state plays if the Play parameter is on.
    fn replace(&mut self, state: LoopState, play: Option<bool>, context: &mut Context) {
        self.player.stop(context);
        let is_a_change = context.mode.has_take || state.take.is_some();
        let has_dna = context.ledger.saved().controller.is_some();
        self.note(if is_a_change || has_dna { Cause::Replaced } else { Cause::Edited }, context);
        let play = play.or(context.settings.play.then_some(true));
        let events =
            play.map(|on| Event::Press(Action::Play(on))).into_iter().chain([Event::SongStarted]);
        self.start(state, events, None, context);
    }

    fn go_back(
        &mut self,
        find: impl FnOnce(&mut History, &LoopState) -> Option<LoopState>,
        event: Option<Event>,
        context: &mut Context,
    ) {
        let playhead = self.player.playhead();
        self.player.stop(context);
        if let Some(state) = find(&mut self.history, context.ledger.saved()) {
            // Another state of the same take goes on from the same place, and so stays in time.
            let is_same_take =
                state.take.is_some() && state.take_id() == context.ledger.saved().take_id();
            self.start(state, event, is_same_take.then_some(playhead), context);
        }
    }

    fn rewind(&mut self, is_worth_a_step: fn(&Take) -> bool, context: &mut Context) {
        if context.ledger.saved().take_is(is_worth_a_step) {
            self.note(Cause::Edited, context);
        }
        context.ledger.replace(context.ledger.saved().rewound());
        self.player.start(None, context);
    }

    /// The player starts afresh, so the mode after `events` needs no transition.
    fn start(
        &mut self,
        state: LoopState,
        events: impl IntoIterator<Item = Event>,
        at: Option<f64>,
        context: &mut Context,
    ) {
        context.mode =
            context.mode.after_all([Event::Replaced(state.take.is_some())]).after_all(events);
        context.ledger.replace(state);
        self.player.start(at, context);
        context.ledger.edit_count += 1;
        if context.mode.is_overdubbing {
            self.note(Cause::Overdub, context);
        }
    }

    /// Puts the state that is playing into the history.
    fn note(&mut self, cause: Cause, context: &mut Context) {
        if cause != Cause::Overdub || context.mode.has_take {
            self.player.make_checkpoint(context);
            self.history.push(context.ledger.saved(), cause);
        }
    }
}
