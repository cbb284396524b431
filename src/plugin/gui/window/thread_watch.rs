//! Waits for an X11 window's thread to end.
//!
//! About one time in ten, baseview 0.4 returns from closing a window while its thread is still
//! shutting OpenGL down. A host that then quits crashes on its way out.

use std::cell::Cell;
use std::sync::mpsc::{self, Receiver, Sender};

/// Waits, when dropped, until its [`Token`] has gone.
pub(super) struct Watch(Receiver<()>);

pub(super) struct Token(Sender<()>);

pub(super) fn new() -> (Watch, Token) {
    let (sender, receiver) = mpsc::channel();
    (Watch(receiver), Token(sender))
}

impl Token {
    pub fn keep_until_thread_ends(self) {
        thread_local!(static KEPT: Cell<Option<Sender<()>>> = const { Cell::new(None) });
        KEPT.set(Some(self.0));
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.recv().ok();
    }
}
