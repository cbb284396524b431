//! The host's hold on an open window: nice-plug-egui's, with the sizing and closing put right.

use std::sync::Arc;

use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{EditorHandle, SpawnedEditor};
use nice_plug::prelude::ParentWindowHandle;
use nice_plug_egui::{EguiEditorHandle, baseview};

use super::geometry::{Geometry, smallest_at};
use super::gesture_relay::GestureRelay;
use super::host_frame::HostFrame;
use super::thread_watch::Watch;
use crate::plugin::shared::Shared;

type Outcome = Result<(), baseview::Error>;

pub struct Handle {
    egui: EguiEditorHandle,
    geometry: Arc<Geometry>,
    /// None unless the host is a VST3 host.
    relay: Option<Arc<GestureRelay>>,
}

pub struct OpenWindow {
    window: baseview::Window,
    /// None unless it is in a host on X11.
    frame: Option<HostFrame>,
    /// After `window`, so that it is dropped later.
    _thread: Option<Watch>,
    _last_words: LastWords,
}

/// When dropped, tells the host whatever the window left unsaid.
struct LastWords {
    relay: Option<Arc<GestureRelay>>,
    shared: Arc<Shared>,
}

impl Drop for LastWords {
    fn drop(&mut self) {
        self.relay.iter().for_each(|relay| relay.pass_on());
        self.shared.host.deliver();
    }
}

impl Handle {
    pub(super) fn around(
        SpawnedEditor { handle, window }: SpawnedEditor<EguiEditorHandle>,
        frame: Option<HostFrame>,
        thread: Option<Watch>,
        relay: Option<Arc<GestureRelay>>,
        geometry: Arc<Geometry>,
    ) -> SpawnedEditor<Self> {
        let size = window.size();
        geometry.note_open(size.physical, size.scale_factor);
        // The display's scale was not known until now.
        frame.iter().for_each(|frame| frame.size.set(geometry.native_size()));
        geometry.shared.host.set_window_open(true);
        let _last_words = LastWords { relay: relay.clone(), shared: geometry.shared.clone() };
        SpawnedEditor {
            handle: Self { egui: handle, geometry, relay },
            window: OpenWindow { window, frame, _thread: thread, _last_words },
        }
    }

    fn repaint_if_seen(&self) {
        let shared = &self.geometry.shared;
        shared.repaint.request_repaint_with(shared.is_watched());
    }
}

/// nice-plug drops it just before the window.
impl Drop for Handle {
    fn drop(&mut self) {
        self.relay.iter().for_each(|relay| relay.note_closing());
        self.geometry.shared.host.set_window_open(false);
        self.geometry.note_closed();
    }
}

impl EditorHandle for Handle {
    type Window = OpenWindow;
    type Error = baseview::Error;

    fn host_main_thread_callback(&self, open: &OpenWindow) {
        self.egui.host_main_thread_callback(&open.window);
        self.relay.iter().for_each(|relay| relay.pass_on());
        if let Some((frame, (size, scale))) = open.frame.as_ref().zip(self.geometry.take_request())
            && !frame.request(size, scale)
        {
            // The view then scrolls, or spreads, in the room that it has.
            open.window.resize(frame.size.get()).ok();
        }
    }

    fn adjust_size(&self, size: NativeSize<u32>, open: &OpenWindow) -> Option<NativeSize<u32>> {
        let hint = smallest_at(self.geometry.remembered().zoom);
        Some(hint.adjust_size(size, self.geometry.native_size(), open.window.size().scale_factor))
    }

    fn run_until_closed(open: OpenWindow) -> Outcome {
        EguiEditorHandle::run_until_closed(open.window)
    }

    fn set_parent(&self, parent: ParentWindowHandle, open: &OpenWindow) -> Outcome {
        self.egui.set_parent(parent, &open.window)
    }

    fn show(&self, open: &OpenWindow) -> Outcome {
        self.geometry.shared.set_watched(true);
        self.egui.show(&open.window)
    }

    fn hide(&self, open: &OpenWindow) -> Outcome {
        self.geometry.shared.set_watched(false);
        self.egui.hide(&open.window)
    }

    fn set_size(&self, size: NativeSize<u32>, open: &OpenWindow) -> Outcome {
        open.frame.iter().for_each(|frame| frame.size.set(size));
        self.egui.set_size(size, &open.window)
    }

    fn set_fallback_scale_factor(&self, scale: f64, open: &OpenWindow) -> Outcome {
        self.egui.set_fallback_scale_factor(scale, &open.window)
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
