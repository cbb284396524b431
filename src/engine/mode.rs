//! What the looper is doing, and the one table that changes it.
//!
//! Parameters, the pedal, the window, MIDI, the transport and loads all send an [`Event`].
//! [`Mode::after`] answers with the next mode, and with the [`Task`]s that the station is to do.

use super::settings::{Settings, TransportMode};
use super::state::Direction;

/// A press of one of Lethe's buttons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// The Record parameter has gone on. Its going off ends only a take that it began.
    StartRecording,
    /// The Record parameter has gone off.
    StopRecording,
    /// What has just gone by becomes the take. A recording that is under way ends instead.
    Freeze,
    /// The loop starts again from the untouched take.
    Rewind,
    /// The state from before the last change of take comes back. A second Undo swaps back.
    Undo,
    /// The take and the loop are removed, and go into the history.
    Clear,
    /// The looper steps back through the history.
    Back,
    /// The looper steps forward again after `Back`.
    Forward,
    /// The Pedal parameter has gone on, and Pedal Mode says what kind of switch it is.
    PedalDown,
    /// The Pedal parameter has gone off.
    PedalUp,
    /// True starts a take unless one is being recorded, and false ends one however it began.
    Record(bool),
    /// True starts adding the input to the loop, and false ends that.
    Overdub(bool),
    /// True fades the loop in, and false fades it out and holds it.
    Play(bool),
    /// A switch that cannot be held has been tapped.
    PedalTap,
    /// A momentary switch has gone down or up.
    PedalHeld(bool),
    /// The loop becomes twice as long, and sounds the same.
    Multiply,
}

/// Who asked for a load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The host opened a project. Undo never leads back to an empty Lethe from there.
    Project,
    /// The user imported a file.
    Import,
}

/// A button that a footswitch turns on if it is off, and off if it is on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(any(feature = "cli", feature = "plugin")), expect(dead_code))]
pub(crate) enum Toggle {
    Record,
    Overdub,
    Play,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Mode {
    pub recorder: Recorder,
    pub has_take: bool,
    pub is_overdubbing: bool,
    /// The player stops a loop, and the song pauses it. It sounds only while neither has.
    pub is_stopped: bool,
    pub is_paused: bool,
    /// Hold still is on.
    pub is_held: bool,
    /// While a project could not be read, no take starts by itself in its place.
    pub is_capture_held: bool,
    /// A tap acts at once, so a double tap or a hold has to know what to take back.
    last_tap: Tap,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Recorder {
    #[default]
    Idle,
    /// A sound has just started a take, which may yet turn out to be an accident.
    Starting,
    Automatic,
    /// The Record parameter is on, and the take ends when it goes off.
    BySwitch,
    ByButton,
    /// A take has just ended by itself, and a foot that meant to end it may still land.
    JustEnded,
}

/// What the pedal's last tap did.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Tap {
    Recorded,
    Overdubbed,
    #[default]
    EndedOverdub,
    /// It closed a take, or started or stopped the loop.
    Played,
    /// It landed on a silent loop, which starts if the foot lifts and is cleared if it stays.
    Waiting,
}

/// What the table has to know besides the mode.
#[derive(Clone, Copy)]
pub(super) struct Facts {
    pub can_undo: bool,
    pub can_go_back: bool,
    /// The recording is so short that the player is more likely on the way to another scene.
    pub is_passing_through: bool,
    /// The Overdub and Play parameters may say otherwise than the mode, after the pedal.
    pub overdub_parameter: bool,
    pub play_parameter: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// The pedal's own actions arrive as the gestures below instead.
    Press(Action),
    #[cfg_attr(not(any(feature = "cli", feature = "plugin")), expect(dead_code))]
    Toggle(Toggle),
    HoldStill(bool),
    /// The scene that the settings ask for is to come in now.
    SceneDue,

    Tap {
        can_be_held: bool,
    },
    DoubleTap,
    Hold,
    /// The foot has lifted after so many frames, which were too few for a hold.
    Lift(usize),

