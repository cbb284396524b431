//! One trip of the playhead through the loop.
//!
//! Each pass reads the tape that the last one wrote. The end of that tape runs straight on into
//! the start of the one being written, so in steady playing there is no seam at all. Only a tape
//! that was started cold has a [`Seam`], until a pass has rewritten it.

use super::sync::{Clock, SongPosition, rounded};
use crate::dsp::smoothing::fade::Fade;
use crate::dsp::tape::Tape;
use crate::dsp::tape::pool::longest_tape_frames;
use crate::dsp::tape::seam::{SEAM_SECONDS, Seam, enters_by_itself};
use crate::dsp::{Frame, SILENT_TICK, TICK_FRAMES, add};
use crate::engine::environment::Environment;
use crate::engine::state::Take;

/// With no take, a pass is only how often the controller is noted down for saving. It is longer
/// than any delay, so a silent one means an empty network.
const PASS_SECONDS_WITHOUT_TAKE: f64 = 2.0;
/// A synced pass may start a little off the bar. Within this share of its length, it is on time.
const MOST_LATENESS: f64 = 0.01;

/// How a pass fits its loop. Unless it fits, what it writes is spliced in.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Fit {
    Whole,
    /// A faster tempo ends it early, and the rest of the loop has to stay.
    Short,
    /// It is catching up with the song, and is kept only for the sake of an overdub.
    Late,
}

/// Positions count from where the playhead starts, which in reverse is the tape's end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pass {
    pub clock: Clock,
    pub frames: usize,
    pub position: usize,
    pub is_reversed: bool,
    /// After a seek or a turn, the playhead enters in the middle of a pass.
    pub entry: usize,
    fit: Fit,
    /// The frames played between the last cold start and this pass's entry.
    warm_frames: usize,
    /// The loop has a seam until a pass has rewritten it.
    seam: Option<Seam>,
    fades_start: bool,
    pub fade: Fade,
}

impl Pass {
    /// Starts cold: from where the host is in a synced loop, or else from `playhead`, which goes
    /// from 0 to 1 whichever way the tape runs, or else from the top.
    pub fn first(
        playhead: Option<f64>,
        clock: Clock,
        take: Option<&Take>,
        env: &Environment,
    ) -> Self {
        let is_reversed = take.is_some() && env.settings.reverse;
        let (entry, frames) = match SongPosition::of(clock, 0, take, env) {
            Some(song) => {
                let frames_in = song.signed_frames(1.0);
                let entry = rounded(frames_in);
                (entry, entry + rounded(song.period_frames - frames_in))
            }
            None => {
                let frames = free_frames(take, env);
                let share = playhead.map(|share| if is_reversed { 1.0 - share } else { share });
                (rounded(share.unwrap_or(0.0) * frames as f64) % frames, frames)
            }
        };
        let fade = Fade::new(SEAM_SECONDS, env.rate_hz);
        let seam =
            take.map(|take| Seam::of(take.circular().playable().directed(is_reversed), fade));
        let fades_start = seam.is_some_and(Seam::fades_start);
        let (fit, position) = (Fit::Whole, entry);
        Self {
            clock,
            frames,
            position,
            is_reversed,
            entry,
            fit,
            warm_frames: 0,
            seam,
            fades_start,
            fade,
        }
        .fitted(take)
    }

