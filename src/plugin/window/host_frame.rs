//! The host's callbacks, shared between baseview and Lethe.
//!
//! On X11, baseview resizes its own window first, and tells the host once that has happened. A host
//! that manages its children, as Ardour does, never lets it happen. So Lethe asks the host itself.

use std::cell::RefCell;
use std::error::Error;
use std::rc::Rc;
use std::sync::Arc;

use nice_plug::editor::dpi::Size;
use nice_plug::editor::{HostCallbacks, HostMainThreadCaller, HostMethods};
use parking_lot::Mutex;

/// The host's window around Lethe's. For the main thread only.
#[derive(Clone)]
pub(super) struct HostFrame {
    callbacks: Rc<RefCell<Box<dyn HostCallbacks>>>,
    waker: MainThreadWaker,
}

/// Has the host call the window's handle back on the main thread.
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
