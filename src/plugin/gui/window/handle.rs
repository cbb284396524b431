//! The handle through which the host controls an open window.

use std::sync::Arc;

use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{EditorHandle, SpawnedEditor};
use nice_plug::prelude::ParentWindowHandle;

use super::geometry::{Geometry, smallest_at};
use super::gesture_relay::GestureRelay;
use super::host_frame::HostFrame;
use super::thread_watch::Watch;
use crate::plugin::shared::Shared;

type Outcome = Result<(), baseview::Error>;

pub struct Handle {
    geometry: Arc<Geometry>,
    /// Only a VST3 host needs one.
    relay: Option<Arc<GestureRelay>>,
}

pub struct OpenWindow {
    window: baseview::Window,
    /// None in the standalone.
    frame: Option<HostFrame>,
    /// Declared after `window`, so that it is dropped later.
    _thread: Option<Watch>,
    _flush: FlushOnClose,
}

/// When dropped, sends the host whatever was still waiting as the window closed.
struct FlushOnClose {
    relay: Option<Arc<GestureRelay>>,
    shared: Arc<Shared>,
}

impl Drop for FlushOnClose {
    fn drop(&mut self) {
        self.relay.iter().for_each(|relay| relay.pass_on());
        self.shared.host.deliver();
    }
}

impl Handle {
    pub(super) fn around(
        window: baseview::Window,
        frame: Option<HostFrame>,
        thread: Option<Watch>,
        relay: Option<Arc<GestureRelay>>,
        geometry: Arc<Geometry>,
    ) -> SpawnedEditor<Self> {
        // The display's scale was not known until now.
        frame.iter().for_each(|frame| frame.size.set(geometry.native_size()));
        geometry.shared.host.set_window_open(true);
        let _flush = FlushOnClose { relay: relay.clone(), shared: geometry.shared.clone() };
        SpawnedEditor {
            handle: Self { geometry, relay },
            window: OpenWindow { window, frame, _thread: thread, _flush },
        }
    }

    fn repaint_if_seen(&self) {
        let shared = &self.geometry.shared;
        shared.repaint.request_repaint_with(shared.is_watched());
    }
}

/// nice-plug drops the handle just before the window.
impl Drop for Handle {
    fn drop(&mut self) {
        self.relay.iter().for_each(|relay| relay.note_closing());
        self.geometry.shared.host.set_window_open(false);
        self.geometry.note_closed();
        *self.geometry.shared.dialog_owner.lock() = None;
    }
}

impl EditorHandle for Handle {
    type Window = OpenWindow;
    type Error = baseview::Error;

    fn host_main_thread_callback(&self, open: &OpenWindow) {
        open.window.host_main_thread_callback();
        self.relay.iter().for_each(|relay| relay.pass_on());
        if let Some((frame, (size, scale))) = open.frame.as_ref().zip(self.geometry.take_request())
            && !frame.request(size, scale)
        {
            // The view scrolls or spreads to fit the size that the host allows.
            open.window.resize(frame.size.get()).ok();
        }
    }

    fn adjust_size(&self, size: NativeSize<u32>, open: &OpenWindow) -> Option<NativeSize<u32>> {
        let hint = smallest_at(self.geometry.remembered().zoom);
        Some(hint.adjust_size(size, self.geometry.native_size(), open.window.size().scale_factor))
    }

    fn run_until_closed(open: OpenWindow) -> Outcome {
        open.window.run_until_closed()
    }

    fn set_parent(&self, parent: ParentWindowHandle, open: &OpenWindow) -> Outcome {
        open.window.set_parent(&parent)
    }

    fn show(&self, open: &OpenWindow) -> Outcome {
        self.geometry.shared.set_watched(true);
        open.window.show().inspect(|()| self.repaint_if_seen())
    }

    fn hide(&self, open: &OpenWindow) -> Outcome {
        self.geometry.shared.set_watched(false);
        open.window.hide()
    }

    fn set_size(&self, size: NativeSize<u32>, open: &OpenWindow) -> Outcome {
        open.frame.iter().for_each(|frame| frame.size.set(size));
        open.window.resize(size)
    }

    fn set_fallback_scale_factor(&self, scale: f64, open: &OpenWindow) -> Outcome {
        open.window.suggest_fallback_scale_factor(scale)
    }

    fn state_changed(&self) {
        self.repaint_if_seen();
    }

    fn param_value_changed(&self, _: &str, _: f32) {
        self.repaint_if_seen();
    }

    fn param_modulation_changed(&self, _: &str, _: f32) {
        self.repaint_if_seen();
    }
}
