//! Values that move together in a straight line.

/// Unlike a [`Smoother`](super::smoother::Smoother), it can tell where it will be at any frame.
#[derive(Clone, Copy)]
pub(crate) struct Line<const N: usize> {
    from: [f64; N],
    to: [f64; N],
    frames_left: usize,
    frames: usize,
}

impl<const N: usize> Line<N> {
    pub fn at(values: [f64; N]) -> Self {
        Self { from: values, to: values, frames_left: 0, frames: 1 }
    }

    /// Naming the same target again changes nothing.
    pub fn head_for(&mut self, to: [f64; N], frames: usize) {
        if to != self.to {
            *self = Self { from: self.after(0), to, frames_left: frames, frames };
        }
    }

    pub fn after(&self, frames: usize) -> [f64; N] {
        if frames >= self.frames_left {
            return self.to;
        }
        let left = (self.frames_left - frames) as f64 / self.frames as f64;
        std::array::from_fn(|index| self.to[index] + (self.from[index] - self.to[index]) * left)
    }

    pub fn target(&self) -> [f64; N] {
        self.to
    }

    pub fn frames_left(&self) -> usize {
        self.frames_left
    }

    pub fn advance(&mut self, frames: usize) {
        self.frames_left = self.frames_left.saturating_sub(frames);
    }
}

impl Line<1> {
    pub fn value(&self) -> f64 {
        self.after(0)[0]
    }

    /// Returns the frames until the line passes through zero, if that is still to come. Counting
    /// back from the line's end makes every call agree on the frame.
    pub fn frames_to_zero(&self) -> Option<usize> {
        if self.frames_left == 0 {
            return None;
        }
        let step = (self.to[0] - self.from[0]) / self.frames as f64;
        let frames_after = Some(self.to[0] / step).filter(|frames| *frames >= 0.0)?;
        self.frames_left.checked_sub(frames_after as usize).filter(|frames| *frames > 0)
    }
}