    /// Returns the pass that begins `frames_ahead` from now. A synced one lasts until the host's
    /// next bar line, so rounding never adds up.
    pub fn next(
        &self,
        is_rewritten: bool,
        frames_ahead: usize,
        take: Option<&Take>,
        env: &Environment,
    ) -> Self {
        let (frames, is_on_time) = match SongPosition::of(self.clock, frames_ahead, take, env) {
            // A steered tape is always on time.
            Some(song) if self.clock == Clock::Followed => (rounded(song.period_frames), true),
            Some(song) => {
                let late_frames = song.signed_frames(song.period_frames / 2.0);
                let slack_frames =
                    (MOST_LATENESS * song.period_frames).max(self.fade.frames as f64);
                (rounded(song.period_frames - late_frames), late_frames.abs() <= slack_frames)
            }
            None => (free_frames(take, env), true),
        };
        let last_seam = self.seam.filter(|_| !is_rewritten);
        let seam = take.filter(|_| last_seam.is_some() || !is_on_time);
        Self {
            frames: frames.min(longest_tape_frames(env.rate_hz)),
            position: 0,
            entry: 0,
            fit: if is_on_time { Fit::Whole } else { Fit::Late },
            warm_frames: self.frames_since_cold(),
            seam: seam.map(|take| self.seam_of(take.circular().playable())),
            fades_start: self.fades_next_start(is_rewritten),
            ..*self
        }
        .fitted(take)
    }

    /// After an end that faded out, the start must fade in, unless it was written faded.
    pub fn fades_next_start(&self, is_rewritten: bool) -> bool {
        self.seam.is_some_and(Seam::fades_start) && !(is_rewritten && self.fades_start)
    }

    /// Moves the end to the host's next bar line, unless the old end is within a fade and a tick.
    /// The playhead has got to `position`.
    pub fn retime(&mut self, position: usize, take: Option<&Take>, env: &Environment) {
        let margin = self.fade.frames + TICK_FRAMES;
        let is_on_host_clock =
            env.song.transport.position_beats.is_some() && self.clock == Clock::Host;
        let song = SongPosition::of(self.clock, 0, take, env);
        let Some(song) = song.filter(|_| is_on_host_clock && self.frames_left() > margin) else {
            return;
        };
        // The host may have just passed the bar line that the pass is about to end on, or not yet.
        let own_frames = song.period_frames * position as f64 / self.frames as f64;
        let song_frames = own_frames + song.lead_frames(own_frames);
        let end =
            (position + rounded(song.period_frames - song_frames)).max(self.position + margin);
        *self = Self { frames: end.min(longest_tape_frames(env.rate_hz)), ..*self }.fitted(take);
    }

    /// Runs on to the end of `take`, which has just been doubled.
    pub fn double(&mut self, take: &Take) {
        let frames = take.circular().playable().frames();
        self.frames = if self.clock == Clock::Free { frames } else { 2 * self.frames };
    }

    pub fn is_whole(&self) -> bool {
        self.fit == Fit::Whole && self.entry == 0
    }

    pub fn is_on_time(&self) -> bool {
        self.fit != Fit::Late
    }

    /// Returns `position` as a share of the loop, from the tape's start whichever way it runs.
    pub fn share(&self, position: f64) -> f64 {
        let share = (position / self.frames as f64).rem_euclid(1.0);
        if self.is_reversed { 1.0 - share } else { share }
    }

    pub fn frames_left(&self) -> usize {
        self.frames - self.position
    }

    /// Reads the loop from `position`, to no further than the end of the pass.
    pub fn read_circular(&self, tape: &Tape, position: usize, output: &mut [Frame]) {
        self.read(tape, self.seam, self.fades_start, position, output);
    }

    /// Reads the next tick of a tape that is never rewritten, such as the take.
    pub fn read_fixed(&self, tape: &Tape, output: &mut [Frame]) {
        let margin = self.fade.frames + TICK_FRAMES;
        let is_near_an_end = self.position - self.entry < margin
            || self.position + margin > self.frames.min(tape.frames());
        let seam = is_near_an_end.then(|| self.seam_of(tape));
        self.read(tape, seam, seam.is_some_and(Seam::fades_start), self.position, output);
        self.fade_entry(tape, 0, output);
    }

    /// Returns whether the tick is within a fade of a cold start.
    pub fn is_entering(&self) -> bool {
        self.frames_since_cold() < self.fade.frames
    }

