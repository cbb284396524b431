//! A delay line with a moving, linearly interpolated read head.

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::dsp::math::lanes::{Buffer, WIDTH, rewrite, silent_buffer};
use crate::dsp::smoothing::smoother::{BlockRamp, Ramp};
use crate::dsp::{Frame, SILENCE, TICK_FRAMES};

/// A lap is this much longer than the delay needs, to cover one tick's reads, writes and movement.
const SPARE_FRAMES: usize = 4 * TICK_FRAMES;
/// A read head that moves faster than this scrubs, which is heard as a click and not as a bend.
const MAX_SLEW_FRAMES_PER_FRAME: f64 = 0.5;
const MOST_CROSSINGS: usize = (MAX_SLEW_FRAMES_PER_FRAME * WIDTH as f64) as usize;
/// A slow head is read in runs that share one whole-frame delay, if the runs are at least this
/// long.
const SHORTEST_RUN_FRAMES: f32 = 32.0;
/// No single read needs this many frames, even for a whole tick with a moving head.
const SOURCE_FRAMES: usize = 2 * TICK_FRAMES;

/// A delay time through one tick. The whole frames are kept apart from the fraction, so that `f32`
/// does not round the fraction away.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sweep {
    whole_frames: usize,
    rest: Ramp,
}

impl Sweep {
    /// Moves `delay` toward `target_frames` as fast as it may go.
    pub fn toward(delay: &mut BlockRamp, target_frames: f64, tick_frames: usize) -> Self {
        let start = delay.value();
        let reach = MAX_SLEW_FRAMES_PER_FRAME * tick_frames as f64;
        let end = target_frames.min(start + reach).max(start - reach);
        let step = delay.plan(end, tick_frames).step;
        let whole_frames = start.min(end) as usize;
        Self { whole_frames, rest: Ramp { start: (start - whole_frames as f64) as f32, step } }
    }

    pub fn shortest_frames(self) -> usize {
        self.whole_frames
    }

    pub fn longer_by(self, frames: usize) -> Self {
        Self { whole_frames: self.whole_frames + frames, ..self }
    }

    /// Returns the whole frames in `rest`. Converting to 32 bits first takes only one instruction.
    #[inline(always)]
    fn extra_frames(self, frame: usize) -> usize {
        self.rest.at((frame as u32 + 1) as f32) as u32 as usize
    }

    /// Returns the end of the run of frames whose delay has the same whole part as the first's.
    fn end_of_run(self, Range { start, end }: Range<usize>) -> usize {
        let extra = self.extra_frames(start);
        if self.extra_frames(end - 1) == extra {
            return end;
        }
        let crossing = extra as u32 + u32::from(self.rest.step > 0.0);
        let estimate = ((crossing as f32 - self.rest.start) / self.rest.step) as u32 as usize;
        let mut end = estimate.min(end).max(start + 1);
        // Rounding may have put the end too late.
        while self.extra_frames(end - 1) != extra {
            end -= 1;
        }
        end
    }
}

/// A ring buffer that is written in *laps*. Each lap ends between two writes, so no write has to
/// wrap around.
pub struct DelayLine {
    ring: Buffer,
    head: usize,
    /// The length of the previous lap. A clear sets it to zero, so that older audio reads as
    /// silence.
    last_lap_frames: usize,
    /// The write head returns to the start once the present lap reaches this length.
    lap_frames: usize,
    /// A read that spans two laps is copied together here.
    joined: Box<[Frame; SOURCE_FRAMES]>,
}

impl DelayLine {
    pub fn new(max_delay_frames: usize) -> Self {
        let lap_frames = max_delay_frames + 2 * TICK_FRAMES;
        let ring = silent_buffer(lap_frames + TICK_FRAMES);
        let joined = Box::new([SILENCE; _]);
        Self { ring, head: 0, last_lap_frames: 0, lap_frames, joined }
    }

    /// Silences the line in constant time.
    pub fn clear(&mut self) {
        (self.head, self.last_lap_frames) = (0, 0);
    }

    /// Shortens the lap to suit `delay`, so that a short delay stays in the cache. The lap is twice
    /// the delay, because a head at full slew can fall that far back before it leaves the old lap.
    pub(super) fn fit(&mut self, delay: Sweep) {
        self.lap_frames =
            (2 * delay.whole_frames + SPARE_FRAMES).min(self.ring.len() - TICK_FRAMES);
    }

