//! Where the playhead is, by itself and beside the host's.

use super::Looper;
use super::sync::{Clock, HostPlace, rounded, tempo_ratio};
use crate::engine::context::Context;

impl Looper {
    pub fn clock(&self) -> Clock {
        self.clock
    }

    pub fn wanted_clock(&self, context: &Context) -> Clock {
        Clock::wanted(self.state.take.as_ref(), context)
    }

    pub fn set_clock(&mut self, clock: Clock) {
        self.clock = clock;
    }

    pub fn tempo_ratio(&self, context: &Context) -> Option<f64> {
        tempo_ratio(self.state.take.as_ref(), context)
    }

    pub fn is_reversed(&self) -> bool {
        self.pass.is_reversed
    }

    /// Where it was `frames_ago`, from 0 to 1 whichever way the tape runs.
    pub fn playhead(&self, frames_ago: f64) -> f64 {
        let share =
            ((self.position() as f64 - frames_ago) / self.pass.frames as f64).rem_euclid(1.0);
        if self.pass.is_reversed { 1.0 - share } else { share }
    }

    /// How far the host, `frames_ahead` from now, is ahead of where the playhead was `frames_ago`.
    pub fn host_lead_frames(
        &self,
        frames_ahead: usize,
        frames_ago: f64,
        context: &Context,
    ) -> Option<f64> {
        Some(
            self.rolling_host_place(frames_ahead, context)?
                .lead_frames(self.position() as f64 - frames_ago),
        )
    }

    /// After a change of tempo: has a synced pass end on the bar line all the same.
    pub fn retime(&mut self, context: &Context) {
        let host = self.rolling_host_place(0, context).filter(|_| self.clock == Clock::Host);
        let Some(host) = host else { return };
        // The host may have just passed the bar line that the pass is about to end on, or not yet.
        let own_frames = host.period_frames * self.position() as f64 / self.pass.frames as f64;
        let host_frames = own_frames + host.lead_frames(own_frames);
        let frames_to_bar = self.tick.played_frames + rounded(host.period_frames - host_frames);
        self.pass.retime(frames_to_bar, context);
    }

    /// Where the host will be in a synced loop, `frames_ahead` from now.
    pub(super) fn host_place(&self, frames_ahead: usize, context: &Context) -> Option<HostPlace> {
        let transport = context.transport.after(frames_ahead, context.rate_hz);
        HostPlace::of(self.state.take.as_ref(), self.clock, &transport, context)
    }

    /// For the pass that begins `frames_ahead` from now. A tape that is steered is always on time.
    pub(super) fn next_host_place(
        &self,
        frames_ahead: usize,
        context: &Context,
    ) -> Option<HostPlace> {
        let host = self.host_place(frames_ahead, context)?;
        Some(if self.clock == Clock::Followed { HostPlace { frames: 0.0, ..host } } else { host })
    }

    fn rolling_host_place(&self, frames_ahead: usize, context: &Context) -> Option<HostPlace> {
        context.transport.position_beats.and(self.host_place(frames_ahead, context))
    }

    fn position(&self) -> usize {
        self.pass.position + self.tick.played_frames
    }
}
