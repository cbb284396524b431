//! Short-time spectra, and the partials in them.

#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) mod crossfade;
pub(crate) mod overlap_add;
pub(crate) mod partials;
pub(crate) mod pitch;
pub mod spectrum;
pub(crate) mod spectrum_cache;
pub(crate) mod stft;
