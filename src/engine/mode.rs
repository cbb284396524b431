//! What the looper is doing, and the one table that changes it.
//!
//! Parameters, the pedal, the window, MIDI, the transport and loads all send an [`Event`].
//! [`Mode::after`] answers with the next mode, and with the [`Job`]s to be done to the takes.

use super::action::Action;
use super::settings::{Settings, TransportMode};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Mode {
    pub recorder: Recorder,
    pub has_take: bool,
    pub is_overdubbing: bool,
    /// The player stops a loop, and the song pauses it. It sounds only while neither has.
    pub is_stopped: bool,
    pub is_paused: bool,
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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Tap {
    Recorded,
    Overdubbed,
    #[default]
    EndedOverdub,
    /// It closed a take, or started or stopped the loop.
    Played,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Direction {
    Back,
    Forward,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// The pedal's own actions come as the three gestures below.
    Press(Action),
    Tap,
    DoubleTap,
    Hold,

    Onset,
    /// `Starting` or `JustEnded` has lasted its time.
    Timeout,
    RecorderFull,
    /// The flow of audio was broken.
    Interrupted,
    /// No take may start by itself any more.
    Disarmed,
    /// No take may start by itself until the user has changed the state.
    CaptureHeld,
    /// The engine is about to hand over to another.
    Closing,
    Loaded,

    SongStopped,
    SongStarted,
    /// The song has started under Restart, with the Overdub and Play parameters as they are here.
    /// An overdub or a stop goes on only if its parameter asks for it too.
    Restarted(bool, bool),

    /// Another state has taken the place of the one that was playing, with a take or without.
    Replaced(bool),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Job {
    Begin,
    /// These three end a recording: it is played, put one step back, or thrown away.
    Close,
    Shelve,
    Discard,
    Freeze,
    Rewind,
    Restart,
    Undo,
    Step(Direction),
    Clear,
    /// The overdub that the last tap began is taken back, as if it had never been.
    Retract,
    ToTop,
}

impl Event {
    /// Returns what a change of the settings means for the mode.
    pub fn of_change(before: &Settings, now: &Settings) -> impl Iterator<Item = Self> + use<> {
        let events = [
            (now.overdub != before.overdub, Self::Press(Action::Overdub(now.overdub))),
            (now.play != before.play, Self::Press(Action::Play(now.play))),
            (!now.auto_capture, Self::Disarmed),
            (now.transport == TransportMode::Free, Self::SongStarted),
        ];
        events.into_iter().filter_map(|(is_due, event)| is_due.then_some(event))
    }
}

impl Mode {
    pub fn new(is_overdubbing: bool, is_stopped: bool) -> Self {
        Self { is_overdubbing, is_stopped, ..Self::default() }
    }

    pub fn is_recording(self) -> bool {
        !matches!(self.recorder, Recorder::Idle | Recorder::JustEnded)
    }

    /// Leaves out the jobs, so the events must have none in this mode.
    pub fn after_all(self, events: impl IntoIterator<Item = Event>) -> Self {
        events.into_iter().fold(self, |mode, event| mode.after(event).0)
    }

    #[rustfmt::skip]
    pub fn after(self, event: Event) -> (Self, &'static [Job]) {
        use {Action as A, Direction::*, Event as E, Event::Press, Job::*, Recorder::*};
        let with = |recorder: Recorder| Self { recorder, ..self };
        let tapped = |last_tap: Tap, recorder: Recorder| {
            Self { recorder, is_overdubbing: false, is_stopped: false, last_tap, ..self }
        };
        let stopped = |recorder: Recorder| Self { is_stopped: self.has_take, ..tapped(Tap::Played, recorder) };
        let (now, tap) = (self.recorder, self.last_tap);

        match (event, now) {
            (E::Onset, Idle | JustEnded)                           => (with(Starting), &[Begin]),
            (E::Timeout, Starting)                                 => (with(Automatic), &[]),
            (E::Timeout | Press(A::Record(true)), JustEnded)       => (with(Idle), &[]),
            (E::RecorderFull, _)                                   => (with(JustEnded), &[Close]),
            (Press(A::StartRecording), Automatic)                  => (with(BySwitch), &[Shelve, Begin]),
            (Press(A::StartRecording), BySwitch | ByButton)        => (with(BySwitch), &[Close, Begin]),
            (Press(A::StartRecording), _)                          => (with(BySwitch), &[Begin]),
            (Press(A::StopRecording), BySwitch)                    => (with(Idle), &[Close]),
            (Press(A::Record(true)), Idle | Starting)              => (with(ByButton), &[Begin]),
            (Press(A::Record(false)), Starting)                    => (with(ByButton), &[Begin]),
            (Press(A::Record(false)) | E::Closing, Automatic | BySwitch | ByButton)
                                                                   => (with(Idle), &[Close]),
            (Press(A::Freeze), Idle | JustEnded)                   => (self, &[Freeze]),
            (Press(A::Freeze), _)                                  => (with(Idle), &[Close]),
            (E::Interrupted, Automatic)                            => (with(Idle), &[Close]),
            (E::Disarmed, Automatic)                               => (with(Idle), &[Shelve]),
            (E::CaptureHeld, _)                                    => Self { is_capture_held: true, ..self }.after(E::Disarmed),
            (E::Interrupted | E::Disarmed | E::Closing | E::Loaded, Starting)
                                                                   => (with(Idle), &[Discard]),

            (Press(A::Overdub(on)), _)                             => (Self { is_overdubbing: on, ..self }, &[]),
            (Press(A::Play(on)), _)                                => (Self { is_stopped: !on, ..self }, &[]),
            (Press(A::Rewind), _)                                  => (self, &[Rewind]),
            (Press(A::Undo), Starting)                             => (with(Idle), &[Discard, Undo]),
            (Press(A::Undo), Automatic)                            => (with(Idle), &[Undo, Shelve]),
            (Press(A::Undo), _)                                    => (self, &[Undo]),
            (Press(A::Back), Starting)                             => (with(Idle), &[Discard, Step(Back)]),
            (Press(A::Back), Automatic)                            => (with(Idle), &[Close, Step(Back)]),
            (Press(A::Back), _)                                    => (self, &[Step(Back)]),
            (Press(A::Forward), _)                                 => (self, &[Step(Forward)]),
            (Press(A::Clear), Starting)                            => (with(Idle), &[Discard, Clear]),
            (Press(A::Clear), _)                                   => (with(Idle), &[Clear, Shelve]),
            (E::Loaded, _)                                         => (with(Idle), &[Shelve]),

            (E::Tap, Automatic | BySwitch | ByButton)              => (tapped(Tap::Played, Idle), &[Close]),
            (E::Tap, JustEnded)                                    => (tapped(Tap::Played, Idle), &[]),
            (E::Tap, _) if !self.has_take                          => (tapped(Tap::Recorded, ByButton), &[Begin]),
            (E::Tap, _) if self.is_stopped || self.is_paused       => (Self { is_paused: false, ..tapped(Tap::Played, now) }, &[ToTop]),
            (E::Tap, _) if self.is_overdubbing                     => (tapped(Tap::EndedOverdub, now), &[]),
            (E::Tap, _)                                            => (Self { is_overdubbing: true, ..tapped(Tap::Overdubbed, now) }, &[]),
            (E::DoubleTap, ByButton) if tap == Tap::Recorded       => (stopped(Idle), &[Discard]),
            (E::DoubleTap, _) if tap == Tap::Overdubbed            => (stopped(now), &[Retract]),
            (E::DoubleTap, _)                                      => (stopped(now), &[]),
            (E::Hold, _) if tap == Tap::Played                     => (tapped(tap, Idle), &[Clear, Shelve]),
            (E::Hold, ByButton) if tap == Tap::Recorded            => (with(Idle), &[Discard, Step(Back)]),
            (E::Hold, _) if tap == Tap::Overdubbed                 => (tapped(tap, now), &[Retract, Step(Back)]),
            (E::Hold, _)                                           => self.after(Press(A::Back)),

            (E::SongStopped, _)                                    => (Self { is_paused: self.has_take, ..self }, &[]),
            (E::SongStarted, _)                                    => (Self { is_paused: false, ..self }, &[]),
            (E::Restarted(overdub, play), _)                       => (Self { is_overdubbing: overdub && self.is_overdubbing, is_stopped: !play && self.is_stopped, is_paused: false, ..self }, &[Restart]),
            (E::Replaced(has_take), _)                             => (Self { has_take, is_paused: self.is_paused && has_take, is_capture_held: false, ..self }, &[]),

            (Press(A::PedalDown | A::PedalUp | A::PedalHeld(_) | A::PedalTap | A::StopRecording | A::Record(_)), _)
            | (E::Onset | E::Timeout | E::Interrupted | E::Disarmed | E::Closing, _)
                                                                   => (self, &[]),
        }
    }
}
