//! Signal processing. Nothing here knows about the controller, the engine or a host.
//!
//! Audio is interleaved stereo, and is processed in *ticks*: short runs over which every
//! coefficient moves in a straight line. A sample depends on its place in the tick and never on
//! where the host's blocks fall, which is what makes the output the same at any block size.
//!
//! The inner loops are compiled for several kinds of processor, through `lanes`. No version fuses
//! or reorders arithmetic, so all give the same bits.

#[doc(hidden)]
pub mod filters;
pub(crate) mod math;
pub(crate) mod memory;
#[doc(hidden)]
pub mod metering;
pub(crate) mod resampling;
#[doc(hidden)]
pub mod smoothing;
#[doc(hidden)]
pub mod spectral;
pub mod tape;

#[doc(hidden)]
pub use {
    filters::{dc_blocker, delay, limiter, network, octave_eq, octave_fit, stability},
    metering::{level, meters, octave_meter},
    smoothing::{fade, smoother as glide},
    spectral::spectrum,
    tape::{clip, pool, seam},
};

/// One left and one right sample, in that order. Full scale is ±1.
pub type Frame = [f32; 2];

pub const SILENCE: Frame = [0.0; 2];

/// Samples below −300 dBFS are flushed. Even the square of anything larger is a normal number.
const SMALLEST: f32 = 1e-15;
/// Nothing inside a loop gets larger than +30 dBFS, and no real input is.
const LARGEST: f32 = 32.0;

/// The length of the longest tick.
pub const TICK_FRAMES: usize = 256;

/// Room for one tick of audio.
pub type Tick = [Frame; TICK_FRAMES];

pub const SILENT_TICK: Tick = [SILENCE; TICK_FRAMES];

/// Returns the nearest whole number of frames, and at least one.
pub fn frames_in(seconds: f64, rate_hz: f64) -> usize {
    // On most processors `round` is a call into the C library.
    ((seconds * rate_hz + 0.5) as usize).max(1)
}

/// Returns whether the two sides are the same, bit for bit.
pub(crate) fn is_mono(audio: &[Frame]) -> bool {
    let differences = |bits: u32, [left, right]: &Frame| bits | (left.to_bits() ^ right.to_bits());
    // Stereo nearly always shows in the first chunk, which ends the scan.
    audio.chunks(64).all(|part| part.iter().fold(0, differences) == 0)
}

/// Adds the start of `audio` to the whole of `sum`.
pub(crate) fn add(sum: &mut [Frame], audio: &[Frame]) {
    let frames = sum.len().min(audio.len());
    let sum = &mut sum[..frames];
    if frames > 0 {
        math::lanes::rewrite!(sum, [audio], |_| sum + audio);
    }
}