    /// The input has passed the threshold.
    Onset,
    /// `Starting` or `JustEnded` has lasted its time.
    Timeout,
    RecorderFull,
    /// The song has stopped under a take that started by itself.
    Interrupted,
    /// Auto Capture is off.
    Disarmed,
    /// No take may start by itself until the user has changed the state.
    CaptureHeld,
    /// The engine is about to hand over to another, or has just taken over.
    Closing,
    TookOver,
    Loading(Origin),
    Loaded,

    SongStopped,
    SongStarted,
    /// The song has started, with Transport on Restart.
    Restarted,

    /// Another state, with a take or without, has replaced the one that was playing.
    Replaced(Change, bool),
}

/// What has brought another state in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Change {
    /// A recording, a freeze or Clear.
    Take,
    /// A file, which may say whether its loop was playing.
    File(Origin, Option<bool>),
    Undo,
    Step,
    Scene,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Task {
    /// Starts a recording.
    Begin,
    /// Ends the recording, and plays it.
    Close,
    /// Ends the recording, and puts it one step Back.
    Shelve,
    /// Ends the recording, and throws it away.
    Discard,
    /// Has the recording end as soon as it is long enough to be held still.
    CloseSoon,
    Freeze,
    /// Freezes the input, and says nothing if that is silent.
    FreezeInput,
    Multiply,
    ChangeScene,
    Rewind,
    Restart,
    Undo,
    Step(Direction),
    Clear,
    /// Takes back the overdub that the last tap began, as if it had never been.
    Retract,
    /// Plays from the top, counted from when the foot landed.
    ToTop,
    /// Stops a loop that is fading out.
    StopOldLoop,
    /// Sends a press, once the tasks before it are done.
    Then(Action),
}

impl Event {
    /// Returns what a change of the settings means for the mode.
    pub fn of_change(before: &Settings, now: &Settings) -> impl Iterator<Item = Self> + use<> {
        let is_still = now.stretch.is_infinite();
        let events = [
            (now.overdub != before.overdub, Self::Press(Action::Overdub(now.overdub))),
            (now.play != before.play, Self::Press(Action::Play(now.play))),
            (is_still != before.stretch.is_infinite(), Self::HoldStill(is_still)),
            (!now.auto_capture, Self::Disarmed),
            (now.transport_mode() == TransportMode::Free, Self::SongStarted),
        ];
        events.into_iter().filter_map(|(is_due, event)| is_due.then_some(event))
    }
}

impl Mode {
    pub fn new(settings: &Settings) -> Self {
        let (is_overdubbing, is_stopped) = (settings.overdub, !settings.play);
        Self {
            is_overdubbing,
            is_stopped,
            is_held: settings.stretch.is_infinite(),
            ..Self::default()
        }
    }

    pub fn is_recording(self) -> bool {
        !matches!(self.recorder, Recorder::Idle | Recorder::JustEnded)
    }

    /// Returns whether the next sound starts a take.
    pub fn is_armed(self, settings: &Settings) -> bool {
        settings.auto_capture && !settings.bypass && !self.is_capture_held && !self.has_take
    }

