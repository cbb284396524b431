//! Keeps an eye on an X11 window, for two things that baseview 0.4 misses in Ardour.
//!
//! - Ardour closes a window by hiding its parent, and the editor would go on drawing unseen.
//! - baseview draws when the X server answers a Present request, and listens for answers only once
//!   its window is mapped. Ardour maps it late, so the first answer is missed and the window stays
//!   blank for good. Asking again on baseview's behalf gets it going.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use x11rb::protocol::present::ConnectionExt as _;
use x11rb::protocol::xproto::{ConnectionExt as _, MapState};

use crate::plugin::background::{Background, StopSignal};
use crate::plugin::shared::Shared;

const PERIOD: Duration = Duration::from_millis(100);
/// baseview gives its first request this number. It ignores a second answer to it.
const FIRST_SERIAL: u32 = 0;

/// Watches until the result is dropped.
pub(super) fn start(
    window: u32,
    has_drawn: Arc<AtomicBool>,
    shared: Arc<Shared>,
) -> Option<Background> {
    let work = move |stop: StopSignal| {
        if watch(window, &has_drawn, &shared, &stop).is_err() {
            // If the watch fails, the window counts as visible: drawing unseen is better than a
            // frozen display.
            shared.set_watched(true);
        }
    };
    Background::spawn("lethe-visibility", work).ok()
}

fn watch(
    window: u32,
    has_drawn: &AtomicBool,
    shared: &Shared,
    stop: &StopSignal,
) -> Result<(), Box<dyn Error>> {
    let (connection, _) = x11rb::connect(None)?;
    while stop.sleep(PERIOD) {
        let state = connection.get_window_attributes(window)?.reply()?.map_state;
        shared.set_watched(state == MapState::VIEWABLE);
        if !has_drawn.load(Ordering::Relaxed) {
            // A server without Present fails this, and there baseview needs no help.
            connection
                .present_notify_msc(window, FIRST_SERIAL, 0, 0, 0)
                .map(|asked| asked.check())
                .ok();
        }
    }
    Ok(())
}
