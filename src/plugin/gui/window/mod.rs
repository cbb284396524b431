//! Puts the editor in the host's window, at the size that the project remembers.

mod canvas;
mod geometry;
mod gesture_relay;
mod handle;
mod handler;
mod host_frame;
mod input;
mod keyboard;
mod pinned_library;
mod sizing;
mod thread_watch;
#[cfg(target_os = "linux")]
mod x11_drops;
#[cfg(target_os = "linux")]
mod x11_visibility;

use std::error::Error;
use std::sync::Arc;

use baseview::WindowSettings;
use baseview::gl::GlConfig;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, SpawnedEditor};
use nice_plug::prelude::*;

use super::bridge::EditorBridge;
use crate::editor::{SMALLEST_SIZE, SMALLEST_ZOOM, View};
use crate::io::folder::Folder;
use crate::plugin::host_params::HostParams;
use geometry::{Geometry, likely_scale, logical, smallest_at};
use gesture_relay::GestureRelay;
use handle::Handle;
use handler::Handler;
use host_frame::HostFrame;
use sizing::Sizing;
use thread_watch::Token;

/// The window has its own thread on X11. Elsewhere it runs on the host's main thread.
const HAS_OWN_THREAD: bool = cfg!(target_os = "linux");

/// The view is made afresh for each opening, and so all of it is freed when the window closes.
pub struct Window {
    params: Arc<HostParams>,
    geometry: Arc<Geometry>,
}

impl Window {
    /// Returns None where no window can open. The host then shows the parameters in its own way.
    pub(in crate::plugin) fn new(params: Arc<HostParams>) -> Option<Self> {
        let geometry = Arc::new(Geometry::new(params.shared.clone()));
        can_open().then_some(Self { geometry, params })
    }
}

/// baseview paces its frames with a call that came with macOS 14, and crashes without it.
fn can_open() -> bool {
    #[cfg(target_os = "macos")]
    return objc2::runtime::AnyClass::get(c"NSView")
        .is_some_and(|view| view.responds_to(objc2::sel!(displayLinkWithTarget:selector:)));
    #[cfg(not(target_os = "macos"))]
    true
}

impl Editor for Window {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        pinned_library::stay_loaded();
        let (geometry, shared) = (self.geometry.clone(), self.params.shared.clone());
        let mut settings = WindowSettings::new()
            .with_title("Lethe")
            .with_size(logical(geometry.remembered()))
            .with_resizable(true)
            // baseview's minimum is fixed, so it is the one for the smallest zoom. The resize
            // corner and `Handle` enforce the minimum for the present zoom.
            .with_min_size(LogicalSize::<f32>::from(<[f32; 2]>::from(
                SMALLEST_SIZE * SMALLEST_ZOOM,
            )))
            .with_wait_for_parent(wait_for_parent)
            .with_fallback_scale_factor(fallback_scale.or(cfg!(windows).then(likely_scale)))
            .with_gl_config(GlConfig::default());
        settings.parent = parent.as_ref().map(baseview::ParentWindowHandle::from_window);

        let frame = host.map(|host| HostFrame::new(host, geometry.native_size()));
        let waker = frame.as_ref().map(|frame| frame.waker.clone());
        let relay = (context.plugin_api() == PluginApi::Vst3).then(|| {
            let main_thread = waker.clone().filter(|_| HAS_OWN_THREAD);
            Arc::new(GestureRelay::new(context.clone(), main_thread, self.params.clone()))
        });
        let gestures = relay.clone().map_or(context, |relay| GuiContext::new(relay));
        let plugin = EditorBridge::new(self.params.clone(), gestures, Folder::of_user());
        let (view, sizing) = (View::open(Box::new(plugin)), Sizing::new(geometry.clone(), waker));

        let (watch, token) = HAS_OWN_THREAD.then(thread_watch::new).unzip();
        let build = move |window| {
            token.into_iter().for_each(Token::keep_until_thread_ends);
            Handler::new(window, view, sizing, shared)
        };
        let host = frame.as_ref().map(HostFrame::for_baseview);
        let window = baseview::Window::create_with_host(settings, build, host)?;
        if HAS_OWN_THREAD {
            // baseview misses a close that comes before its loop runs, and then waits for ever. The
            // window is not yet shown, so this only waits for that loop to answer.
            window.hide()?;
        }
        Ok(Handle::around(window, frame, watch, relay, geometry))
    }

    fn size(&self) -> NativeSize<u32> {
        self.geometry.size_for_host()
    }

    fn resize_hint(&self) -> ResizeHint {
        smallest_at(self.geometry.remembered().zoom)
    }

    unsafe fn assume_standalone_in_process(&self) {
        // SAFETY: Both functions ask the same of their caller.
        unsafe { baseview::assume_standalone_in_process() }
    }
}