    #[rustfmt::skip]
    pub fn after(self, event: Event, facts: Facts) -> (Self, &'static [Task]) {
        use {Action as A, Direction::*, Event as E, Event::Press, Recorder::*, Task::*};
        let with = |recorder: Recorder| Self { recorder, ..self };
        let press = |action: Action| self.after(Press(action), facts);
        let tapped = |last_tap: Tap, recorder: Recorder| {
            Self { recorder, is_overdubbing: false, is_stopped: false, last_tap, ..self }
        };
        let stopped = |recorder: Recorder| Self { is_stopped: self.has_take, ..tapped(Tap::Played, recorder) };
        let (now, tap, is_silent) = (self.recorder, self.last_tap, self.is_stopped || self.is_paused);
        let resumed = Self { is_paused: false, ..tapped(Tap::Played, now) };

        match (event, now) {
            (E::Onset, Idle | JustEnded) if self.is_held      => (with(Starting), &[Begin, CloseSoon]),
            (E::Onset, Idle | JustEnded)                       => (with(Starting), &[Begin]),
            (E::Timeout, Starting)                             => (with(Automatic), &[]),
            (E::Timeout | Press(A::Record(true)), JustEnded)   => (with(Idle), &[]),
            (E::RecorderFull, _)                               => (with(JustEnded), &[Close]),
            (Press(A::StartRecording), Automatic)              => (with(BySwitch), &[Shelve, Begin]),
            (Press(A::StartRecording), BySwitch | ByButton)    => (with(BySwitch), &[Close, Begin]),
            (Press(A::StartRecording), _)                      => (with(BySwitch), &[Begin]),
            (Press(A::StopRecording), BySwitch)                => (with(Idle), &[Close]),
            (Press(A::Record(true)), Idle | Starting)          => (with(ByButton), &[Begin]),
            (Press(A::Record(false)), Starting)                => (with(ByButton), &[Begin]),
            (Press(A::Record(false)) | E::Closing, Automatic | BySwitch | ByButton)
                                                               => (with(Idle), &[Close]),
            (Press(A::Freeze), Idle | JustEnded)               => (self, &[Freeze]),
            (Press(A::Freeze), _)                              => (with(Idle), &[Close]),
            (E::Interrupted, Automatic)                        => (with(Idle), &[Close]),
            (E::Disarmed, Automatic)                           => (with(Idle), &[Shelve]),
            (E::CaptureHeld, _)                                => Self { is_capture_held: true, ..self }.after(E::Disarmed, facts),
            (E::Interrupted | E::Disarmed | E::Closing | E::Loaded, Starting)
                                                               => (with(Idle), &[Discard]),

            (Press(A::Overdub(on)), _)                         => (Self { is_overdubbing: on, ..self }, &[]),
            (Press(A::Play(on)), _)                            => (Self { is_stopped: !on, ..self }, if on { &[] } else { &[StopOldLoop] }),
            (E::HoldStill(true), _) if !self.has_take          => (Self { is_held: true, ..self }, if self.is_recording() { &[CloseSoon] } else { &[FreezeInput] }),
            (E::HoldStill(on), _)                              => (Self { is_held: on, ..self }, &[]),
            (E::Toggle(Toggle::Record), _)                     => press(A::Record(!self.is_recording())),
            (E::Toggle(Toggle::Overdub), _)                    => press(A::Overdub(!self.is_overdubbing)),
            (E::Toggle(Toggle::Play), _)                       => press(A::Play(self.is_stopped)),

            (Press(A::Multiply), Automatic | BySwitch | ByButton) if !self.has_take
                                                               => (with(Idle), &[Close, Multiply]),
            (Press(A::Multiply), _)                            => (self, &[Multiply]),
            (E::SceneDue, Starting)                            => (with(Idle), &[Discard, ChangeScene]),
            (E::SceneDue, Automatic) if facts.is_passing_through => (with(Idle), &[Shelve, ChangeScene]),
            (E::SceneDue, Automatic | BySwitch | ByButton)                      => (with(Idle), &[Close, ChangeScene]),
            (E::SceneDue, Idle | JustEnded)                    => (with(Idle), &[ChangeScene]),

            (Press(A::Rewind), _)                              => (self, &[Rewind]),
            (Press(A::Undo), _) if !facts.can_undo             => (self, &[]),
            (Press(A::Undo), Starting)                         => (with(Idle), &[Discard, Undo]),
            (Press(A::Undo), Automatic)                        => (with(Idle), &[Undo, Shelve]),
            (Press(A::Undo), _)                                => (self, &[Undo]),
            (Press(A::Back), _) if !facts.can_go_back          => (self, &[]),
            (Press(A::Back), Starting)                         => (with(Idle), &[Discard, Step(Back)]),
            (Press(A::Back), Automatic)                        => (with(Idle), &[Close, Step(Back)]),
            (Press(A::Back), _)                                => (self, &[Step(Back)]),
            (Press(A::Forward), _)                             => (self, &[Step(Forward)]),
            (Press(A::Clear), Starting)                        => (with(Idle), &[Discard, Clear]),
            (Press(A::Clear), _)                               => (with(Idle), &[Clear, Shelve]),

            (E::Tap { .. }, Automatic | BySwitch | ByButton)   => (tapped(Tap::Played, Idle), &[Close]),
            (E::Tap { .. }, JustEnded)                         => (tapped(Tap::Played, Idle), &[]),
            (E::Tap { .. }, _) if !self.has_take               => (tapped(Tap::Recorded, ByButton), &[Begin]),
            (E::Tap { can_be_held: true }, _) if is_silent     => (Self { last_tap: Tap::Waiting, ..self }, &[]),
            (E::Tap { .. }, _) if is_silent                    => (resumed, &[ToTop]),
            (E::Lift(_), _) if is_silent && tap == Tap::Waiting => (resumed, &[ToTop]),
            (E::Tap { .. }, _) if self.is_overdubbing          => (tapped(Tap::EndedOverdub, now), &[]),
            (E::Tap { .. }, _)                                 => (Self { is_overdubbing: true, ..tapped(Tap::Overdubbed, now) }, &[]),
            (E::DoubleTap, ByButton) if tap == Tap::Recorded   => (stopped(Idle), &[Discard, StopOldLoop]),
            (E::DoubleTap, _) if tap == Tap::Overdubbed        => (stopped(now), &[Retract, StopOldLoop]),
            (E::DoubleTap, _)                                  => (stopped(now), &[StopOldLoop]),
            (E::Hold, _) if matches!(tap, Tap::Played | Tap::Waiting)
                                                               => (Self { is_stopped: self.is_stopped, ..tapped(Tap::Played, Idle) }, &[Clear, Shelve, Then(A::Play(true))]),
            (E::Hold, ByButton) if tap == Tap::Recorded        => (with(Idle), &[Discard, Step(Back)]),
            (E::Hold, _) if tap == Tap::Overdubbed             => (tapped(tap, now), &[Retract, Step(Back)]),
            (E::Hold, _)                                       => press(A::Back),

            (E::SongStopped, _)                                => (Self { is_paused: self.has_take, ..self }, &[StopOldLoop]),
            (E::SongStarted, _)                                => (Self { is_paused: false, ..self }, &[]),
            (E::Restarted, _)                                  => (self.restarted(facts), &[Restart]),
            (E::Loading(Origin::Import), _) if facts.overdub_parameter => (self, &[]),
            (E::Loading(_), _)                                 => press(A::Overdub(false)),
            (E::Loaded, _)                                     => (with(Idle), &[Shelve]),
            (E::Replaced(change, has_take), _)                 => (self.replaced(change, has_take, facts), &[]),
            (E::TookOver, _)                                   => Self { is_overdubbing: self.is_overdubbing && facts.overdub_parameter, ..self }.after(E::Timeout, facts),

            (Press(A::PedalDown | A::PedalUp | A::PedalHeld(_) | A::PedalTap | A::StopRecording | A::Record(_)), _)
            | (E::Lift(_) | E::Onset | E::Timeout | E::Interrupted | E::Disarmed | E::Closing, _)
                                                               => (self, &[]),
        }
    }

