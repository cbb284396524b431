//! Released names and signatures that Lethe itself no longer uses.
//!
//! Rust has no way to add a name to a module from outside it. So each module that has lost a name
//! keeps one hidden `pub use` for it, and everything else is here.

#[cfg(feature = "plugin")]
pub(crate) mod editor_context;

use crate::control::random::RandomSource;
use crate::control::{ControlSettings, Controller};
use crate::dsp::tape::pool::{Pool, Prefaulter};
use crate::engine::{Engine, LoopState};

impl Engine {
    #[doc(hidden)]
    pub fn memory(&self) -> &LoopState {
        self.state()
    }

    #[doc(hidden)]
    pub fn memory_revision(&self) -> u64 {
        self.state_revision()
    }

    #[doc(hidden)]
    pub fn warmer(&self) -> Prefaulter {
        self.prefaulter()
    }
}

impl Pool {
    #[doc(hidden)]
    pub fn warmer(&self) -> Prefaulter {
        self.prefaulter()
    }
}

impl Prefaulter {
    #[doc(hidden)]
    pub fn warm(&mut self) {
        self.touch_ahead();
    }
}

impl<C: RandomSource> Controller<C> {
    #[doc(hidden)]
    pub fn with_chance(settings: &ControlSettings, random: C) -> Self {
        Self::with_random(settings, random)
    }
}
