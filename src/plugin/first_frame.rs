//! Makes sure that an X11 window draws its first frame.
//!
//! baseview 0.4 draws when the X server answers a Present request, and listens for answers only
//! once its window is mapped. Ardour maps it late, so the first answer is missed and the window
//! stays blank for good. Asking again on baseview's behalf gets it going.

use std::error::Error;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::protocol::present::ConnectionExt;

const PERIOD: Duration = Duration::from_millis(100);
/// What baseview numbers its first request. It ignores a second answer to it.
const FIRST_SERIAL: u32 = 0;

/// Keeps asking until it is dropped.
pub(super) struct Nudge {
    running: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Nudge {
    pub fn start(window: &impl HasWindowHandle) -> Option<Self> {
        let window = match window.window_handle().ok()?.as_raw() {
            RawWindowHandle::Xlib(handle) => u32::try_from(handle.window).ok()?,
            RawWindowHandle::Xcb(handle) => handle.window.get(),
            _ => return None,
        };
        let (stop, stopped) = mpsc::channel();
        // A server without Present fails the request, and there baseview needs no help.
        let thread = thread::Builder::new().spawn(move || drop(ask(window, &stopped))).ok()?;
        Some(Self { running: Some((stop, thread)) })
    }
}

impl Drop for Nudge {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            thread.join().ok();
        }
    }
}

fn ask(window: u32, stopped: &Receiver<()>) -> Result<(), Box<dyn Error>> {
    let (connection, _) = x11rb::connect(None)?;
    while stopped.recv_timeout(PERIOD) == Err(RecvTimeoutError::Timeout) {
        connection.present_notify_msc(window, FIRST_SERIAL, 0, 0, 0)?.check()?;
    }
    Ok(())
}
