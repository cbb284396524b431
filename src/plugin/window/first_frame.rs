//! Makes sure that an X11 window draws its first frame.
//!
//! baseview 0.4 draws when the X server answers a Present request, and listens for answers only
//! once its window is mapped. Ardour maps it late, so the first answer is missed and the window
//! stays blank for good. Asking again on baseview's behalf gets it going.

use std::error::Error;
use std::time::Duration;

use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::protocol::present::ConnectionExt;

use crate::plugin::background::{Background, Lease};

const PERIOD: Duration = Duration::from_millis(100);
/// What baseview numbers its first request. It ignores a second answer to it.
const FIRST_SERIAL: u32 = 0;

/// Keeps asking until the result is dropped.
pub(super) fn nudge(window: &impl HasWindowHandle) -> Option<Background> {
    let window = match window.window_handle().ok()?.as_raw() {
        RawWindowHandle::Xlib(handle) => u32::try_from(handle.window).ok()?,
        RawWindowHandle::Xcb(handle) => handle.window.get(),
        _ => return None,
    };
    // A server without Present fails the request, and there baseview needs no help.
    Background::spawn("lethe-nudge", move |lease| drop(ask(window, &lease))).ok()
}

fn ask(window: u32, lease: &Lease) -> Result<(), Box<dyn Error>> {
    let (connection, _) = x11rb::connect(None)?;
    while lease.outlasts(PERIOD) {
        connection.present_notify_msc(window, FIRST_SERIAL, 0, 0, 0)?.check()?;
    }
    Ok(())
}