    /// An overdub or a stop outlives a Restart only if its parameter asks for it too.
    fn restarted(self, facts: Facts) -> Self {
        Self {
            is_overdubbing: self.is_overdubbing && facts.overdub_parameter,
            is_stopped: self.is_stopped && !facts.play_parameter,
            is_paused: false,
            ..self
        }
    }

    /// Something new plays at once. A state that comes back is stopped or paused as the last was.
    fn replaced(self, change: Change, has_take: bool, facts: Facts) -> Self {
        let comes_back = matches!(change, Change::Undo | Change::Step | Change::Scene);
        // Hold still stays on for the first take, which is what it was waiting for.
        let lets_go =
            change == Change::Scene || (change == Change::Take && (self.has_take || !has_take));
        let is_stopped = match change {
            Change::File(_, Some(is_playing)) => !is_playing,
            Change::File(Origin::Project, None) => !facts.play_parameter,
            Change::File(Origin::Import, None) | Change::Take => {
                self.is_stopped && !facts.play_parameter
            }
            Change::Undo | Change::Step | Change::Scene => self.is_stopped,
        };
        Self {
            has_take,
            is_stopped,
            is_paused: self.is_paused && has_take && comes_back,
            is_overdubbing: self.is_overdubbing && !matches!(change, Change::Step | Change::Scene),
            is_held: self.is_held && !lets_go,
            is_capture_held: false,
            ..self
        }
    }
}