    /// Brings what the next `frames` frames will read and write into the cache.
    pub(super) fn prefetch(&self, delay: Sweep, frames: usize) {
        const CACHE_LINE_FRAMES: usize = 8;
        for start in [self.index_of(delay.whole_frames + 1), self.head] {
            for index in (start..start + frames).step_by(CACHE_LINE_FRAMES) {
                prefetch_index::prefetch_index(&self.ring, index);
            }
        }
    }

    /// Appends at most one tick.
    pub fn write(&mut self, frames: &[Frame]) {
        self.extend(frames.len()).copy_from_slice(frames);
    }

    /// Appends at most one tick, for the caller to fill.
    pub(super) fn extend(&mut self, frames: usize) -> &mut [Frame] {
        if self.head >= self.lap_frames {
            self.last_lap_frames = std::mem::take(&mut self.head);
        }
        self.head += frames;
        &mut self.ring[self.head - frames..self.head]
    }

    /// Reads what will come out while the next frames are written, from `offset` frames into the
    /// tick. `output` must be no longer than the shortest delay.
    pub fn read(&mut self, delay: Sweep, offset: usize, output: &mut [Frame]) {
        let Ramp { start, step } = delay.rest;
        if step == 0.0 {
            // The fraction may have been rounded up to one.
            let (extra, fraction) = if start < 1.0 { (0, start) } else { (1, start - 1.0) };
            let source = self.source(delay.whole_frames + extra + 1, output.len() + 1);
            interpolate_still(source, fraction, output);
        } else if step.abs() * SHORTEST_RUN_FRAMES < 1.0 {
            self.read_slow(delay, offset, output);
        } else {
            self.read_fast(delay, offset, output);
        }
    }

    /// Reads like [`read`](Self::read), but copies nothing into `spare` if the delay is whole.
    pub(super) fn peek<'a>(
        &'a mut self,
        delay: Sweep,
        offset: usize,
        spare: &'a mut [Frame],
    ) -> &'a [Frame] {
        if delay.rest.is_constant(0.0) {
            return self.source(delay.whole_frames, spare.len());
        }
        self.read(delay, offset, spare);
        spare
    }

    fn read_slow(&mut self, delay: Sweep, offset: usize, output: &mut [Frame]) {
        let mut done = 0;
        while done < output.len() {
            let start = offset + done;
            let frames = delay.end_of_run(start..offset + output.len()) - start;
            let (run, extra) = (&mut output[done..][..frames], delay.extra_frames(start));
            let older = self.source(delay.whole_frames + extra + 1 - done, frames + 1);
            let (newer, extra) = (&older[1..], extra as u32 as f32);
            rewrite!(run, [older, newer], |group| {
                newer + (group.ramp(delay.rest, start) - extra) * (older - newer)
            });
            done += frames;
        }
    }

    /// Reads with a fast-moving head. To avoid branches, it loads every pair of frames that a group
    /// of lanes might need, and each lane selects its own pair.
    fn read_fast(&mut self, delay: Sweep, offset: usize, output: &mut [Frame]) {
        let Some(last) = output.len().checked_sub(1) else { return };
        let [a, b] = [0, last].map(|frame| delay.extra_frames(offset + frame));
        let (newest, oldest) = (a.min(b), a.max(b) + MOST_CROSSINGS + 1);
        let source = self.source(delay.whole_frames + oldest, oldest - newest + output.len());
        let nearest_lane = if delay.rest.step < 0.0 { last.min(WIDTH - 1) } else { 0 };
        let floor = Floor::of(delay.rest, offset + nearest_lane);
        rewrite!(output, [], |group| {
            let frames = group.range();
            let extra = floor.at(frames.start).max(newest as i32);
            let near = &source[frames.start + oldest - extra as usize - MOST_CROSSINGS - 1..];
            let near = &near[..frames.len() + MOST_CROSSINGS + 1];
            let mut fraction = group.ramp(delay.rest, offset) - extra as f32;
            let mut newer = group.moved_to(MOST_CROSSINGS + 1).load(near);
            let mut older = group.moved_to(MOST_CROSSINGS).load(near);
            for next in (0..MOST_CROSSINGS).rev() {
                let is_past = fraction.simd_ge(1.0);
                fraction = is_past.select(fraction - 1.0, fraction);
                newer = is_past.select(older, newer);
                older = is_past.select(group.moved_to(next).load(near), older);
            }
            newer + fraction * (older - newer)
        });
    }

    /// Returns `frames` frames in one slice, starting `frames_ago` in the past.
    fn source(&mut self, frames_ago: usize, frames: usize) -> &[Frame] {
        let before_lap = frames_ago.saturating_sub(self.head);
        let silent_frames = before_lap.saturating_sub(self.last_lap_frames).min(frames);
        let from_start = &self.ring[self.index_of(frames_ago)..];
        if before_lap == 0 || (before_lap >= frames && silent_frames == 0) {
            return &from_start[..frames];
        }
        let (old, new) = self.joined[..frames].split_at_mut(before_lap.min(frames));
        let (silent, old) = old.split_at_mut(silent_frames);
        silent.fill(SILENCE);
        old.copy_from_slice(&from_start[..old.len()]);
        new.copy_from_slice(&self.ring[..new.len()]);
        &self.joined[..frames]
    }

    /// Returns the index of the frame that was written `frames_ago`, or else of the oldest.
    fn index_of(&self, frames_ago: usize) -> usize {
        let in_last_lap = || (self.last_lap_frames + self.head).saturating_sub(frames_ago);
        self.head.checked_sub(frames_ago).unwrap_or_else(in_last_lap)
    }
}

