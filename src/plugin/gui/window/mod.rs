//! Puts the editor in the host's window, at the size that the project remembers.

mod app;
mod geometry;
mod gesture_relay;
mod handle;
mod host_frame;
mod pinned_library;
mod thread_watch;
#[cfg(target_os = "linux")]
mod x11_visibility;

use std::error::Error;
use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, SpawnedEditor};
use nice_plug::prelude::*;
use nice_plug_egui::{EguiEditorState, EguiNiceSettings, baseview, create_egui_editor};

use super::bridge::EditorBridge;
use crate::editor::{SMALLEST_ZOOM, View};
use crate::io::folder::Folder;
use crate::plugin::host_params::HostParams;
use crate::session::EditorSize;
use app::App;
use geometry::{Geometry, smallest_at};
use gesture_relay::GestureRelay;
use handle::Handle;
use host_frame::HostFrame;

/// Only on X11 does the window have a thread of its own, and need help to close and to resize.
const IS_X11: bool = cfg!(target_os = "linux");

/// nice-plug-egui fixes its size before a project is loaded, so one of its editors is made afresh
/// for each opening. That also frees all of the view when the window closes.
pub struct Window {
    params: Arc<HostParams>,
    geometry: Arc<Geometry>,
}

impl Window {
    pub(in crate::plugin) fn new(params: Arc<HostParams>) -> Self {
        Self { geometry: Arc::new(Geometry::new(params.shared.clone())), params }
    }
}

impl Editor for Window {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        mut host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        pinned_library::stay_loaded();
        let EditorSize { width, height, zoom } = self.geometry.remembered();
        let state = EguiEditorState::from_size(LogicalSize::new(width, height), zoom);
        // This limit cannot change with the zoom. The corner and the handle apply one that does.
        let hint = smallest_at(SMALLEST_ZOOM);
        let settings = EguiNiceSettings::new().with_tile("Lethe").with_resize_hint(hint);
        let frame = host.take_if(|_| IS_X11).map(|host| HostFrame::new(host, self.size()));

        let waker = frame.as_ref().map(|frame| frame.waker.clone());
        let relay = (context.plugin_api() == PluginApi::Vst3).then(|| {
            Arc::new(GestureRelay::new(context.clone(), waker.clone(), self.params.clone()))
        });
        let gestures = relay.clone().map_or(context.clone(), |relay| GuiContext::new(relay));
        let plugin = EditorBridge::new(self.params.clone(), gestures, Folder::of_user());
        let (watch, token) = IS_X11.then(thread_watch::new).unzip();
        let app = App::new(View::new(Box::new(plugin)), self.geometry.clone(), waker, token);
        let editor = create_egui_editor(state, self.params.shared.repaint.clone(), settings, app)
            .ok_or("egui made no editor")?;
        let host = frame.as_ref().map(HostFrame::for_baseview).or(host);
        let spawned = editor.spawn(parent, wait_for_parent, fallback_scale, context, host)?;
        Ok(Handle::around(spawned, frame, watch, relay, self.geometry.clone()))
    }

    fn size(&self) -> NativeSize<u32> {
        self.geometry.native_size()
    }

    fn resize_hint(&self) -> ResizeHint {
        smallest_at(self.geometry.remembered().zoom)
    }

    unsafe fn assume_standalone_in_process(&self) {
        // SAFETY: Both functions ask the same of their caller.
        unsafe { baseview::assume_standalone_in_process() }
    }
}
