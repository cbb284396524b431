//! `chaseFrom`: ties the loop's age to the song's time.
//!
//! Whenever the song starts or jumps, the loop goes back to its unworn state and is paused. Before
//! the chase's start it waits. After it, a voice is played unheard up to the song's position: by
//! another thread in real time, and on the spot in a bounce.

mod catch_up;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(crate) use self::catch_up::CatchUp;
#[cfg(feature = "plugin")]
pub(crate) use self::catch_up::ChaseRequest;
use super::Engine;
use super::environment::Environment;
use super::hooks::NoHooks;
use super::mode::Event;
use super::state::LoopState;

/// A voice that has caught up fades in over this time.
const FADE_IN_SECONDS: f64 = 0.05;

/// Why a loop that is tied to the song is silent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Chasing {
    /// The song has not reached Chase From yet.
    Waiting,
    /// Lethe is working out, in the background, what the loop has become by now.
    CatchingUp,
}

#[derive(Default)]
pub(super) struct Chase {
    pub phase: Option<Chasing>,
    /// A front end that runs in real time does the catching up on another thread.
    is_real_time: bool,
    ticket: u64,
    /// Every chase starts from this state, until the edit count or the take changes.
    origin: Box<LoopState>,
    edit_count: u64,
    /// A voice has come from the other thread, and waits for the song to reach it.
    arrived: Option<Box<CatchUp>>,
}

impl Engine {
    /// Call this after anything that may have moved the song, the settings or the state. After a
    /// seek, the loop no longer fits the song's position.
    pub(super) fn follow_chase(&mut self, is_seek: bool) {
        let Some((start, now)) = self.chase_frames().filter(|_| self.station.mode.has_take) else {
            if self.chase.phase.take().is_some() && self.env.song.transport.rolling {
                self.send([Event::SongStarted]);
            }
            return;
        };
        let is_disturbed = match self.chase.phase {
            Some(_) => !self.station.mode.is_paused || !self.has_chase_origin(),
            None => now < start,
        };
        if is_seek || is_disturbed {
            self.rewind_for_chase();
            self.chase.phase =
                Some(if now <= start { Chasing::Waiting } else { Chasing::CatchingUp });
        }
        match self.chase.phase {
            Some(Chasing::Waiting) if now < start => {}
            Some(Chasing::CatchingUp) if self.chase.is_real_time => self.meet_catch_up(now),
            Some(_) => self.catch_up_here(start, now),
            None => {}
        }
    }

    /// Returns the frames until the chase has something to do.
    pub(super) fn frames_to_chase(&self) -> Option<usize> {
        let (start, now) = self.chase.phase.and_then(|_| self.chase_frames())?;
        let due = self.arrived().map_or(start, CatchUp::frame);
        usize::try_from(due - now).ok().filter(|frames| *frames > 0)
    }

    /// Returns the frames of the song at which the chase starts and at which it now is.
    fn chase_frames(&self) -> Option<(i64, i64)> {
        let start = (self.settings.chase_from_seconds? * self.env.rate_hz).round() as i64;
        Some((start, self.env.song.frame.filter(|_| self.env.song.transport.rolling)?))
    }

    fn has_chase_origin(&self) -> bool {
        self.chase.edit_count == self.edit_count()
            && self.chase.origin.has_same_take_as(self.state())
    }

    fn arrived(&self) -> Option<&CatchUp> {
        self.chase.arrived.as_deref().filter(|it| it.ticket == self.chase.ticket)
    }

    fn rewind_for_chase(&mut self) {
        self.send([Event::SongStopped]);
        self.station.voices.lead.cut(&self.env);
        if !self.has_chase_origin() {
            self.station.keep_worn_loop(&self.env);
            (*self.chase.origin, self.chase.edit_count) =
                (self.state().unworn(), self.edit_count());
        }
        self.station.restart_waiting_scenes(LoopState::unworn);
        let controls = self.station.controls();
        self.station.voices.lead.start((*self.chase.origin).clone(), controls, None, &self.env);
        static TICKETS: AtomicU64 = AtomicU64::new(1);
        self.chase.ticket = TICKETS.fetch_add(1, Relaxed);
    }