/// Interpolates for a head that is not moving. A `fraction` of 0 gives the newer of two
/// neighbouring frames, and 1 the older.
fn interpolate_still(source: &[Frame], fraction: f32, output: &mut [Frame]) {
    let (older, newer) = (source, &source[1..]);
    rewrite!(output, [older, newer], |_| newer + fraction * (older - newer));
}

/// The whole part of a ramp, which may be one too low just after a crossing. It is worked out in
/// fixed point, so that no load has to wait for the floats.
#[derive(Clone, Copy)]
struct Floor {
    start: i32,
    step: i32,
}

impl Floor {
    const FRACTION_BITS: u32 = 20;
    /// The margin is far larger than the rounding error of either the floats or the fixed point.
    const MARGIN_FRAMES: f32 = 1.0 / 32.0;

    fn of(ramp: Ramp, first_frame: usize) -> Self {
        let start = ramp.at((first_frame as u32 + 1) as f32) - Self::MARGIN_FRAMES;
        let [start, step] =
            [start, ramp.step].map(|it| (it * (1 << Self::FRACTION_BITS) as f32) as i32);
        Self { start, step }
    }

    #[inline(always)]
    fn at(self, frame: usize) -> i32 {
        (self.start + self.step * frame as i32) >> Self::FRACTION_BITS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_moving_head_reads_a_line_exactly_across_the_wrap() {
        let mut line = DelayLine::new(400);
        let mut delay = BlockRamp::at(300.25);
        for tick in 0..80 {
            let start = delay.value();
            let [slower, slow] = [0.3, 2.9].map(|frames| [start + frames, start - frames]);
            let targets = [390.7, slow[0], slower[1], 120.1, slower[0], slow[1], start.round()];
            let sweep = Sweep::toward(&mut delay, targets[tick % 7], 100);
            delay.advance(100);
            let mut output = [SILENCE; 100];
            line.read(sweep, 0, &mut output);
            for (frame, [left, _]) in output.into_iter().enumerate() {
                let now = start + (delay.value() - start) * (frame + 1) as f64 / 100.0;
                let expected = ((tick * 100 + frame) as f64 - now).max(0.0);
                assert!((f64::from(left) - expected).abs() < 1e-3, "{left} is not {expected}");
            }
            line.write(&std::array::from_fn::<_, 100, _>(|i| [(tick * 100 + i) as f32; 2]));
        }
    }

    #[test]
    fn a_shortened_ring_holds_all_that_the_fastest_head_reads() {
        let [mut short, mut whole] = [(); 2].map(|()| DelayLine::new(20_000));
        let mut delay = BlockRamp::at(300.5);
        for tick in 0..3000 {
            let target = [300.5, 19_999.0, 2500.0, 9000.0][tick / 211 % 4];
            let sweep = Sweep::toward(&mut delay, target, TICK_FRAMES);
            delay.advance(TICK_FRAMES);
            let [from_short, from_whole] = [&mut short, &mut whole].map(|line| {
                let mut output = [SILENCE; TICK_FRAMES];
                line.read(sweep, 0, &mut output);
                line.write(&[[(tick % 97) as f32; 2]; TICK_FRAMES]);
                output
            });
            short.fit(sweep);
            assert_eq!(from_short, from_whole, "tick {tick}");
        }
    }

    #[test]
    fn a_cleared_line_is_silent() {
        let mut line = DelayLine::new(100);
        line.write(&[[1.0; 2]; 200]);
        line.clear();
        let mut output = [[9.0; 2]; 50];
        line.read(Sweep::toward(&mut BlockRamp::at(60.5), 60.5, 50), 0, &mut output);
        assert_eq!(output, [SILENCE; 50]);
    }
}
