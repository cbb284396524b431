//! Signal processing. Nothing here knows about the controller, the engine or a host.
//!
//! Audio is interleaved stereo, and is processed in *ticks*: short runs over which every
//! coefficient moves in a straight line. A sample depends on its place in the tick and never on
//! where the host's blocks fall, which is what makes the output the same at any block size.
//!
//! The inner loops are compiled a second time for AVX2. Neither version fuses or reorders
//! arithmetic, so both give the same bits.

pub mod dc_blocker;
pub mod delay;
pub mod glide;
pub(crate) mod lanes;
pub mod level;
pub mod limiter;
pub mod meters;
pub mod network;
pub mod octave_eq;
pub mod octave_fit;
pub mod octave_meter;
pub(crate) mod offset;
pub(crate) mod pitch;
pub mod seam;
pub(crate) mod sinc;
pub mod spectrum;
pub(crate) mod splice;
pub mod stability;
pub(crate) mod stft;
pub mod tape;

#[doc(hidden)]
pub use tape::{clip, pool};

/// One left and one right sample.
pub type Frame = [f32; 2];

pub const SILENCE: Frame = [0.0; 2];

/// The longest tick.
pub const TICK_FRAMES: usize = 256;

/// Room for one tick of audio.
pub type Tick = [Frame; TICK_FRAMES];

pub const SILENT_TICK: Tick = [SILENCE; TICK_FRAMES];

/// The nearest whole number of frames, and at least one.
pub fn frames_in(seconds: f64, rate_hz: f64) -> usize {
    ((seconds * rate_hz).round() as usize).max(1)
}

/// Adds as much of `audio` as `sum` is long.
#[inline]
pub(crate) fn add(sum: &mut [Frame], audio: &[Frame]) {
    for (sum, sample) in sum.as_flattened_mut().iter_mut().zip(audio.as_flattened()) {
        *sum += sample;
    }
}

/// Asks for the first `count` items ahead of time. Tapes and delay lines are far larger than the
/// cache, and a tick is too short a run for the processor to see it coming.
#[inline(always)]
fn prefetch<T>(items: &[T], count: usize) {
    const CACHE_LINE_BYTES: usize = 64;
    for index in (0..count.min(items.len())).step_by(CACHE_LINE_BYTES / size_of::<T>()) {
        prefetch_index::prefetch_index(items, index);
    }
}
