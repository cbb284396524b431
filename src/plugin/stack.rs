//! A call stack of Lethe's own, for work on a host's threads.
//!
//! The audio thread may not allocate, so it passes states of about 64 kB by value, and a few nested
//! calls come to more than the 512 kB that some hosts give it.

use corosensei::stack::DefaultStack;

/// Only what is used becomes resident.
const STACK_BYTES: usize = 4 << 20;

/// None if the system had no room for one. The caller's then has to do.
pub(super) struct OwnStack(Option<DefaultStack>);

impl OwnStack {
    /// Allocates.
    pub fn new() -> Self {
        Self(DefaultStack::new(STACK_BYTES).ok())
    }

    /// On the same thread, with no allocation and no system call.
    pub fn run<R>(&mut self, work: impl FnOnce() -> R) -> R {
        match &mut self.0 {
            Some(stack) => corosensei::on_stack(stack, work),
            None => apart(work),
        }
    }
}

/// Inlined, `work` would swell the caller's frame even when it runs on the other stack.
#[inline(never)]
fn apart<R>(work: impl FnOnce() -> R) -> R {
    work()
}
