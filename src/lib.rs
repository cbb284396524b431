//! Lethe records a take, freezes it as DNA, and lets it dissolve through a 3×3 feedback delay
//! network that a small adversarial controller keeps reshaping.
//!
//! It follows Vitucci, Di Furia and Scagliola, *Memory as Transformation: LETHE* (arXiv
//! 2609.04289), and section numbers in comments are that paper's.
//!
//! [`engine`] is the instrument, and `docs/architecture.md` says where everything else is.
//!
//! The `plugin` feature brings the plugin and its editor, and `cli` the command and the experiment.
//! Both are on by default.
//!
//! ```
//! use lethe::engine::{Engine, NoHooks};
//! use lethe::params::{Id, Values};
//!
//! let values = Values::default().with(&[(Id::BufDur, 0.5)]);
//! let mut engine = Engine::new(48_000.0, &values.settings())?;
//!
//! // Half a second of a tone starts a take by itself, and the loop carries on in the silence.
//! let mut audio = vec![[0.0; 2]; 96_000];
//! for (index, frame) in audio[..24_000].iter_mut().enumerate() {
//!     *frame = [0.2 * (index as f32 / 20.0).sin(); 2];
//! }
//! engine.process(&mut audio, &mut NoHooks);
//! assert!(audio[72_000..].iter().any(|frame| frame[0].abs() > 0.01));
//! # Ok::<(), lethe::engine::StartError>(())
//! ```

mod aliases;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod control;
pub mod dsp;
#[cfg(feature = "plugin")]
#[doc(hidden)]
pub mod editor;
pub mod engine;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod experiment;
pub mod io;
#[cfg(any(feature = "cli", feature = "plugin"))]
#[doc(hidden)]
pub mod midi;
pub mod params;
#[cfg(feature = "plugin")]
#[doc(hidden)]
pub mod plugin;
#[cfg(feature = "cli")]
mod report;
pub mod session;
