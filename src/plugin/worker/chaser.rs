//! Catches up with the song for `chaseFrom`, a slice at a time, so that a new seek soon cancels it.

use crate::engine::CatchUp;
use crate::plugin::chase_link::WorkerChaseEnds;

/// So much of the song takes about 10 ms to play.
const SLICE_SECONDS: f64 = 8.0;
/// The voice is sent this far ahead of the song, and twice as far each time that it comes too late.
const LEAD_SECONDS: f64 = 0.1;

pub(super) struct Chaser {
    ends: WorkerChaseEnds,
    running: Option<Box<CatchUp>>,
    lead_seconds: f64,
}

impl Chaser {
    pub fn new(ends: WorkerChaseEnds) -> Self {
        Self { ends, running: None, lead_seconds: LEAD_SECONDS }
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some()
    }

    pub fn run(&mut self) {
        if let Some(request) = self.ends.next_request() {
            (self.running, self.lead_seconds) = (Some(CatchUp::new(request)), LEAD_SECONDS);
        }
        while let Some(returned) = self.ends.next_returned() {
            if self.ends.song_frame(returned.ticket).is_some() {
                (self.running, self.lead_seconds) = (Some(returned), 2.0 * self.lead_seconds);
            }
        }
        let Some(mut catch_up) = self.running.take() else { return };
        let Some(song_frame) = self.ends.song_frame(catch_up.ticket) else { return };
        let frames = |seconds: f64| (seconds * catch_up.rate_hz()) as i64;
        let (goal, slice) = (song_frame + frames(self.lead_seconds), frames(SLICE_SECONDS));
        let is_last_slice = goal - catch_up.frame() <= frames(1.0);
        catch_up.run_to(goal.min(catch_up.frame() + slice));
        // After a long slice the song has moved on, so only a short one ends the work.
        self.running = if is_last_slice { self.ends.send(catch_up).err() } else { Some(catch_up) };
    }
}
