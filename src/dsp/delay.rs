//! A delay line with a moving, linearly interpolated read head.

use multiversion::multiversion;

use super::glide::{Ramp, Track, elapsed};
use super::{Frame, SILENCE, TICK_FRAMES};

/// The head of the ring is repeated after its end, so that no read has to wrap.
const MIRRORED_FRAMES: usize = TICK_FRAMES + 1;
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

    fn extra_frames_at(self, frame: usize) -> usize {
        self.rest_at(frame) as u32 as usize
    }

    /// Through 32 bits, which convert to and from floats in one instruction.
    fn rest_at(self, frame: usize) -> f32 {
        self.rest.at((frame as u32 + 1) as f32)
    }

    /// How many frames from `frame` on, up to `limit`, interpolate at the same whole delay.
    fn run_from(self, frame: usize, limit: usize) -> usize {
        let extra = self.extra_frames_at(frame);
        if self.extra_frames_at(frame + limit - 1) == extra {
            return limit;
        }
        let edge = (extra + usize::from(self.rest.step > 0.0)) as f32;
        let estimate = ((edge - self.rest_at(frame)) / self.rest.step) as usize;
        let mut run = estimate.min(limit - 1) + 1;
        while self.extra_frames_at(frame + run - 1) != extra {
            run -= 1;
        }
        run
    }
}

pub struct DelayLine {
    ring: Box<[Frame]>,
    ring_frames: usize,
    head: usize,
    /// Frames written since the last clear. Anything older reads as silence.
    filled_frames: usize,
}

impl DelayLine {
    pub fn new(max_delay_frames: usize) -> Self {
        let ring_frames = max_delay_frames + 2 * MIRRORED_FRAMES;
        let ring = vec![SILENCE; ring_frames + MIRRORED_FRAMES].into();
        Self { ring, ring_frames, head: 0, filled_frames: 0 }
    }

    /// Takes constant time.
    pub fn clear(&mut self) {
        self.filled_frames = 0;
    }

    /// Appends at most one tick.
    pub fn write(&mut self, frames: &[Frame]) {
        let (before_wrap, after_wrap) =
            frames.split_at(frames.len().min(self.ring_frames - self.head));
        self.write_contiguous(before_wrap);
        if !after_wrap.is_empty() {
            self.write_contiguous(after_wrap);
        }
        self.filled_frames = (self.filled_frames + frames.len()).min(self.ring_frames);
    }

    fn write_contiguous(&mut self, frames: &[Frame]) {
        let end = self.head + frames.len();
        self.ring[self.head..end].copy_from_slice(frames);
        if self.head < MIRRORED_FRAMES {
            self.ring
                .copy_within(self.head..end.min(MIRRORED_FRAMES), self.ring_frames + self.head);
        }
        super::prefetch(&self.ring[end..], frames.len());
        self.head = if end == self.ring_frames { 0 } else { end };
    }

    /// Reads what will come out while the next frames are written, from `offset` frames into the
    /// tick. `output` must be no longer than the shortest delay.
    pub fn read(&mut self, delay: Sweep, offset: usize, output: &mut [Frame]) {
        let mut done = 0;
        while done < output.len() {
            let frame = offset + done;
            let run = delay.run_from(frame, output.len() - done);
            let extra_frames = delay.extra_frames_at(frame);
            let source = self.span(delay.whole_frames + extra_frames + 1 - done, run + 1);
            let times = elapsed(frame, run);
            interpolate(source, delay.rest, extra_frames as f32, times, &mut output[done..][..run]);
            done += run;
        }
    }

    fn span(&mut self, frames_ago: usize, frames: usize) -> &[Frame] {
        let start = self.head.checked_sub(frames_ago);
        let start = start.unwrap_or_else(|| self.head + self.ring_frames - frames_ago);
        let span = &mut self.ring[start..][..frames];
        if frames_ago > self.filled_frames {
            span[..frames.min(frames_ago - self.filled_frames)].fill(SILENCE);
        }
        span
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn interpolate(source: &[Frame], delay: Ramp, whole: f32, times: &[f32], output: &mut [Frame]) {
    let (older, newer) = (source.as_flattened(), source[1..].as_flattened());
    let output = output.as_flattened_mut();
    for (((out, older), newer), time) in output.iter_mut().zip(older).zip(newer).zip(times) {
        *out = newer + (delay.at(*time) - whole) * (older - newer);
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
    fn a_cleared_line_is_silent() {
        let mut line = DelayLine::new(100);
        line.write(&[[1.0; 2]; 200]);
        line.clear();
        let mut output = [[9.0; 2]; 50];
        line.read(Sweep::toward(&mut Track::at(60.5), 60.5, 50), 0, &mut output);
        assert_eq!(output, [SILENCE; 50]);
    }
}
