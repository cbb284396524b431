//! Positions between the frames of a tape.

/// A place on a tape, or a distance along it. It is in fixed point, so that steps add up exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Phase(u64);

impl Phase {
    const FRACTION_BITS: u32 = 40;
    const ONE_FRAME: f64 = (1u64 << Self::FRACTION_BITS) as f64;

    pub const fn at_frame(frame: usize) -> Self {
        Self((frame as u64) << Self::FRACTION_BITS)
    }

    /// Anything negative is zero.
    pub fn new(frames: f64) -> Self {
        Self((frames * Self::ONE_FRAME + 0.5) as u64)
    }

    pub fn frames(self) -> f64 {
        self.0 as f64 / Self::ONE_FRAME
    }

    pub fn is_whole(self) -> bool {
        self == Self::at_frame(self.frame())
    }

    /// Returns the whole frame at or before it.
    #[inline(always)]
    pub fn frame(self) -> usize {
        (self.0 >> Self::FRACTION_BITS) as usize
    }

    #[inline(always)]
    pub fn after(self, count: usize, step: Self) -> Self {
        Self(self.0 + count as u64 * step.0)
    }

    pub fn back_by(self, frames: usize) -> Self {
        Self(self.0 - Self::at_frame(frames).0)
    }

    /// Cuts the frame into `PHASES` equal parts. Returns the part that the position lies in, and
    /// how far through that part it is.
    #[inline(always)]
    pub fn split<const PHASES: usize>(self) -> (usize, f32) {
        let share_bits = Self::FRACTION_BITS - PHASES.ilog2();
        let share = (self.0 >> (share_bits - u32::BITS)) as u32;
        ((self.0 >> share_bits) as usize % PHASES, share as f32 / (1u64 << u32::BITS) as f32)
    }
}
