//! Where the playhead is, by itself and beside the host's.

use super::pass::Pass;
use super::sync::{Clock, HostPosition, rounded, tempo_ratio};
use crate::engine::context::Context;
use crate::engine::state::Take;

pub(in crate::engine) struct Timing<'a> {
    pub take: Option<&'a Take>,
    pub(super) pass: &'a Pass,
    pub(super) clock: Clock,
    /// So much of the open tick has been played, and is not yet in the pass's position.
    pub(super) tick_frames: usize,
    /// A stretched loop is read here, while its pass stands still.
    pub(super) stretched_position: Option<f64>,
}

impl Timing<'_> {
    pub fn tempo_ratio(&self, context: &Context) -> Option<f64> {
        tempo_ratio(self.take, context)
    }

    pub fn is_reversed(&self) -> bool {
        self.pass.is_reversed
    }

    /// Returns where it was `frames_ago`, from 0 to 1 whichever way the tape runs.
    pub fn playhead(&self, frames_ago: f64) -> f64 {
        let share = ((self.position() - frames_ago) / self.pass.frames as f64).rem_euclid(1.0);
        if self.pass.is_reversed { 1.0 - share } else { share }
    }

    /// Returns how far the host, `ahead` frames from now, is past where the playhead was `ago`.
    pub fn host_lead_frames(&self, ahead: usize, ago: f64, context: &Context) -> Option<f64> {
        let host = context.transport.position_beats.and(self.host(ahead, context))?;
        Some(host.lead_frames(self.position() - ago))
    }

    /// Returns how far a synced pass has to go, from its own position, to end on the bar line.
    pub(super) fn frames_to_bar(&self, context: &Context) -> Option<usize> {
        let is_on_host_clock =
            context.transport.position_beats.is_some() && self.clock == Clock::Host;
        let host = self.host(0, context).filter(|_| is_on_host_clock)?;
        // The host may have just passed the bar line that the pass is about to end on, or not yet.
        let own_frames = host.period_frames * self.position() / self.pass.frames as f64;
        let host_frames = own_frames + host.lead_frames(own_frames);
        Some(self.tick_frames + rounded(host.period_frames - host_frames))
    }

    /// Returns where the host will be in a synced loop, `frames_ahead` from now.
    pub(super) fn host(&self, frames_ahead: usize, context: &Context) -> Option<HostPosition> {
        let transport = context.transport.after(frames_ahead, context.rate_hz);
        HostPosition::of(self.take, self.clock, &transport, context)
    }

    /// This is for the pass that begins `ahead` frames from now. A steered tape is always on time.
    pub(super) fn next_host(&self, ahead: usize, context: &Context) -> Option<HostPosition> {
        let host = self.host(ahead, context)?;
        Some(if self.clock == Clock::Followed {
            HostPosition { frames: 0.0, ..host }
        } else {
            host
        })
    }

    fn position(&self) -> f64 {
        self.stretched_position.unwrap_or((self.pass.position + self.tick_frames) as f64)
    }
}
