//! The 3×3 feedback delay network (the paper's section 4.2), once for each channel.
//!
//! ```text
//! [y1 y2 y3] = C · [g f1 f2]      d1, d2 = y2, y3 delayed by τ1, τ2
//!                                 f1, f2 = d1, d2 delayed by the room
//! ```

use crate::dsp::filters::delay::{DelayLine, Sweep};
use crate::dsp::math::lanes::{bound, flush, from_sides, rewrite, rewrite_ramped};
use crate::dsp::smoothing::smoother::Ramp;
use crate::dsp::{Frame, SILENT_TICK, Tick, frames_in};

#[doc(hidden)]
pub use NetworkRamps as Course;

pub const MAX_DELAY_SECONDS: f64 = 1.0;
pub const LOWEST_ROOM_HZ: f64 = 55.0;

/// How the network's values move through one tick. The delays carry on from the tick before.
#[derive(Clone, Copy, Debug, Default)]
pub struct NetworkRamps {
    /// The matrix is laid out row by row.
    pub matrix: [Ramp; 9],
    /// Each delay must be at least one frame.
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

/// Room for `f1` and `f2`.
#[repr(align(64))]
struct Returns([Tick; 2]);

pub struct Network {
    delays: [DelayLine; 2],
    rooms: [DelayLine; 2],
    taps: Box<Taps>,
    returns: Box<Returns>,
}

impl Network {
    pub fn new(rate_hz: f64) -> Self {
        let pair = |seconds: f64| [(); 2].map(|()| DelayLine::new(frames_in(seconds, rate_hz) + 1));
        Self {
            delays: pair(MAX_DELAY_SECONDS),
            rooms: pair(1.0 / LOWEST_ROOM_HZ),
            taps: Box::new(Taps { y1: SILENT_TICK, d1: SILENT_TICK, d2: SILENT_TICK }),
            returns: Box::new(Returns([SILENT_TICK; 2])),
        }
    }

    pub fn clear(&mut self) {
        self.delays.iter_mut().chain(&mut self.rooms).for_each(DelayLine::clear);
    }

    pub fn taps(&self) -> &Taps {
        &self.taps
    }

    /// Brings the parts of the delay lines that the next `frames` frames will use into the cache.
    pub fn prefetch(&self, ramps: &NetworkRamps, frames: usize) {
        for line in 0..2 {
            self.delays[line].prefetch(ramps.delays[line], frames);
            self.rooms[line].prefetch(ramps.room, frames);
        }
    }

    /// Runs `input` through the network, from `offset` frames into the tick.
    pub fn process(&mut self, ramps: &NetworkRamps, mut offset: usize, input: &[Frame]) {
        // Nothing comes back sooner than the shorter delay, so that many frames are independent.
        let [first, second] = ramps.delays.map(Sweep::shortest_frames);
        for chunk in input.chunks(first.min(second).max(1)) {
            self.process_chunk(ramps, offset, chunk);
            offset += chunk.len();
        }
    }

    fn process_chunk(&mut self, ramps: &NetworkRamps, offset: usize, input: &[Frame]) {
        let frames = input.len();
        let Taps { y1, d1, d2 } = &mut *self.taps;
        for (line, tap) in [d1, d2].into_iter().enumerate() {
            let delayed = &mut tap[offset..][..frames];
            self.delays[line].read(ramps.delays[line], offset, delayed);
            self.delays[line].fit(ramps.delays[line]);
            self.rooms[line].write(delayed);
        }
        let ([room1, room2], Returns([spare1, spare2])) = (&mut self.rooms, &mut *self.returns);
        let room = ramps.room.longer_by(frames);
        let f1 = room1.peek(room, offset, &mut spare1[..frames]);
        let f2 = room2.peek(room, offset, &mut spare2[..frames]);
        let [y2, y3] = self.delays.each_mut().map(|line| line.extend(frames));
        let y1 = &mut y1[offset..][..frames];
        let ([top, middle, bottom], sources) = (rows(&ramps.matrix), [input, f1, f2]);
        mix_row::<false>(top, offset, sources, y1);
        mix_row::<true>(middle, offset, sources, y2);
        mix_row::<true>(bottom, offset, sources, y3);
    }
}

fn rows(matrix: &[Ramp; 9]) -> [[Ramp; 3]; 3] {
    std::array::from_fn(|row| matrix.as_chunks().0[row])
}

/// Mixes one row at a time, as all nine ramps do not fit in AVX2's registers.
fn mix_row<const IS_FED_BACK: bool>(
    [c1, c2, c3]: [Ramp; 3],
    offset: usize,
    [input, f1, f2]: [&[Frame]; 3],
    output: &mut [Frame],
) {
    rewrite_ramped!(output, [input, f1, f2], [c1, c2, c3] from offset, {
        let sum = c1 * input + c2 * f1 + c3 * f2;
        if IS_FED_BACK { bound(sum) } else { sum }
    });
}

impl Taps {
    /// Fills `output` with what is heard: `y1 + d1` on the left and `y1 + d2` on the right.
    pub fn wet(&self, offset: usize, output: &mut [Frame]) {
        let (y1, d1, d2) = (&self.y1[offset..], &self.d1[offset..], &self.d2[offset..]);
        rewrite!(output, [y1, d1, d2], |_| flush(y1 + from_sides(d1, d2)));
    }
}
