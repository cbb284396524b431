//! The keys are the host's, for its space bar and its shortcuts, except while the user is typing.
//!
//! On Windows and X11, baseview cannot pass on a key that it has been given. So there the window
//! borrows the keyboard only for as long as it needs it. On macOS keys do travel on to the host.

#[cfg_attr(target_os = "linux", path = "x11.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::cell::Cell;

use baseview::WindowContext;
use keyboard_types::KeyboardEvent;

pub(super) struct Keyboard {
    /// None in the standalone, which has the keys to itself.
    focus: Option<system::Focus>,
    is_wanted: Cell<bool>,
}

impl Keyboard {
    pub fn new(window: &WindowContext, has_host: bool) -> Self {
        let focus = system::Focus::of(window).filter(|_| has_host);
        let keyboard = Self { focus, is_wanted: false.into() };
        keyboard.settle();
        keyboard
    }

    pub fn follow(&self, is_wanted: bool) {
        if self.is_wanted.replace(is_wanted) != is_wanted {
            self.settle();
        }
    }

    /// The user may have been elsewhere, or the host may have given the window the keyboard unasked.
    pub fn note_click(&self) {
        self.settle();
    }

    /// Returns whether the key is for the host.
    pub fn passes_on(&self, key: &KeyboardEvent) -> bool {
        let focus = self.focus.as_ref().filter(|_| !self.is_wanted.get());
        focus.inspect(|focus| focus.pass_on(key)).is_some()
    }

    fn settle(&self) {
        match &self.focus {
            Some(focus) if self.is_wanted.get() => focus.borrow(),
            Some(focus) => focus.give_back(),
            None => {}
        }
    }
}
