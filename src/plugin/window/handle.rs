//! The host's hold on an open window: nice-plug-egui's, with the sizing put right.
//!
//! On X11, baseview resizes its own window first, and tells the host once that has happened. A host
//! that manages its children, as Ardour does, never lets it happen. So Lethe asks the host itself.

use std::cell::RefCell;
use std::error::Error;
use std::rc::Rc;
use std::sync::Arc;

use nice_plug::editor::dpi::{NativeSize, Size};
use nice_plug::editor::{
    EditorHandle, HostCallbacks, HostMainThreadCaller, HostMethods, SpawnedEditor,
};
use nice_plug::prelude::ParentWindowHandle;
use nice_plug_egui::{EguiEditorHandle, baseview};
use parking_lot::Mutex;

use super::geometry::{Geometry, smallest_at};

type Outcome = Result<(), baseview::Error>;

/// The host's window around Lethe's, which baseview and Lethe both talk to. Main thread only.
#[derive(Clone)]
pub(super) struct HostFrame {
    callbacks: Rc<RefCell<Box<dyn HostCallbacks>>>,
    waker: MainThreadWaker,
}

/// Has the host call [`Handle::host_main_thread_callback`] soon.
#[derive(Clone)]
pub(super) struct MainThreadWaker(Arc<Mutex<Box<dyn HostMainThreadCaller>>>);

impl HostFrame {
    pub fn new(host: HostMethods) -> Self {
        Self {
            callbacks: Rc::new(RefCell::new(host.callbacks)),
            waker: MainThreadWaker(Arc::new(Mutex::new(host.main_thread_caller))),
        }
    }

    pub fn waker(&self) -> MainThreadWaker {
        self.waker.clone()
    }

    pub fn methods(&self) -> HostMethods {
        HostMethods {
            callbacks: Box::new(self.clone()),
            main_thread_caller: Box::new(self.waker()),
        }
    }
}

/// A host may call back in before it answers. The second request is then dropped.
impl HostCallbacks for HostFrame {
    fn request_resize(&mut self, size: Size, scale: f64) -> Result<(), Box<dyn Error>> {
        self.callbacks.try_borrow_mut().map_or(Ok(()), |mut host| host.request_resize(size, scale))
    }

    fn destroyed(&mut self) {
        self.callbacks.try_borrow_mut().iter_mut().for_each(|host| host.destroyed());
    }
}

impl MainThreadWaker {
    pub fn wake(&self) {
        self.0.lock().call_main_thread();
    }
}

impl HostMainThreadCaller for MainThreadWaker {
    fn call_main_thread(&mut self) {
        self.wake();
    }
}

pub struct Handle {
    egui: EguiEditorHandle,
    geometry: Arc<Geometry>,
}

pub struct OpenWindow {
    window: baseview::Window,
    /// None in the standalone.
    frame: Option<HostFrame>,
}

impl Handle {
    pub(super) fn around(
        SpawnedEditor { handle, window }: SpawnedEditor<EguiEditorHandle>,
        frame: Option<HostFrame>,
        geometry: Arc<Geometry>,
    ) -> SpawnedEditor<Self> {
        let size = window.size();
        geometry.note_open(size.physical, size.scale_factor);
        SpawnedEditor {
            handle: Self { egui: handle, geometry },
            window: OpenWindow { window, frame },
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.geometry.note_closed();
    }
}

impl EditorHandle for Handle {
    type Window = OpenWindow;
    type Error = baseview::Error;

    fn host_main_thread_callback(&self, open: &OpenWindow) {
        self.egui.host_main_thread_callback(&open.window);
        if let Some((mut frame, (size, scale))) =
            open.frame.clone().zip(self.geometry.take_request())
        {
            // If the host refuses, the view scrolls or spreads to the size that it has.
            frame.request_resize(size, scale).ok();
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
        self.egui.show(&open.window)
    }

    fn hide(&self, open: &OpenWindow) -> Outcome {
        self.egui.hide(&open.window)
    }

    fn set_size(&self, size: NativeSize<u32>, open: &OpenWindow) -> Outcome {
        self.egui.set_size(size, &open.window)
    }

    fn set_fallback_scale_factor(&self, scale: f64, open: &OpenWindow) -> Outcome {
        self.egui.set_fallback_scale_factor(scale, &open.window)
    }

    fn state_changed(&self) {
        self.egui.state_changed();
    }

    fn param_value_changed(&self, id: &str, position: f32) {
        self.egui.param_value_changed(id, position);
    }

    fn param_modulation_changed(&self, id: &str, offset: f32) {
        self.egui.param_modulation_changed(id, offset);
    }
}
