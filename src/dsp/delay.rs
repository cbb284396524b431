//! A delay line with a moving, linearly interpolated read head.

use std::ops::Range;

use multiversion::multiversion;

use super::glide::{Ramp, Track, elapsed_by_frame};
use super::lanes::{Lanes, WIDTH};
use super::{Frame, SILENCE, TICK_FRAMES};

/// What a shortened lap holds beyond its delay, for a tick's reads, writes and movement.
const SPARE_FRAMES: usize = 4 * TICK_FRAMES;
/// A read head that moves faster than this scrubs, which is heard as a click and not as a bend.
const MAX_SLEW_FRAMES_PER_FRAME: f64 = 0.5;

/// A delay through one tick. The whole frames stand apart, so that `f32` keeps the fraction exact.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sweep {
    whole_frames: usize,
    rest: Ramp,
}

impl Sweep {
    /// Moves `delay` toward `target_frames` as fast as it may go.
    pub fn toward(delay: &mut Track, target_frames: f64, tick_frames: usize) -> Self {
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

    /// Through 32 bits, which convert to and from floats in one instruction.
    fn rest_at(self, frame: usize) -> f32 {
        self.rest.at((frame as u32 + 1) as f32)
    }

    /// How many frames from `frame` on, up to `limit`, lie `extra` whole frames further back.
    #[inline(always)]
    fn run_from(self, frame: usize, extra: f32, limit: usize) -> usize {
        let is_rising = self.rest.step > 0.0;
        let edge = if is_rising { extra + 1.0 } else { extra };
        let holds_for = |run: usize| {
            let rest = self.rest_at(frame + run - 1);
            if is_rising { rest < edge } else { rest >= edge || edge == 0.0 }
        };
        if holds_for(limit) {
            return limit;
        }
        let estimate = ((edge - self.rest_at(frame)) / self.rest.step) as u32 as usize;
        let mut run = estimate.min(limit - 1) + 1;
        while !holds_for(run) {
            run -= 1;
        }
        run
    }
}

/// A ring that is written in laps, which need not all be as long. Each lap begins with the last
/// frame of the one before, so no write and no interpolation has to wrap.
pub struct DelayLine {
    ring: Box<[Frame]>,
    head: usize,
    /// Where the lap before ended. Zero after a clear, when all that is older reads as silence.
    last_lap_frames: usize,
    /// The next lap begins once this one is as long.
    lap_frames: usize,
}

/// Frames that are read at one whole delay: each output lies between two neighbours of `source`.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    source: &'a [Frame],
    /// The sweep's own, and the whole frames that it has passed.
    rest: Ramp,
    extra_frames: f32,
}

impl Run<'_> {
    pub fn frames(&self) -> usize {
        self.source.len() - 1
    }

    pub fn is_moving(&self) -> bool {
        self.rest.step != 0.0
    }

    /// How far toward the older neighbour the head is.
    #[inline(always)]
    pub fn fraction<const N: usize>(&self, elapsed_frames: Lanes<N>) -> Lanes<N> {
        self.rest.across(elapsed_frames) - Lanes::splat(self.extra_frames)
    }

    #[inline(always)]
    pub fn interpolate<const N: usize>(&self, start: usize, fraction: Lanes<N>) -> Lanes<N> {
        let (older, newer) = (Lanes::load(self.source, start), Lanes::load(self.source, start + 1));
        newer + fraction * (older - newer)
    }

    #[inline(always)]
    fn read<const N: usize>(&self, offset: usize, output: &mut [Frame]) {
        let (times, output) =
            (elapsed_by_frame(offset, self.frames()), &mut output[..self.frames()]);
        for start in Lanes::<N>::starts(self.frames()) {
            self.interpolate(start, self.fraction(Lanes::<N>::load(times, start)))
                .store(output, start);
        }
    }
}

impl DelayLine {
    pub fn new(max_delay_frames: usize) -> Self {
        let lap_frames = max_delay_frames + 2 * TICK_FRAMES;
        let ring = vec![SILENCE; lap_frames + TICK_FRAMES].into();
        Self { ring, head: 1, last_lap_frames: 0, lap_frames }
    }