    /// Returns the environment as it was when the song was at `frame`, had the tempo been the same.
    fn environment_at(&self, frame: i64) -> Environment {
        Environment { song: self.env.song.at(frame, self.env.rate_hz), ..self.env.clone() }
    }

    fn catch_up_here(&mut self, start: i64, now: i64) {
        self.chase.phase = None;
        self.send([Event::SongStarted]);
        let (mut env, controls) = (self.environment_at(start), self.station.controls());
        let lead = &mut self.station.voices.lead;
        // A bounce begins with a reset, and has nothing to fade in from.
        let fades_in = now > start && lead.is_flowing();
        lead.start_afresh((*self.chase.origin).clone(), controls, &env);
        if fades_in {
            catch_up::run_to(now, lead, &mut env, |_| ());
            lead.fade_in(FADE_IN_SECONDS, &env);
        } else {
            // The output's filters and limiter have to remember the same past too.
            catch_up::run_to(now, lead, &mut env, |wet| self.output.process_wet(wet, &mut NoHooks));
        }
    }

    fn meet_catch_up(&mut self, now: i64) {
        let is_due = |it: &&mut CatchUp| it.ticket == self.chase.ticket && it.frame() == now;
        let Some(arrived) = self.chase.arrived.as_deref_mut().filter(is_due) else { return };
        let lead = &mut self.station.voices.lead;
        arrived.voice.ledger_mut().count_on_from(lead.ledger());
        std::mem::swap(lead, &mut arrived.voice);

        if arrived.env.settings != self.env.settings {
            lead.end_tick(&arrived.env);
            lead.retarget(&self.env);
        }
        // The tempo may have changed meanwhile.
        lead.change_tempo(&self.env);
        lead.align(&self.env);
        lead.fade_in(FADE_IN_SECONDS, &self.env);
        self.chase.phase = None;
        self.send([Event::SongStarted]);
    }
}

#[cfg(feature = "plugin")]
impl Engine {
    /// In real time the front end has to answer [`chase_request`](Self::chase_request).
    pub(crate) fn set_real_time(&mut self, is_real_time: bool) {
        self.chase.is_real_time = is_real_time;
    }

    /// Returns the ticket of the catching up that is wanted, and the song's frame.
    pub(crate) fn wanted_catch_up(&self) -> Option<(u64, i64)> {
        let is_wanted = self.chase.phase == Some(Chasing::CatchingUp);
        Some((self.chase.ticket, self.env.song.frame.filter(|_| is_wanted)?))
    }

    pub(crate) fn chase_request(&self) -> Option<ChaseRequest> {
        let ((ticket, _), (start, _)) = self.wanted_catch_up().zip(self.chase_frames())?;
        let controls = super::looper::Controls { is_paused: false, ..self.station.controls() };
        let state = (*self.chase.origin).clone();
        Some(ChaseRequest { ticket, state, controls, env: self.environment_at(start) })
    }

    /// Takes in a voice that has run ahead of the song, if it has no other.
    pub(crate) fn receive_catch_up(&mut self, next: impl FnOnce() -> Option<Box<CatchUp>>) {
        if self.chase.arrived.is_none() {
            self.chase.arrived = next();
        }
    }

    /// Returns a voice that has been used, or came too late. The audio thread must not drop it.
    pub(crate) fn spent_catch_up(&mut self) -> Option<Box<CatchUp>> {
        let wanted = self.wanted_catch_up();
        let is_awaited = |it: &CatchUp| {
            wanted.is_some_and(|(ticket, now)| it.ticket == ticket && it.frame() >= now)
        };
        self.chase.arrived.take_if(|it| !is_awaited(it))
    }
}
