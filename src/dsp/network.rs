//! The 3×3 feedback delay network (the paper's section 4.2), once for each channel.
//!
//! ```text
//! [y1 y2 y3] = C · [g f1 f2]      d1, d2 = y2, y3 delayed by τ1, τ2
//!                                 f1, f2 = d1, d2 delayed by the room
//! ```

use multiversion::multiversion;

use super::delay::{DelayLine, Run, Sweep};
use super::glide::{Ramp, elapsed_by_frame};
use super::lanes::{Lanes, WIDTH};
use super::level::{bound, flush};
use super::{Frame, SILENT_TICK, Tick, frames_in};

#[doc(hidden)]
pub use NetworkRamps as Course;

pub const MAX_DELAY_SECONDS: f64 = 1.0;
pub const LOWEST_ROOM_HZ: f64 = 55.0;

/// How the network's values move through one tick. The delays carry on from the tick before.
#[derive(Clone, Copy, Debug, Default)]
pub struct NetworkRamps {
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
}

impl Network {
    pub fn new(rate_hz: f64) -> Self {
        let pair = |seconds: f64| [(); 2].map(|()| DelayLine::new(frames_in(seconds, rate_hz) + 1));
        Self {
            delays: pair(MAX_DELAY_SECONDS),
            rooms: pair(1.0 / LOWEST_ROOM_HZ),
            taps: Box::new(Taps { y1: SILENT_TICK, d1: SILENT_TICK, d2: SILENT_TICK }),
        }
    }

    pub fn clear(&mut self) {
        self.delays.iter_mut().chain(&mut self.rooms).for_each(DelayLine::clear);
    }

    pub fn taps(&self) -> &Taps {
        &self.taps
    }

    /// Asks for the parts of the delay lines that the next `frames` frames will use.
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
        let room = ramps.room.longer_by(frames);
        for (line, tap) in [d1, d2].into_iter().enumerate() {
            let delayed = &mut tap[offset..][..frames];
            self.delays[line].read(ramps.delays[line], offset, delayed);
            self.delays[line].fit(ramps.delays[line]);
            self.rooms[line].write(delayed);
        }
        let ([line1, line2], [room1, room2]) = (&mut self.delays, &self.rooms);
        let (y2, y3) = (line1.extend(frames), line2.extend(frames));
        let mut done = 0;
        while done < frames {
            // The two rooms are written in step, so their runs are as long.
            let returns =
                [room1.run(room, offset, done..frames), room2.run(room, offset, done..frames)];
            let is_moving =
                returns[0].is_moving() || ramps.matrix.iter().any(|ramp| ramp.step != 0.0);
            let multiply = match (returns[0].frames() >= WIDTH, is_moving) {
                (true, false) => multiply::<WIDTH, false>,
                (true, true) => multiply::<WIDTH, true>,
                (false, _) => multiply::<1, true>,
            };
            let (y1, y2, y3) = (&mut y1[offset + done..], &mut y2[done..], &mut y3[done..]);
            multiply(&ramps.matrix, offset + done, &input[done..], &returns, y1, y2, y3);
            done += returns[0].frames();
        }
    }
}

impl Taps {
    /// What is heard: `y1 + d1` on the left and `y1 + d2` on the right.
    pub fn wet(&self, offset: usize, output: &mut [Frame]) {
        let add = if output.len() >= WIDTH { add_delays::<WIDTH> } else { add_delays::<1> };
        add(self, offset, output);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn multiply<const N: usize, const MOVING: bool>(
    matrix: &[Ramp; 9],
    offset: usize,
    input: &[Frame],
    returns: &[Run; 2],
    y1: &mut [Frame],
    y2: &mut [Frame],
    y3: &mut [Frame],
) {
    let ([first, second], frames) = (*returns, returns[0].frames());
    let (times, input) = (elapsed_by_frame(offset, frames), &input[..frames]);
    let (y1, y2, y3) = (&mut y1[..frames], &mut y2[..frames], &mut y3[..frames]);
    let [c11, c12, c13, c21, c22, c23, c31, c32, c33] = *matrix;
    for start in Lanes::<N>::starts(frames) {
        let time = if MOVING { Lanes::<N>::load(times, start) } else { Lanes::ZERO };
        let now = |c: Ramp| if MOVING { c.across(time) } else { Lanes::splat(c.start) };
        let (g, fraction) = (Lanes::load(input, start), first.fraction(time));
        let (f1, f2) = (first.interpolate(start, fraction), second.interpolate(start, fraction));
        (now(c11) * g + now(c12) * f1 + now(c13) * f2).store(y1, start);
        (now(c21) * g + now(c22) * f1 + now(c23) * f2).map(bound).store(y2, start);
        (now(c31) * g + now(c32) * f1 + now(c33) * f2).map(bound).store(y3, start);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_delays<const N: usize>(taps: &Taps, offset: usize, output: &mut [Frame]) {
    let [y1, d1, d2] = [&taps.y1, &taps.d1, &taps.d2].map(|tap| &tap[offset..][..output.len()]);
    for start in Lanes::<N>::starts(output.len()) {
        let delayed = Lanes::from_sides(Lanes::load(d1, start), Lanes::load(d2, start));
        (Lanes::<N>::load(y1, start) + delayed).map(flush).store(output, start);
    }
}