    /// Takes constant time.
    pub fn clear(&mut self) {
        (self.ring[0], self.head, self.last_lap_frames) = (SILENCE, 1, 0);
    }

    /// Uses no more of the ring than a head that is now at `delay` can need, so that a short delay
    /// stays in the cache. At its greatest slew, a head falls back twice as far before it is out
    /// of the old lap.
    pub(super) fn fit(&mut self, delay: Sweep) {
        self.lap_frames =
            (2 * delay.whole_frames + SPARE_FRAMES).min(self.ring.len() - TICK_FRAMES);
    }

    /// Asks for what the next `frames` frames will read and write.
    pub(super) fn prefetch(&self, delay: Sweep, frames: usize) {
        super::prefetch(self.since(delay.whole_frames + 1), frames);
        super::prefetch(&self.ring[self.head..], frames);
    }

    /// Appends at most one tick.
    pub fn write(&mut self, frames: &[Frame]) {
        self.extend(frames.len()).copy_from_slice(frames);
    }

    /// Appends at most one tick, for the caller to fill.
    pub(super) fn extend(&mut self, frames: usize) -> &mut [Frame] {
        if self.head > self.lap_frames {
            (self.ring[0], self.last_lap_frames, self.head) =
                (self.ring[self.head - 1], self.head, 1);
        }
        self.head += frames;
        &mut self.ring[self.head - frames..self.head]
    }

    /// Reads what will come out while the next frames are written, from `offset` frames into the
    /// tick. `output` must be no longer than the shortest delay.
    pub fn read(&mut self, delay: Sweep, offset: usize, output: &mut [Frame]) {
        read(self, delay, offset, output);
    }

    /// What [`read`](Self::read) would take for at least one of the frames in `wanted`.
    #[inline(always)]
    pub(super) fn run(&self, delay: Sweep, offset: usize, wanted: Range<usize>) -> Run<'_> {
        let frame = offset + wanted.start;
        let extra_frames = delay.rest_at(frame) as u32;
        let source = self.since(delay.whole_frames + extra_frames as usize + 1 - wanted.start);
        let frames = delay.run_from(frame, extra_frames as f32, wanted.len().min(source.len() - 1));
        Run { source: &source[..=frames], rest: delay.rest, extra_frames: extra_frames as f32 }
    }

    /// From `frames_ago` to the end of the lap that it is in.
    #[inline(always)]
    fn since(&self, frames_ago: usize) -> &[Frame] {
        let Some(before_lap) = frames_ago.checked_sub(self.head).filter(|frames| *frames > 0)
        else {
            return &self.ring[self.head - frames_ago..self.head];
        };
        match self.last_lap_frames.checked_sub(before_lap + 1) {
            Some(start) => &self.ring[start..self.last_lap_frames],
            None => &[SILENCE; TICK_FRAMES + 1][..=before_lap.min(TICK_FRAMES)],
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn read(line: &DelayLine, delay: Sweep, offset: usize, output: &mut [Frame]) {
    let mut done = 0;
    while done < output.len() {
        let run = line.run(delay, offset, done..output.len());
        if run.frames() >= WIDTH {
            run.read::<WIDTH>(offset + done, &mut output[done..]);
        } else {
            run.read::<1>(offset + done, &mut output[done..]);
        }
        done += run.frames();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_moving_head_reads_a_line_exactly_across_the_wrap() {
        let mut line = DelayLine::new(400);
        let mut delay = Track::at(300.25);
        for tick in 0..40 {
            let start = delay.value();
            let sweep = Sweep::toward(&mut delay, [390.7, 120.1, 121.0][tick % 3], 100);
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
        let mut delay = Track::at(300.5);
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
        line.read(Sweep::toward(&mut Track::at(60.5), 60.5, 50), 0, &mut output);
        assert_eq!(output, [SILENCE; 50]);
    }
}
