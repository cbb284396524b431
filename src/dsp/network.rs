//! The 3×3 feedback delay network (the paper's section 4.2), once for each channel.
//!
//! ```text
//! [y1 y2 y3] = C · [g f1 f2]      d1, d2 = y2, y3 delayed by τ1, τ2
//!                                 f1, f2 = d1, d2 delayed by the room
//! ```

use multiversion::multiversion;

use super::delay::{DelayLine, Sweep};
use super::glide::{Ramp, elapsed};
use super::level::{bound, flush};
use super::{Frame, SILENT_TICK, TICK_FRAMES, Tick, frames_in};

pub const MAX_DELAY_SECONDS: f64 = 1.0;
pub const LOWEST_ROOM_HZ: f64 = 55.0;

/// How the network's values move through one tick.
#[derive(Clone, Copy, Debug, Default)]
pub struct Course {
    /// Row by row.
    pub matrix: [Ramp; 9],
    /// At least one frame each.
    pub delays: [Sweep; 2],
    pub room: Sweep,
}

/// The three signals that are heard, measured and written back, for the current tick.
#[repr(align(64))]
pub struct Taps {
    pub y1: Tick,
    pub d1: Tick,
    pub d2: Tick,
}

pub struct Network {
    delays: [DelayLine; 2],
    rooms: [DelayLine; 2],
    taps: Box<Taps>,
    scratch: Box<Scratch>,
}

#[repr(align(64))]
struct Scratch {
    returns: [Tick; 2],
    sends: [Tick; 2],
}

impl Network {
    pub fn new(rate_hz: f64) -> Self {
        let pair = |seconds: f64| [(); 2].map(|()| DelayLine::new(frames_in(seconds, rate_hz) + 1));
        Self {
            delays: pair(MAX_DELAY_SECONDS),
            rooms: pair(1.0 / LOWEST_ROOM_HZ),
            taps: Box::new(Taps { y1: SILENT_TICK, d1: SILENT_TICK, d2: SILENT_TICK }),
            scratch: Box::new(Scratch { returns: [SILENT_TICK; 2], sends: [SILENT_TICK; 2] }),
        }
    }

    pub fn clear(&mut self) {
        self.delays.iter_mut().chain(&mut self.rooms).for_each(DelayLine::clear);
    }

    pub fn taps(&self) -> &Taps {
        &self.taps
    }

    /// Runs `input` through the network, from `offset` frames into the tick.
    pub fn process(&mut self, course: &Course, mut offset: usize, input: &[Frame]) {
        // Nothing comes back sooner than the shorter delay, so that many frames are independent.
        let [first, second] = course.delays.map(Sweep::shortest_frames);
        for chunk in input.chunks(first.min(second).max(1)) {
            self.process_chunk(course, offset, chunk);
            offset += chunk.len();
        }
    }

    fn process_chunk(&mut self, course: &Course, offset: usize, input: &[Frame]) {
        let frames = input.len();
        let Taps { y1, d1, d2 } = &mut *self.taps;
        let Scratch { returns, sends } = &mut *self.scratch;
        for (line, tap) in [d1, d2].into_iter().enumerate() {
            let delayed = &mut tap[offset..][..frames];
            self.delays[line].read(course.delays[line], offset, delayed);
            self.rooms[line].write(delayed);
            let returned = &mut returns[line][..frames];
            self.rooms[line].read(course.room.longer_by(frames), offset, returned);
        }
        let [y2, y3] = sends;
        let is_moving = course.matrix.iter().any(|ramp| ramp.step != 0.0);
        let multiply = if is_moving { multiply::<true> } else { multiply::<false> };
        multiply(&course.matrix, offset, input, returns, &mut y1[offset..], y2, y3);
        self.delays[0].write(&y2[..frames]);
        self.delays[1].write(&y3[..frames]);
    }
}

impl Taps {
    /// What is heard: `y1 + d1` on the left and `y1 + d2` on the right.
    pub fn wet(&self, offset: usize, output: &mut [Frame]) {
        add_delays(&self.y1[offset..], &self.d1[offset..], &self.d2[offset..], output);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn multiply<const MOVING: bool>(
    matrix: &[Ramp; 9],
    offset: usize,
    input: &[Frame],
    returns: &[Tick; 2],
    y1: &mut [Frame],
    y2: &mut [Frame],
    y3: &mut [Frame],
) {
    let times = elapsed(offset, input.len());
    let count = times.len();
    let g = &input.as_flattened()[..count];
    let f1 = &returns[0].as_flattened()[..count];
    let f2 = &returns[1].as_flattened()[..count];
    let y1 = &mut y1.as_flattened_mut()[..count];
    let y2 = &mut y2.as_flattened_mut()[..count];
    let y3 = &mut y3.as_flattened_mut()[..count];
    let [c11, c12, c13, c21, c22, c23, c31, c32, c33] = *matrix;
    for i in 0..count {
        let now =
            |coefficient: Ramp| if MOVING { coefficient.at(times[i]) } else { coefficient.start };
        y1[i] = now(c11) * g[i] + now(c12) * f1[i] + now(c13) * f2[i];
        y2[i] = bound(now(c21) * g[i] + now(c22) * f1[i] + now(c23) * f2[i]);
        y3[i] = bound(now(c31) * g[i] + now(c32) * f1[i] + now(c33) * f2[i]);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_delays(y1: &[Frame], d1: &[Frame], d2: &[Frame], output: &mut [Frame]) {
    let output = output.as_flattened_mut();
    let [y1, d1, d2] = [y1, d1, d2].map(|tap| &tap.as_flattened()[..output.len()]);
    // Weights of one and zero vectorise, where picking by channel does not.
    let is_right = &[[0.0, 1.0]; TICK_FRAMES].as_flattened()[..output.len()];
    for (i, out) in output.iter_mut().enumerate() {
        *out = flush(y1[i] + ((1.0 - is_right[i]) * d1[i] + is_right[i] * d2[i]));
    }
}
