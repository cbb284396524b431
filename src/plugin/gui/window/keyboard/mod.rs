//! The keys are the host's, for its space bar and its shortcuts, except while the user is typing,
//! or has clicked a knob to turn it with the arrows.
//!
//! On Windows and X11, baseview cannot pass on a key that it has been given. So there the window
//! borrows the keyboard only for as long as it needs it. On macOS keys do travel on to the host.

#[cfg_attr(target_os = "linux", path = "x11.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::cell::Cell;

use baseview::WindowContext;
use keyboard_types::{Code, KeyboardEvent};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    None,
    /// The window wants the keys that turn a control, press it, or move the focus.
    Arrows,
    All,
}

impl Wanted {
    fn includes(self, code: Code) -> bool {
        use Code::{
            ArrowDown, ArrowLeft, ArrowRight, ArrowUp, Enter, Escape, ShiftLeft, ShiftRight, Tab,
        };
        let arrows =
            [ArrowUp, ArrowDown, ArrowLeft, ArrowRight, ShiftLeft, ShiftRight, Tab, Enter, Escape];
        self == Self::All || (self == Self::Arrows && arrows.contains(&code))
    }
}

pub(super) struct Keyboard {
    /// None in the standalone, which has the keyboard to itself.
    focus: Option<system::Focus>,
    wanted: Cell<Wanted>,
}

impl Keyboard {
    pub fn new(window: &WindowContext, has_host: bool) -> Self {
        let focus = system::Focus::of(window).filter(|_| has_host);
        let keyboard = Self { focus, wanted: Wanted::None.into() };
        keyboard.settle();
        keyboard
    }

    pub fn follow(&self, wanted: Wanted) {
        if self.wanted.replace(wanted) != wanted {
            self.settle();
        }
    }

    /// Puts the focus right after a click. It may have been in another window, or the host may have
    /// handed it over unasked.
    pub fn note_click(&self) {
        self.settle();
    }

    /// Returns whether the key is for the host.
    pub fn passes_on(&self, key: &KeyboardEvent) -> bool {
        let focus = self.focus.as_ref().filter(|_| !self.wanted.get().includes(key.code));
        focus.inspect(|focus| focus.pass_on(key)).is_some()
    }

    fn settle(&self) {
        match &self.focus {
            Some(focus) if self.wanted.get() != Wanted::None => focus.borrow(),
            Some(focus) => focus.give_back(),
            None => {}
        }
    }
}
