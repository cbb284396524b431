//! One trip of the playhead through the loop.
//!
//! Each pass reads the tape that the last one wrote. The end of that tape runs straight on into
//! the start of the one being written, so in steady playing there is no seam at all. Only a pass
//! that starts cold is *spliced*, and fades at both ends.

use crate::dsp::seam::{Fade, SEAM_SECONDS};
use crate::dsp::tape::Tape;
use crate::dsp::tape::pool::longest_tape_frames;
use crate::dsp::{Frame, SILENT_TICK};
use crate::engine::transport::BarLock;
use crate::engine::{Context, SHORTEST_TAKE_SECONDS, Take, Transport};

/// With no take, a pass is only how often the controller is noted down for saving. It is longer
/// than any delay, so a silent one means an empty network.
const PASS_SECONDS_WITHOUT_TAKE: f64 = 2.0;
/// Rounds halves up even when the host's arithmetic leaves them a hair short.
const ROUNDING: f64 = 0.501;
/// A host rounds the ends of its cycle to whole frames, as a pass does its own.
const ALIGNED_FRAMES: f64 = 2.0;
/// Under a moving tempo every pass starts a little off the bar. Within this share, it is written.
const MOST_LATENESS: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pass {
    pub frames: usize,
    pub position: usize,
    /// Where the playhead came in.
    entry: usize,
    /// A pass that is entered midway, or is catching up with the host, is heard but not written:
    /// it would leave a hole in the loop.
    is_whole: bool,
    spliced: bool,
    seam: Fade,
}

/// Where the host is in a synced loop.
struct HostPlace {
    period_frames: f64,
    /// Zero while the transport is stopped.
    frames: f64,
}

impl HostPlace {
    fn of(take: Option<&Take>, transport: &Transport, context: &Context) -> Option<Self> {
        let BarLock { origin_beats, length_beats } =
            context.settings.sync_bars.and(take?.progress.bars)?;
        let frames_per_beat = transport.frames_per_beat(context.rate_hz)?;
        let period_frames = length_beats * frames_per_beat;
        let beats = transport
            .position_beats
            .map_or(0.0, |now| (now - origin_beats).rem_euclid(length_beats));
        let possible =
            SHORTEST_TAKE_SECONDS * context.rate_hz..=longest_tape_frames(context.rate_hz) as f64;
        possible
            .contains(&period_frames)
            .then_some(Self { period_frames, frames: beats * frames_per_beat })
    }

    /// Negative when the loop's start is less than `margin_frames` ahead.
    fn signed_frames(&self, margin_frames: f64) -> f64 {
        let early = self.frames + margin_frames >= self.period_frames;
        if early { self.frames - self.period_frames } else { self.frames }
    }
}

fn rounded(frames: f64) -> usize {
    (frames + ROUNDING) as usize
}

impl Pass {
    /// A cold start: from the top, or from where the host is in a synced loop.
    pub fn first(take: Option<&Take>, context: &Context) -> Self {
        let (entry, frames) = match HostPlace::of(take, &context.transport, context) {
            Some(host) => {
                let frames_in = host.signed_frames(1.0);
                let entry = rounded(frames_in);
                (entry, entry + rounded(host.period_frames - frames_in))
            }
            None => (0, free_frames(take, context)),
        };
        let seam = Fade::new(SEAM_SECONDS, context.rate_hz);
        Self { frames, position: entry, entry, is_whole: entry == 0, spliced: true, seam }
    }

    /// A synced pass lasts until the host's next bar line, so rounding never adds up.
    pub fn next(
        &self,
        is_rewritten: bool,
        take: Option<&Take>,
        transport: &Transport,
        context: &Context,
    ) -> Self {
        let (frames, is_whole) = match HostPlace::of(take, transport, context) {
            Some(host) => {
                let late_frames = host.signed_frames(host.period_frames / 2.0);
                let slack_frames =
                    (MOST_LATENESS * host.period_frames).max(self.seam.frames as f64);
                (rounded(host.period_frames - late_frames), late_frames.abs() <= slack_frames)
            }
            None => (free_frames(take, context), true),
        };
        Self {
            frames: frames.min(longest_tape_frames(context.rate_hz)),
            position: 0,
            entry: 0,
            is_whole,
            spliced: !is_rewritten && (self.spliced || !self.is_whole),
            seam: self.seam,
        }
    }

    /// `frames_ahead` have been played but not yet counted.
    pub fn is_aligned(&self, frames_ahead: usize, take: Option<&Take>, context: &Context) -> bool {
        let host = HostPlace::of(take, &context.transport, context)
            .filter(|_| context.transport.position_beats.is_some());
        host.is_none_or(|host| {
            let gap_frames = (host.frames - (self.position + frames_ahead) as f64)
                .rem_euclid(host.period_frames);
            gap_frames.min(host.period_frames - gap_frames) <= ALIGNED_FRAMES
        })
    }

    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    pub fn frames_left(&self) -> usize {
        self.frames - self.position
    }

    pub fn read_frozen(&self, tape: &Tape, output: &mut [Frame]) {
        self.read_until_cut(tape, output);
        self.seam.fade_in(output, self.position - self.entry);
    }

    pub fn read_circular(&self, tape: &Tape, output: &mut [Frame]) {
        if self.spliced {
            self.read_frozen(tape, output);
        } else if !self.is_whole {
            self.read_until_cut(tape, output);
        } else if tape.frames() == self.frames {
            tape.read(self.position, output);
        } else {
            self.read_until_cut(tape, output);
            self.add_ending(tape, output);
        }
    }

    /// What is written after a splice must rise from silence, as what was read before it fell.
    pub fn fade_in_after_splice(&self, audio: &mut [Frame]) {
        if self.spliced {
            self.seam.fade_in(audio, self.position);
        }
    }

    fn read_until_cut(&self, tape: &Tape, output: &mut [Frame]) {
        tape.read(self.position, output);
        self.seam.fade_out(output, tape.frames().min(self.frames).saturating_sub(self.position));
    }

    /// A pass that is shorter or longer than its tape crosses over to the tape's last frames, which
    /// the next tape carries on from. For the one frame that sync slips by, that is interpolation.
    fn add_ending(&self, tape: &Tape, output: &mut [Frame]) {
        let ending_frames = self.seam.frames.min(tape.frames()).min(self.frames);
        let before_ending = self.frames_left().saturating_sub(ending_frames);
        let Some(output) = output.get_mut(before_ending..) else { return };
        let frames_to_end = self.frames_left() - before_ending;
        let mut ending = SILENT_TICK;
        let ending = &mut ending[..output.len()];
        tape.read(tape.frames() - frames_to_end, ending);
        self.seam.fade_in(ending, ending_frames - frames_to_end);
        for (frame, ending) in output.iter_mut().zip(ending) {
            *frame = [frame[0] + ending[0], frame[1] + ending[1]];
        }
    }
}

/// The loop's own length, which under sync may have outgrown the take's.
fn free_frames(take: Option<&Take>, context: &Context) -> usize {
    let take_frames = take.map(|take| take.circular().playable().frames().max(1));
    let frames = take_frames.unwrap_or_else(|| context.frames_in(PASS_SECONDS_WITHOUT_TAKE));
    frames.min(longest_tape_frames(context.rate_hz))
}
