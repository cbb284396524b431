//! The host's window around Lethe's.
//!
//! baseview resizes its own window first, and then asks the host for whatever size it sees. A host
//! that manages its children, as Ardour does, answers with the old size, and the two undo each
//! other. On Windows it asks too early, and nice-plug drops the request. So baseview's requests go
//! nowhere, and Lethe asks for what the user wanted.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use baseview::{HandlerError, WindowSize};
use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{HostCallbacks, HostMainThreadCaller, HostMethods};
use parking_lot::Mutex;

type Callbacks = Rc<RefCell<Box<dyn HostCallbacks>>>;

/// Only the main thread uses the frame.
pub(super) struct HostFrame {
    callbacks: Callbacks,
    pub waker: MainThreadWaker,
    /// The last size that the host has given or agreed to.
    pub size: Cell<NativeSize<u32>>,
}

/// Has the host call the window's handle back on the main thread.
#[derive(Clone)]
pub(super) struct MainThreadWaker(Arc<Mutex<Box<dyn HostMainThreadCaller>>>);

struct WithoutResizing(Callbacks);

impl HostFrame {
    pub fn new(host: HostMethods, size: NativeSize<u32>) -> Self {
        Self {
            callbacks: Rc::new(RefCell::new(host.callbacks)),
            waker: MainThreadWaker(Arc::new(Mutex::new(host.main_thread_caller))),
            size: Cell::new(size),
        }
    }

    pub fn for_baseview(&self) -> baseview::host::Host {
        baseview::host::Host::new()
            .with_callbacks(WithoutResizing(self.callbacks.clone()))
            .with_main_thread(self.waker.clone())
    }

    /// Asks the host for a size, and returns false if it refuses. A call back from the host in the
    /// meantime does not ask again.
    pub fn request(&self, size: NativeSize<u32>, scale: f64) -> bool {
        let Ok(mut host) = self.callbacks.try_borrow_mut() else { return true };
        let before = self.size.replace(size);
        host.request_resize(size.into(), scale).inspect_err(|_| self.size.set(before)).is_ok()
    }
}

impl baseview::host::HostCallbacks for WithoutResizing {
    fn request_resize(&mut self, _: WindowSize) -> Result<(), HandlerError> {
        Ok(())
    }

    fn destroyed(&mut self) {
        self.0.try_borrow_mut().iter_mut().for_each(|host| host.destroyed());
    }
}

impl MainThreadWaker {
    pub fn wake(&self) {
        self.0.lock().call_main_thread();
    }
}

impl baseview::host::HostMainThreadCaller for MainThreadWaker {
    fn call_main_thread(&mut self) {
        self.wake();
    }
}