    /// Fades `audio` in after a cold start, unless `tape` begins with an attack of its own. The
    /// audio begins `offset` frames into the tick. What is written back has no such fade.
    pub fn fade_entry(&self, tape: &Tape, offset: usize, audio: &mut [Frame]) {
        let frames = self.frames_since_cold().saturating_add(offset);
        let needs_none = || {
            (self.warm_frames, self.entry) == (0, 0)
                && enters_by_itself(tape.directed(self.is_reversed), self.fade)
        };
        if frames < self.fade.frames && !needs_none() {
            self.fade.fade_in(audio, frames);
        }
    }

    /// A seam makes the end of `tape` lead into its start, so the new tape must start the same way.
    /// `read` is the tick as it was read, and `new` what is to be written in its place.
    pub fn keep_old_start(&self, tape: &Tape, read: &[Frame], new: &mut [Frame]) {
        let frames_in = self.position - self.entry;
        let Some(seam) = self.seam.filter(|_| frames_in < self.fade.frames) else { return };
        if self.fades_start && !seam.fades_start() {
            // The last pass ended in silence, but this one will lead into the start with no fade.
            let mut unfaded = SILENT_TICK;
            tape.directed(self.is_reversed).read(self.position, &mut unfaded[..new.len()]);
            return self.fade.cross_from(&unfaded, new, frames_in);
        }
        self.fade.cross_from(read, new, frames_in);
    }

    /// Marks the pass as short if it ends before the playing does. It may cut off a rest that a slower
    /// tempo had added.
    fn fitted(self, take: Option<&Take>) -> Self {
        let Some(take) = take.filter(|_| self.fit == Fit::Whole) else { return self };
        let tape = take.circular().playable();
        if self.frames + self.fade.frames >= tape.frames().min(take.unworn().frames()) {
            return self;
        }
        Self { fit: Fit::Short, seam: Some(self.seam_of(tape)), ..self }
    }

    fn seam_of(&self, tape: &Tape) -> Seam {
        Seam::of(tape.directed(self.is_reversed), self.fade)
    }

    fn frames_since_cold(&self) -> usize {
        self.warm_frames.saturating_add(self.position - self.entry)
    }

    fn read(
        &self,
        tape: &Tape,
        seam: Option<Seam>,
        fades_start: bool,
        position: usize,
        output: &mut [Frame],
    ) {
        tape.directed(self.is_reversed).read(position, output);
        if fades_start {
            self.fade.fade_in(output, position);
        }
        if tape.frames() != self.frames {
            self.fade.fade_out(output, tape.frames().min(self.frames).saturating_sub(position));
            if matches!(seam, Some(Seam::Entrance { .. })) {
                return;
            }
            self.add_ending(tape, position, output);
        }
        seam.inspect(|seam| seam.close(self.fade, output, self.frames - position));
    }

    /// If the pass and its tape differ in length, the pass ends by crossfading to the tape's last
    /// frames, because the next pass continues from those.
    fn add_ending(&self, tape: &Tape, position: usize, output: &mut [Frame]) {
        let ending_frames = self.fade.frames.min(tape.frames()).min(self.frames);
        let before_ending = (self.frames - position).saturating_sub(ending_frames);
        let mut frames_to_end = self.frames - position - before_ending;
        for output in output.get_mut(before_ending..).unwrap_or_default().chunks_mut(TICK_FRAMES) {
            let mut ending = SILENT_TICK;
            let ending = &mut ending[..output.len()];
            tape.directed(self.is_reversed).read(tape.frames() - frames_to_end, ending);
            self.fade.fade_in(ending, ending_frames - frames_to_end);
            add(output, ending);
            frames_to_end -= output.len();
        }
    }
}

/// Returns the loop's own length, which under sync may have outgrown the take's.
fn free_frames(take: Option<&Take>, env: &Environment) -> usize {
    let take_frames = take.map(|take| take.circular().playable().frames().max(1));
    let frames = take_frames.unwrap_or_else(|| env.frames_in(PASS_SECONDS_WITHOUT_TAKE));
    frames.min(longest_tape_frames(env.rate_hz))
}
